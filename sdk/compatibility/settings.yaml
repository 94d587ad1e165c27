# The settings of Redis 7.2 that Keel does not implement, under the reason that docs/settings.md
# gives. The build puts this list into the program. A setting that the kernel or an installed module
# offers always wins over its line.
#
# Each line gives a kind with the default: flag, integer, size, choice (with `of`), text, words or
# entries. It may add `alias`, `minimum`, `maximum`, and `fixed`, `secret`, `hidden` or `repeats`;
# see keel/abi/settings.h.

# Any valid value is accepted and kept, and changes nothing.
no-effect:
  The search for expired keys follows how many it finds:
    active-expire-effort: {integer: 1, minimum: 1, maximum: 10}
  Tables always grow and shrink a little at a time:
    activerehashing: {flag: yes}
  The rate of periodic work is always `hz`:
    dynamic-hz: {flag: yes}
  The allocator is not jemalloc:
    jemalloc-bg-thread: {flag: yes}
  Threads are not pinned; `taskset` or systemd's `CPUAffinity` pins the process:
    server_cpulist: {text: "", fixed: yes}
    bio_cpulist: {text: "", fixed: yes}
    aof_rewrite_cpulist: {text: "", fixed: yes}
    bgsave_cpulist: {text: "", fixed: yes}
  Big values are always freed in the background:
    lazyfree-lazy-eviction: {flag: no}
    lazyfree-lazy-expire: {flag: no}
    lazyfree-lazy-server-del: {flag: no}
    lazyfree-lazy-user-del: {flag: no}
  There is no logo, and no check of the system at start:
    always-show-logo: {flag: no, fixed: yes}
    ignore-warnings: {text: ""}
  These are aids to debugging Redis itself:
    crash-memcheck-enabled: {flag: yes}
    use-exit-on-panic: {flag: no, hidden: yes}
    watchdog-period: {integer: 0, hidden: yes}
  Clients are served during loading at a pace of its own:
    loading-process-events-interval-bytes: {size: 2mb, minimum: 1024, hidden: yes}
  Lists are not compressed:
    list-compress-depth: {integer: 0, maximum: 2147483647}
  Redis itself ignores these in a file:
    list-max-ziplist-entries: {entries: ""}
    list-max-ziplist-value: {entries: ""}
    lua-replicate-commands: {entries: ""}
  Files are flushed at a pace of their own:
    aof-rewrite-incremental-fsync: {flag: yes}
    rdb-save-incremental-fsync: {flag: yes}
  A payload is always checked in full:
    sanitize-dump-payload: {choice: no, of: no yes clients}
  The base of a log is always a snapshot:
    aof-use-rdb-preamble: {flag: yes}
  A read-only replica asks for a full sync when a write of its primary fails:
    propagation-error-behavior: {choice: ignore, of: ignore panic panic-on-replicas}
  A replica follows on when its disk fails:
    replica-ignore-disk-write-errors: {flag: no}
  A replica never evicts; it follows its primary:
    replica-ignore-maxmemory: {flag: yes, alias: slave-ignore-maxmemory}
  A synchronisation leaves no file behind:
    rdb-del-sync-files: {flag: no}

# Any value but the one given here is refused: it asks for something that would not happen.
default-only:
  The system chooses the address and the mark of a socket:
    bind-source-addr: {text: ""}
    socket-mark-id: {integer: 0, fixed: yes}
  The old files of a log are always removed:
    aof-disable-auto-gc: {flag: no, hidden: yes}
  Text is sorted by its bytes:
    locale-collate: {text: ""}
