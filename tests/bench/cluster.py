"""What being a node of a cluster costs: CPU for pipelined GET and SET, memory, and a failover.

    cd tests && python3 -m bench.cluster

One node serves all the slots, beside a standalone Keel. Only the servers' CPU time counts.
"""
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from bench.publish import cpu_seconds
from support.clusters import Cluster, ask
from support.server import Server
from support.servers import Servers
from support.waiting import wait_until

KEYS = 1_000_000
REQUESTS = 1_000_000
ROUNDS = 7
TARGET = 0.85

NODE_TIMEOUT = 5.0
FAILOVER_ALLOWANCE = 3.0


def cost(server: Server, command: str, depth: int, requests: int = REQUESTS) -> float:
    started = cpu_seconds(server)
    subprocess.run(["redis-benchmark", "-p", str(server.port), "-t", command, "-n", str(requests),
                    "-r", str(KEYS), "-P", str(depth), "-d", "32", "-q"],
                   check=True, capture_output=True)
    return (cpu_seconds(server) - started) * 1e9 / requests


def keeps_speed(alone: Server, node: Server, command: str, depth: int) -> bool:
    """Prints one row. The servers take turns, so that drift in the machine falls on both."""
    rounds = [(cost(alone, command, depth), cost(node, command, depth)) for _ in range(ROUNDS)]
    plain, clustered = (statistics.median(costs) for costs in zip(*rounds))
    share = statistics.median(first / second for first, second in rounds)
    print(f"{command} at depth {depth}: {plain:.0f} ns alone, {clustered:.0f} ns in a cluster; "
          f"{share:.0%} of the speed, target {TARGET:.0%} {'met' if share >= TARGET else 'MISSED'}")
    return share >= TARGET


def fails_over_in_time(servers: Servers) -> bool:
    cluster = Cluster(servers, 3, 3, cluster_node_timeout=int(NODE_TIMEOUT * 1000), save="")
    primary, replica = cluster.nodes[0], cluster.nodes[3]
    key = cluster.key_on(primary)
    killed_at = time.monotonic()
    primary.kill()
    wait_until(lambda: bool(ask(replica, "SET", key, 1) == "OK"), "the replica to take writes")
    excess = time.monotonic() - killed_at - NODE_TIMEOUT
    print(f"a replica takes writes {excess:.2f} s after the node timeout; target "
          f"{FAILOVER_ALLOWANCE:g} s {'met' if excess <= FAILOVER_ALLOWANCE else 'MISSED'}")
    return excess <= FAILOVER_ALLOWANCE


def main() -> int:
    cores = sorted(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as scratch, closing(Servers(Path(scratch))) as servers:
        os.sched_setaffinity(0, cores[:1])  # the servers inherit this
        alone, node = servers.keel(save=""), Cluster(servers, 1, save="").nodes[0]
        os.sched_setaffinity(0, cores[-1:])
        for title, server in [("alone", alone), ("in a cluster", node)]:
            cost(server, "set", 64, 4 * KEYS)
            used = int(server.client().info()["used_memory"])
            print(f"{used / ask(server, 'DBSIZE'):.1f} bytes for each key {title}")
        results = [keeps_speed(alone, node, command, depth)
                   for depth in (16, 64) for command in ("get", "set")]
        results.append(fails_over_in_time(servers))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
