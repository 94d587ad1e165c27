# The standard set: it acts like a default Redis that is bound to loopback.
server:
  port: 6379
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
  debug:
  replication:
  cluster: {cluster-enabled: no}
