"""A primary and its replicas under three Sentinels, all on a network that can be cut."""
from faults.deployment import REPLICAS, TIMEOUT_MILLISECONDS, Deployment, Shard
from faults.history import Claim
from faults.network import Network
from support.resp import Client
from support.sentinels import QUICK, fields, is_in_touch
from support.server import Server
from support.servers import Servers

SENTINELS = 3
PERIODS = QUICK | {"tilt-trigger": 2000, "tilt-period": 1000, "min-link-reconnect-period": 2000,
                   "slave-reconf-timeout": 2000}


class SentinelGroup(Deployment):
    def __init__(self, servers: Servers, network: Network, appendfsync: str) -> None:
        super().__init__(network, appendfsync)
        first, *others = (servers.new_port() for _ in range(1 + REPLICAS))
        members = [self._start(servers, port, f"{self.settings}replica-announce-port {port}\n"
                               + (f"replicaof 127.0.0.1 {first}\n" if port != first else ""))
                   for port in (first, *others)]
        self.shards = [Shard("group", members)]
        for port in (servers.new_port() for _ in range(SENTINELS)):
            self.judges.append(self._start(servers, port, f"""
                sentinel announce-port {port}
                sentinel monitor m 127.0.0.1 {first} 2
                sentinel down-after-milliseconds m {TIMEOUT_MILLISECONDS}
                sentinel failover-timeout m {2 * TIMEOUT_MILLISECONDS}
                """, "--sentinel"))
            _hurry(self.judges[-1])

    def revive(self, server: Server) -> None:
        server.start()
        if server in self.judges:
            _hurry(server)

    def claims(self, judge: Client) -> list[Claim]:
        # While a leader ends a failover, only the second of these names the new primary.
        before, (_, port), after = judge.pipeline(
            ("SENTINEL", word, "m") for word in ("MASTER", "GET-MASTER-ADDR-BY-NAME", "MASTER"))
        epoch = fields(before)["config-epoch"]
        if epoch != fields(after)["config-epoch"]:
            return []
        return [Claim(0, int(epoch), self.announced[int(port)].port)]

    def is_calm(self, judge: Client) -> bool:
        return (fields(judge("SENTINEL", "MASTER", "m"))["flags"] == "master"
                and is_in_touch(judge, REPLICAS, SENTINELS - 1))

    def _start(self, servers: Servers, announced: int, config: str, *flags: str) -> Server:
        server = servers.keel(*flags, config=config, config_name="server.conf")
        self.network.attach(server, {announced: server.port})
        self.announced[announced] = server
        return server


def _hurry(sentinel: Server) -> None:
    with Client.tcp(sentinel.port) as client:
        client("SENTINEL", "DEBUG", *(str(word) for pair in PERIODS.items() for word in pair))
