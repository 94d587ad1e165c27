# A read-only replica of the server that keel.yaml starts. Give it a folder of its own with --dir,
# and at least the modules of its primary. See docs/replication.md.
server:
  port: 6380
  bind: [127.0.0.1, "-::1"]

modules:
  keys:
  string:
  list:
  hash:
  set:
  zset:
  stream:
  bitmap:
  hyperloglog:
  geo:
  sort:
  transactions:
  pubsub:
  tracking:
  scripting:
  rdb:
  aof: {appendonly: no}
  eviction:
  defrag:
  acl:
  tls:
  diagnostics:
  metrics:
  replication:
    replicaof: 127.0.0.1 6379
