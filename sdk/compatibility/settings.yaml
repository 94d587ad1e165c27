# The settings of Redis 7.2 that a server may have no implementation for. The build puts this list
# into the program. A setting that the kernel or an installed module offers always wins over its line.
#
# Each line gives a kind with the default: flag, integer, size, choice (with `of`), text, words or
# entries. It may add `alias`, `minimum`, `maximum`, and `fixed`, `secret`, `hidden` or `repeats`;
# see keel/abi/settings.h.

# Any valid value is accepted and kept, and changes nothing.
no-effect:
  # Redis's allocator, tables and threads
  activedefrag: {flag: no}
  active-defrag-cycle-max: {integer: 25, minimum: 1, maximum: 99}
  active-defrag-cycle-min: {integer: 1, minimum: 1, maximum: 99}
  active-defrag-ignore-bytes: {size: 100mb, minimum: 1}
  active-defrag-max-scan-fields: {integer: 1000, minimum: 1}
  active-defrag-threshold-lower: {integer: 10, maximum: 1000}
  active-defrag-threshold-upper: {integer: 100, maximum: 1000}
  active-expire-effort: {integer: 1, minimum: 1, maximum: 10}
  activerehashing: {flag: yes}
  dynamic-hz: {flag: yes}
  jemalloc-bg-thread: {flag: yes}
  disable-thp: {flag: yes, fixed: yes}
  io-threads: {integer: 1, minimum: 1, maximum: 128, fixed: yes}
  io-threads-do-reads: {flag: no, fixed: yes}
  server_cpulist: {text: "", fixed: yes}
  bio_cpulist: {text: "", fixed: yes}
  aof_rewrite_cpulist: {text: "", fixed: yes}
  bgsave_cpulist: {text: "", fixed: yes}

  # Big values are always freed in the background.
  lazyfree-lazy-eviction: {flag: no}
  lazyfree-lazy-expire: {flag: no}
  lazyfree-lazy-server-del: {flag: no}
  lazyfree-lazy-user-del: {flag: no}

  # The process's looks, and Redis's aids to debugging itself
  always-show-logo: {flag: no, fixed: yes}
  set-proc-title: {flag: yes, fixed: yes}
  proc-title-template: {text: "{title} {listen-addr} {server-mode}"}
  crash-memcheck-enabled: {flag: yes}
  ignore-warnings: {text: ""}
  oom-score-adj-values: {words: 0 200 800}
  use-exit-on-panic: {flag: no, hidden: yes}
  watchdog-period: {integer: 0, hidden: yes}
  loading-process-events-interval-bytes: {size: 2mb, minimum: 1024, hidden: yes}

  # Permissions for commands that are then not there
  enable-module-command: {choice: no, of: no yes local, fixed: yes}

  # Encodings
  list-compress-depth: {integer: 0}

  # The pace of work on files
  aof-rewrite-incremental-fsync: {flag: yes}
  rdb-save-incremental-fsync: {flag: yes}

  # A payload is always checked in full, and the base of a log is always a snapshot.
  sanitize-dump-payload: {choice: no, of: no yes clients}
  aof-use-rdb-preamble: {flag: yes}

  # Details of replication
  propagation-error-behavior: {choice: ignore, of: ignore panic panic-on-replicas}
  rdb-del-sync-files: {flag: no}
  replica-ignore-disk-write-errors: {flag: no}
  replica-ignore-maxmemory: {flag: yes, alias: slave-ignore-maxmemory}

  # Details of a cluster, which itself cannot be turned on
  cluster-allow-pubsubshard-when-down: {flag: yes}
  cluster-allow-reads-when-down: {flag: no}
  cluster-allow-replica-migration: {flag: yes}
  cluster-announce-bus-port: {integer: 0, maximum: 65535}
  cluster-announce-hostname: {text: ""}
  cluster-announce-human-nodename: {text: ""}
  cluster-announce-ip: {text: ""}
  cluster-announce-port: {integer: 0, maximum: 65535}
  cluster-announce-tls-port: {integer: 0, maximum: 65535}
  cluster-config-file: {text: nodes.conf, fixed: yes}
  cluster-link-sendbuf-limit: {size: 0}
  cluster-migration-barrier: {integer: 1}
  cluster-node-timeout: {integer: 15000}
  cluster-ping-interval: {integer: 0, hidden: yes}
  cluster-port: {integer: 0, maximum: 65535, fixed: yes}
  cluster-preferred-endpoint-type: {choice: ip, of: ip hostname unknown-endpoint}
  cluster-replica-no-failover: {flag: no, alias: cluster-slave-no-failover}
  cluster-replica-validity-factor: {integer: 10, alias: cluster-slave-validity-factor}
  cluster-require-full-coverage: {flag: yes}

# Any value but the one given here is refused: it asks for something that would not happen.
default-only:
  # More than one server
  cluster-enabled: {flag: no, fixed: yes}
  bind-source-addr: {text: ""}
  socket-mark-id: {integer: 0, fixed: yes}

  # The log
  aof-disable-auto-gc: {flag: no, hidden: yes}

  # The process
  oom-score-adj: {choice: no, of: no yes relative absolute}
  locale-collate: {text: ""}
