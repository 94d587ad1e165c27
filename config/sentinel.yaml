# A Sentinel: it holds no data, and fails over the groups that it watches. See docs/sentinel.md.
# It keeps its state in the file that it was started with, so start it with a copy of this one.
server:
  port: 26379
  bind: [127.0.0.1, "-::1"]

# Files are often shared with the servers, and Redis's Sentinel passes over their settings too.
ignore-settings-of: [keys, list, hash, set, zset, stream, hyperloglog, tracking, scripting,
                     rdb, aof, eviction, debug, replication]

modules:
  pubsub:
  acl:
  tls:
  diagnostics:  # Redis writes one of its settings into every sentinel.conf
  sentinel:
    # Each item is a `sentinel` line of Redis's sentinel.conf.
    # sentinel:
    #   - monitor mymaster 127.0.0.1 6379 2
    #   - down-after-milliseconds mymaster 5000
