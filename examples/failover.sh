#!/bin/bash
# Starts a primary, two replicas and three Sentinels on loopback. Ctrl-C stops them all and removes
# their files.
#
#   examples/failover.sh [PRIMARY REPLICA REPLICA SENTINEL SENTINEL SENTINEL]
#
# The arguments are ports. KEEL names the program, if it is not the one that `make build` makes.
set -eu

keel=${KEEL:-$(dirname "$0")/../build/bin/keel}
(($# > 0)) || set -- 7001 7002 7003 26379 26380 26381
if (($# != 6)); then
  echo "usage: $0 [PRIMARY REPLICA REPLICA SENTINEL SENTINEL SENTINEL]" >&2
  exit 2
fi

folder=$(mktemp -d)
stop() {
  # Some may have been ended already, to try a failover.
  jobs -p | xargs -r kill 2>/dev/null || true
  wait
  rm -r "$folder"
}
trap stop EXIT
trap 'exit 0' INT TERM

# start TITLE PORT MORE_CONFIGURATION [FLAG]
start() {
  local home=$folder/$2
  mkdir "$home"
  printf 'port %s\nbind 127.0.0.1\ndir "%s"\n%s\n' "$2" "$home" "$3" >"$home/keel.conf"
  "$keel" "$home/keel.conf" "${@:4}" >"$home/log" 2>&1 &
  until grep -qs 'Ready to accept connections' "$home/log"; do
    kill -0 $! 2>/dev/null || { cat "$home/log" >&2 && exit 1; }
    sleep 0.05
  done
  printf '%-8s  127.0.0.1:%-5s  process %-7s  %s\n' "$1" "$2" $! "$home/log"
}

start primary "$1" "repl-diskless-sync-delay 0"
for port in "$2" "$3"; do
  start replica "$port" "replicaof 127.0.0.1 $1"
done
for port in "$4" "$5" "$6"; do
  start sentinel "$port" "sentinel monitor mymaster 127.0.0.1 $1 2
sentinel down-after-milliseconds mymaster 2000
sentinel failover-timeout mymaster 10000" --sentinel
done

cat <<END

The Sentinels find each other within a few seconds. Then try a failover:
  redis-cli -p $1 shutdown
  redis-cli -p $4 sentinel get-master-addr-by-name mymaster
Ctrl-C stops everything.
END
wait
