# A store that acknowledges a write only once it is on the disk. See docs/persistence.md.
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
  scripting:
  rdb:
    # The log is what a restart reads. The snapshot is one file to copy for backups.
    save: 3600 1
  aof:
    appendfsync: always
  acl:
  tls:
  diagnostics:
  metrics:
  replication:
