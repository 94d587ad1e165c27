"""A cluster of three shards, each with its replicas, on a network that can be cut."""
import itertools

from faults.deployment import REPLICAS, TIMEOUT_MILLISECONDS, Deployment, Shard
from faults.history import Claim
from faults.network import Network
from support.clusters import SLOTS, ask, node_id, slot_of, view
from support.ports import BUS_OFFSET
from support.resp import Client
from support.server import Server
from support.servers import Servers
from support.waiting import wait_until

RANGES = [(SLOTS * share // 3, SLOTS * (share + 1) // 3 - 1) for share in range(3)]


class Cluster(Deployment):
    def __init__(self, servers: Servers, network: Network, appendfsync: str) -> None:
        super().__init__(network, appendfsync)
        for first, last in RANGES:
            tag = next(it for it in map(str, itertools.count()) if first <= slot_of(it) <= last)
            self.shards.append(Shard(tag, [self._start(servers) for _ in range(1 + REPLICAS)]))
            _order(self.shards[-1].members[0], "ADDSLOTSRANGE", first, last)
        self.judges = self.servers
        for (_, node), (port, _) in itertools.combinations(self.announced.items(), 2):
            _order(node, "MEET", "127.0.0.1", port)
        everyone = set(map(node_id, self.servers))
        wait_until(lambda: all(view(node).keys() == everyone for node in self.servers), "meetings")
        for primary, *replicas in (shard.members for shard in self.shards):
            for replica in replicas:
                _order(replica, "REPLICATE", node_id(primary))

    def wait_until_fenced(self, primary: Server) -> None:
        [tag] = (shard.tag for shard in self.shards if primary in shard.members)
        wait_until(lambda: str(ask(primary, "DEL", tag)).startswith("CLUSTERDOWN"), "a refusal")

    def claims(self, judge: Client) -> list[Claim]:
        """No slot is moved, so a range that is not among RANGES is an error."""
        return sorted(
            Claim(RANGES.index(_range(slots)), int(row[6]), self.announced[_port(row[1])].port)
            for row in _nodes(judge) for slots in row[8:])

    def is_calm(self, judge: Client) -> bool:
        rows = _nodes(judge)
        roles = sorted(row[2].removeprefix("myself,") for row in rows if row[7] == "connected")
        epochs = {row[6] for row in rows if row[8:]}
        return (roles == ["master"] * len(RANGES) + ["slave"] * len(RANGES) * REPLICAS
                and len(epochs) == len(RANGES) and b"cluster_state:ok" in judge("CLUSTER", "INFO"))

    def _start(self, servers: Servers) -> Server:
        port = servers.new_port()
        node = servers.keel(config_name="node.conf", config=f"""{self.settings}
            cluster-enabled yes
            cluster-node-timeout {TIMEOUT_MILLISECONDS}
            cluster-allow-replica-migration no
            cluster-announce-ip 127.0.0.1
            cluster-announce-port {port}
            cluster-announce-bus-port {port + BUS_OFFSET}
            """)
        self.network.attach(node, {port: node.port, port + BUS_OFFSET: node.port + BUS_OFFSET})
        self.announced[port] = node
        _order(node, "SET-CONFIG-EPOCH", len(self.announced))
        return node


def _order(node: Server, *words: str | int) -> None:
    assert ask(node, "CLUSTER", *words) == "OK"


def _nodes(judge: Client) -> list[list[str]]:
    return [line.split() for line in judge("CLUSTER", "NODES").decode().splitlines()]


def _port(address: str) -> int:
    return int(address.partition("@")[0].rpartition(":")[2])


def _range(slots: str) -> tuple[int, int]:
    first, _, last = slots.partition("-")
    return int(first), int(last or first)
