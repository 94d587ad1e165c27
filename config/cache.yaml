# A cache: it writes nothing to the disk, runs no scripts, and drops the keys that are used least
# when it is full. See docs/memory.md.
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
  bitmap:
  hyperloglog:
  transactions:
  pubsub:
  tracking:
  eviction:
    maxmemory: 256mb
    maxmemory-policy: allkeys-lfu
  # A cache is always full, so it has little room for waste and must react to it quickly.
  defrag:
    activedefrag: yes
    active-defrag-ignore-bytes: 24mb
    active-defrag-threshold-upper: 15
    active-defrag-cycle-max: 75
  acl:
  tls:
  diagnostics:
  metrics:
