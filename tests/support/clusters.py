"""Clusters of Keel and Redis nodes for a test: making, inspecting and writing to them."""
import binascii
import itertools
import subprocess
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from redis.cluster import ClusterNode, RedisCluster
from redis.exceptions import RedisClusterException, RedisError

from support.resp import Client, Reply, Word
from support.server import Server
from support.servers import Servers
from support.waiting import PATIENCE, wait_until

SLOTS = 16384


def slot_of(key: str) -> int:
    tag, closed, _ = key.partition("{")[2].partition("}")
    return binascii.crc_hqx((tag if tag and closed else key).encode(), 0) % SLOTS


def ask(server: Server, *words: Word) -> Reply:
    """One command on a connection of its own. An error is returned."""
    with Client.tcp(server.port) as client:
        return client.ask(*words)


def node_id(server: Server) -> str:
    return str(ask(server, "CLUSTER", "MYID").decode())


def cluster_info(server: Server) -> dict[str, str]:
    return dict(line.split(":") for line in ask(server, "CLUSTER", "INFO").decode().split())


def is_primary(server: Server) -> bool:
    return bool(ask(server, "ROLE")[0] == b"master")


def is_replica_of(replica: Server, primary: Server) -> bool:
    """With its link up."""
    return bool(ask(replica, "ROLE")[2:4] == [primary.port, b"connected"])


@dataclass(frozen=True)
class Member:
    """A line of CLUSTER NODES, without what differs from one observer to the next."""

    port: int
    flags: frozenset[str]  # without "myself"
    primary: str  # an id, or "-"
    epoch: int
    slots: tuple[str, ...]  # such as "0-99" and "7000"

    def serves(self, slot: int) -> bool:
        ranges = (entry.split("-") for entry in self.slots)
        return any(int(ends[0]) <= slot <= int(ends[-1]) for ends in ranges)


def view(server: Server) -> dict[str, Member]:
    """The cluster as one node sees it, by id."""
    rows = (line.split() for line in ask(server, "CLUSTER", "NODES").decode().splitlines())
    return {row[0]: Member(int(row[1].partition("@")[0].rpartition(":")[2]),
                           frozenset(row[2].split(",")) - {"myself"}, row[3], int(row[6]),
                           tuple(entry for entry in row[8:] if not entry.startswith("[")))
            for row in rows}


class Cluster:
    """Starts so many primaries with equal shares of the slots, and replicas for them in turn.

    `kind` is "keel" or "redis". The `settings` go to `Servers.keel` or `Servers.redis` for each
    node. The node timeout is the default of 15 seconds, so that a crowded machine causes no
    failover: a test that wants one lowers it with `configure`. With no primaries, nothing starts.
    """

    def __init__(self, servers: Servers, primaries: int = 3, replicas: int = 0, kind: str = "keel",
                 **settings: object) -> None:
        self._servers = servers
        self._settings = {"cluster_enabled": True} | settings
        self.nodes = [self.start_node(kind) for _ in range(primaries + replicas)]
        for index, node in enumerate(self.nodes):
            assert ask(node, "CLUSTER", "SET-CONFIG-EPOCH", index + 1) == "OK"
        for index, node in enumerate(self.nodes[:primaries]):
            first, end = (SLOTS * share // primaries for share in (index, index + 1))
            assert ask(node, "CLUSTER", "ADDSLOTSRANGE", first, end - 1) == "OK"
        self._introduce(itertools.combinations(self.nodes, 2))
        for index, node in enumerate(self.nodes[primaries:]):
            self.replicate(node, self.nodes[index % primaries])
        self.wait_until_settled()

    def start_node(self, kind: str = "keel", **settings: object) -> Server:
        """A node that is alone, and not among `nodes`."""
        start = getattr(self._servers, kind)
        node: Server = start(**(self._settings | settings))
        ask(node, "CONFIG", "SET", "repl-diskless-sync-delay", 0)
        return node

    def add_node(self, kind: str = "keel", primary: Server | None = None,
                 **settings: object) -> Server:
        """A new member: a replica of `primary` that is in sync, or else an empty primary."""
        node = self.start_node(kind, **settings)
        self.nodes.append(node)
        self._introduce((node, other) for other in self.nodes[:-1])
        if primary:
            self.replicate(node, primary)
        self.wait_until_settled()
        return node

    def remove_node(self, node: Server) -> None:
        """Ends a member that has no slot and no replica, and has the others forget it."""
        gone = node_id(node)
        node.kill()
        self.nodes.remove(node)
        for other in self.nodes:
            assert ask(other, "CLUSTER", "FORGET", gone) == "OK"

    def configure(self, name: str, value: Word) -> None:
        for node in self.nodes:
            assert ask(node, "CONFIG", "SET", name, value) == "OK"

    def replicate(self, replica: Server, primary: Server) -> None:
        assert ask(replica, "CLUSTER", "REPLICATE", node_id(primary)) == "OK"
        wait_until(lambda: is_replica_of(replica, primary), "the replica's first sync")

    def fail_over(self, replica: Server) -> None:
        """Swaps a replica and its primary with CLUSTER FAILOVER, which may have to be repeated."""
        def has_won() -> bool:
            try:
                assert ask(replica, "CLUSTER", "FAILOVER") == "OK"
                return wait_until(lambda: is_primary(replica), timeout=11)
            except AssertionError:
                return is_primary(replica)

        wait_until(has_won, "a manual failover")
        self.wait_until_settled()

    def wait_until_settled(self, nodes: Iterable[Server] | None = None) -> None:
        """Until all these nodes say that the cluster is up, and see it alike."""
        observers = list(self.nodes if nodes is None else nodes)

        def is_settled() -> bool:
            views = [{name: (member.primary, member.slots) for name, member in view(node).items()}
                     for node in observers]
            return (all(other == views[0] for other in views)
                    and all(cluster_info(node)["cluster_state"] == "ok" for node in observers))

        wait_until(is_settled, "the cluster to settle")

    def owner(self, key: str, observer: Server | None = None) -> Server:
        """The primary of the key's slot, as the observer or the first node sees it."""
        members = view(observer or self.nodes[0]).values()
        port = next(member.port for member in members if member.serves(slot_of(key)))
        return next(node for node in self.nodes if node.port == port)

    def key_on(self, node: Server, prefix: str = "key") -> str:
        """A key that this primary serves."""
        member = view(node)[node_id(node)]
        assert member.slots, "the node has no slot"
        keys = (f"{prefix}{number}" for number in itertools.count())
        return next(key for key in keys if member.serves(slot_of(key)))

    def redis_py(self) -> RedisCluster:
        """redis-py's cluster client. Close it, or use it in a `with`."""
        seeds = [ClusterNode("127.0.0.1", node.port) for node in self.nodes]
        return RedisCluster(startup_nodes=seeds, socket_timeout=PATIENCE)

    def _introduce(self, pairs: Iterable[tuple[Server, Server]]) -> None:
        """Gossip would do it with fewer, but takes seconds."""
        for node, other in pairs:
            assert ask(node, "CLUSTER", "MEET", "127.0.0.1", other.port) == "OK"
        everyone = {node_id(node) for node in self.nodes}
        wait_until(lambda: all(view(node).keys() == everyone for node in self.nodes),
                   "the nodes to meet")


def manage(*words: object) -> str:
    """Runs `redis-cli --cluster`, which must succeed. A server stands for its address."""
    line = [f"127.0.0.1:{word.port}" if isinstance(word, Server) else str(word) for word in words]
    done = subprocess.run(["redis-cli", "--cluster", *line, "--cluster-yes"], text=True,
                          stdin=subprocess.DEVNULL, capture_output=True, timeout=2 * PATIENCE)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


class Writer:
    """Appends rising numbers to lists through redis-py's cluster client, and notes each reply."""

    def __init__(self, cluster: Cluster, keys: Iterable[str]) -> None:
        self._cluster = cluster
        self.acknowledged: dict[str, list[int]] = {key: [] for key in keys}
        self.count = 0
        self.errors: list[Exception] = []

    @contextmanager
    def running(self) -> Iterator["Writer"]:
        stop = threading.Event()
        thread = threading.Thread(target=self._write, args=(stop,))
        thread.start()
        try:
            self.wait_for_more()
            yield self
        finally:
            stop.set()
            thread.join()

    def wait_for_more(self) -> None:
        """Until it has had about one more write to each key acknowledged."""
        wanted = self.count + len(self.acknowledged)
        wait_until(lambda: self.count >= wanted, "more writes")

    def lost(self) -> dict[str, set[int]]:
        """The acknowledged numbers that the cluster does not hold."""
        with self._cluster.redis_py() as client:
            missing = {key: set(numbers) - set(map(int, client.lrange(key, 0, -1)))
                       for key, numbers in self.acknowledged.items()}
        return {key: numbers for key, numbers in missing.items() if numbers}

    def _write(self, stop: threading.Event) -> None:
        writes = enumerate(itertools.cycle(self.acknowledged))
        while not stop.is_set():
            try:
                with self._cluster.redis_py() as client:
                    while not stop.is_set():
                        number, key = next(writes)
                        client.rpush(key, number)
                        self.acknowledged[key].append(number)
                        self.count += 1
            except (RedisError, RedisClusterException) as error:
                self.errors.append(error)
