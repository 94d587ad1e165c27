#!/bin/bash
# Starts a cluster of three primaries and three replicas on loopback. Ctrl-C stops them all and
# removes their files.
#
#   examples/cluster.sh [PORT PORT PORT PORT PORT PORT]
#
# Each node also uses its port plus 10000. KEEL names the program, if it is not the one that
# `make build` makes.
set -eu

root=$(dirname "$0")/..
keel=${KEEL:-$root/build/bin/keel}
(($# > 0)) || set -- 7001 7002 7003 7004 7005 7006
if (($# != 6)); then
  echo "usage: $0 [PORT PORT PORT PORT PORT PORT]" >&2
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

for port; do
  home=$folder/$port
  mkdir "$home"
  "$keel" "$root/config/cluster.yaml" --port "$port" --dir "$home" --cluster-node-timeout 3000 \
    --repl-diskless-sync-delay 0 >"$home/log" 2>&1 &
  until grep -qs 'Ready to accept connections' "$home/log"; do
    kill -0 $! 2>/dev/null || { cat "$home/log" >&2 && exit 1; }
    sleep 0.05
  done
  printf '127.0.0.1:%-5s  process %-7s  %s\n' "$port" $! "$home/log"
done

redis-cli --cluster create "${@/#/127.0.0.1:}" --cluster-replicas 1 --cluster-yes \
  >"$folder/creation" || { cat "$folder/creation" >&2 && exit 1; }
for port; do
  until redis-cli -p "$port" cluster info | grep -q cluster_state:ok; do sleep 0.05; done
done

cat <<END

The cluster is up. Try it, and then a failover:
  redis-cli -c -p $1 set greeting hello
  redis-cli -p $3 shutdown
  redis-cli -p $1 cluster nodes
Ctrl-C stops everything.
END
wait
