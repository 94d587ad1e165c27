"""The three ways to run Keel, each with the ports that a client is given and a way to upset it."""
from collections.abc import Callable
from typing import NamedTuple

from support.clusters import Cluster, is_primary, manage, node_id
from support.replicas import wait_in_step
from support.sentinels import is_in_touch, primary_port, start_sentinel
from support.servers import Servers
from support.waiting import wait_until


class Deployment(NamedTuple):
    ports: list[int]
    # Kills a server that clients use, and returns once all its data is served again.
    upset: Callable[[], None]


def standalone(servers: Servers) -> Deployment:
    keel = servers.keel(appendonly=True)

    def restart() -> None:
        keel.kill()
        keel.start()

    return Deployment([keel.port], restart)


def sentinel(servers: Servers) -> Deployment:
    primary = servers.keel(repl_diskless_sync_delay=0)
    replica = servers.keel(replicaof=f"127.0.0.1 {primary.port}")
    config = f"sentinel monitor m 127.0.0.1 {primary.port} 2\nsentinel failover-timeout m 3000\n"
    sentinels = [start_sentinel(servers, config=config) for _ in range(3)]
    clients = [each.client() for each in sentinels]
    wait_until(lambda: all(is_in_touch(client, 1, 2) for client in clients), "the Sentinels")

    def fail_over() -> None:
        wait_in_step(replica, primary)
        primary.kill()
        for client in clients:
            client("SENTINEL", "SET", "m", "down-after-milliseconds", 1000)
        wait_until(lambda: set(map(primary_port, clients)) == {replica.port}, "a failover")

    return Deployment([each.port for each in sentinels], fail_over)


def cluster(servers: Servers) -> Deployment:
    """Slots also move, so that a client's map is stale in both ways."""
    group = Cluster(servers, primaries=3, replicas=3)
    # redis-py 4.3.4 does not outlive the first node that it was given, whatever the server.
    source, target, doomed, *_, heir = group.nodes

    def reshard_and_fail_over() -> None:
        manage("reshard", source, "--cluster-from", node_id(source), "--cluster-to",
               node_id(target), "--cluster-slots", 300)
        wait_in_step(heir, doomed)
        doomed.kill()
        group.nodes.remove(doomed)
        group.configure("cluster-node-timeout", 2000)
        wait_until(lambda: is_primary(heir), "a failover")
        group.wait_until_settled()

    return Deployment([node.port for node in group.nodes], reshard_and_fail_over)
