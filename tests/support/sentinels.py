"""Starts Sentinels, Keel's or Redis's, with periods short enough for a test."""
from support.resp import Client, Reply, as_dict
from support.server import Server
from support.servers import Servers

# Redis takes a replica's INFO for stale after five pings, and in a failover asks once a second.
QUICK: dict[str, int] = {"info-period": 200, "ping-period": 300, "ask-period": 100,
                         "publish-period": 100, "tilt-trigger": 600_000}


def start_sentinel(servers: Servers, kind: str = "keel", config: str = "",
                   password: str | None = None) -> Server:
    """`kind` is "keel" or "redis"; `config` is the text of its sentinel.conf."""
    config += f"\nrequirepass {password}\n" if password else ""
    if kind == "redis":
        sentinel = servers.redis(sentinel=True, config=config, config_name="sentinel.conf")
    else:
        # It would write the settings of KEEL_IO_THREADS to its file, which a Redis may be given.
        sentinel = servers.keel("--sentinel", config=config, config_name="sentinel.conf",
                                io_threads=1)
    with Client.tcp(sentinel.port) as client:
        if password:
            client("AUTH", password)
        client("SENTINEL", "DEBUG", *(str(word) for pair in QUICK.items() for word in pair))
    return sentinel


def fields(reply: Reply) -> dict[str, str]:
    """A description of a primary, a replica or a Sentinel."""
    return {name.decode(): value.decode() for name, value in as_dict(reply).items()}


def primary_port(client: Client, name: str = "m") -> int:
    return int(client("SENTINEL", "GET-MASTER-ADDR-BY-NAME", name)[1])


def vote(client: Client, port: int, epoch: int, candidate: str) -> tuple[str, int]:
    """Asks for its vote on the primary at `port`. Returns whom it has voted for, and when."""
    _, leader, its_epoch = client("SENTINEL", "IS-MASTER-DOWN-BY-ADDR", "127.0.0.1", port, epoch,
                                  candidate)
    return leader.decode(), its_epoch


def is_in_touch(client: Client, replicas: int, peers: int, name: str = "m") -> bool:
    """Whether the Sentinel talks to so many others, and has seen so many replicas in sync."""
    found = [fields(row) for row in client("SENTINEL", "REPLICAS", name)]
    others = [fields(row)["flags"] for row in client("SENTINEL", "SENTINELS", name)]
    return ([(row["flags"], row["master-link-status"]) for row in found]
            == [("slave", "ok")] * replicas and others == ["sentinel"] * peers)
