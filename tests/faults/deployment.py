"""What a Sentinel group and a cluster have in common, as a trial sees them."""
import abc
from dataclasses import dataclass

from faults.history import Claim
from faults.network import Network
from support.resp import Client
from support.server import Server

REPLICAS = 2

# How long a server may be silent before its judges give it up.
TIMEOUT_MILLISECONDS = 1000

# Those of a server that holds data. The promises under test are for servers that keep a log.
SETTINGS = """
save ""
appendonly yes
auto-aof-rewrite-min-size 64kb
repl-diskless-sync-delay 0
repl-ping-replica-period 1
repl-timeout 5
"""


@dataclass
class Shard:
    # Keys that begin with this belong to the shard.
    tag: str
    members: list[Server]


class Deployment(abc.ABC):
    def __init__(self, network: Network, appendfsync: str) -> None:
        self.network = network
        self.appendfsync = appendfsync
        self.settings = f"{SETTINGS}appendfsync {appendfsync}\n"
        self.shards: list[Shard] = []
        # The servers that say who owns a shard.
        self.judges: list[Server] = []
        # Every server, by the port that it announces.
        self.announced: dict[int, Server] = {}

    @property
    def servers(self) -> list[Server]:
        return list(self.announced.values())

    def server(self, port: int) -> Server:
        return next(server for server in self.servers if server.port == port)

    def revive(self, server: Server) -> None:
        server.start()

    def wait_until_fenced(self, primary: Server) -> None:
        """Until a primary that is cut off refuses writes, where that is promised."""

    @abc.abstractmethod
    def claims(self, judge: Client) -> list[Claim]:
        """Those that it makes now, in the order of the shards."""

    @abc.abstractmethod
    def is_calm(self, judge: Client) -> bool:
        """Whether it is in touch with every server, and could fail over at once."""
