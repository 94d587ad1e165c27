# A node of a cluster. Give each node a port and a folder of its own, with --port and --dir, and join
# them with `redis-cli --cluster create`. See docs/cluster.md.
server:
  port: 7001  # the bus is on this port plus 10000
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
  cluster:
    cluster-node-timeout: 15000
