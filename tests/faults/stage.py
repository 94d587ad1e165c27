"""A server on which clients take up poses, and the ways in which they leave it."""
import re
import socket
import struct
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from faults.footprint import IDLE, wait_for_return
from faults.poses import Pose
from support.certificates import connect, identity
from support.resp import Client, ReplyError
from support.servers import Servers
from support.waiting import wait_until

# The kernel's lists of clients keep their largest size, which depends on timing.
MEMORY_SLACK = 4096

# What the server records of its own accord would pass for a leak.
SETTINGS: dict[str, Any] = {
    "save": "", "hz": 200, "slowlog_log_slower_than": -1, "acllog_max_len": 0,
    "latency_tracking": False, "enable_module_command": True, "enable_debug_command": True}

# Other load may have the usual ones.
DATABASE = 5
FED = ("list", "zset", "stream")


class Visitor(NamedTuple):
    client: Client
    id: int


class Stage:
    """With `keys`, a folder from `make_keys`, the visitors come over TLS."""

    def __init__(self, servers: Servers, keys: Path | None = None, **settings: Any) -> None:
        self._keys = keys
        self._tls_port = servers.new_port()
        if keys:
            settings.update(identity(keys), tls_port=self._tls_port)
        self.server = servers.keel(**(SETTINGS | settings))
        self.control = self.server.client()
        self.control("SELECT", DATABASE)
        self._control_id = self.control("CLIENT", "ID")
        self.control("SET", "large", "x" * 100_000)
        # This fills the pool of spare buffers.
        self.control("MGET", "large", *["none"] * 50_000)
        self.control("XGROUP", "CREATE", "stream", "group", "$", "MKSTREAM")
        self.control("ACL", "SETUSER", "guest", "on", ">secret", "~*", "&*", "+@all", "-set")

    def connect(self) -> Visitor:
        client = connect(self._tls_port, self._keys) if self._keys else Client.tcp(self.server.port)
        _, number = client.pipeline([("SELECT", DATABASE), ("CLIENT", "ID")])
        return Visitor(client, number)

    def send(self, visitor: Visitor, pose: Pose) -> None:
        visitor.client.socket.sendall(pose.requests.format(control=self._control_id).encode())

    def enter(self, pose: Pose) -> Visitor:
        """Returns once the server has the client in that pose."""
        visitor = self.connect()
        self.send(visitor, pose)
        wait_until(lambda: re.search(pose.sign, self.describe([visitor])), f"'{pose.sign}'")
        return visitor

    def describe(self, visitors: Iterable[Visitor]) -> str:
        return str(self.control("CLIENT", "LIST", "ID", *(it.id for it in visitors)).decode())

    def wait_until_gone(self, *visitors: Visitor) -> None:
        wait_until(lambda: not self.describe(visitors), "the server to let go of its clients")

    def feed(self, element: str) -> None:
        """Gives each kind of client something to be woken for."""
        replies = self.control.pipeline([
            ("RPUSH", "list", element), ("ZADD", "zset", 1, element),
            ("XADD", "stream", "*", "field", element), ("PUBLISH", "channel", "news"),
            ("SPUBLISH", "channel", "news"), ("SET", "cached", 1)])
        assert not any(isinstance(reply, ReplyError) for reply in replies), replies

    def drain(self) -> set[str]:
        """Removes what has been fed, and returns the keys from which no client has taken it."""
        in_list, in_zset, pending, *_, never = self.control.pipeline([
            ("DEL", "list"), ("DEL", "zset"),
            ("XGROUP", "DELCONSUMER", "stream", "group", "reader"),
            ("XTRIM", "stream", "MAXLEN", 0), ("DEL", "moved"), ("EXISTS", "never")])
        assert not never, "a request has run that was queued, held up or incomplete"
        return {key for key, is_left in zip(FED, (in_list, in_zset, not pending)) if is_left}

    def assert_leaves_nothing(self, visit: Callable[[], None]) -> None:
        """Runs it twice, since the first time brings threads and pools into being."""
        visit()
        idle = IDLE | {"connected_clients": 1, "buffers": 0}
        base = wait_for_return(self.server, self.control, idle, {})
        visit()
        # These two are steady only over a long run.
        steady = {name: base[name] for name in base.keys() - {"resident", "mappings"}}
        wait_for_return(self.server, self.control, steady, {"used_memory": MEMORY_SLACK})


Departure = Callable[[Stage, Visitor], None]


def close(_: Stage, visitor: Visitor) -> None:
    """The system makes it a reset if there are unread replies."""
    visitor.client.close()


def reset(_: Stage, visitor: Visitor) -> None:
    visitor.client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    visitor.client.close()


def half_close(_: Stage, visitor: Visitor) -> None:
    """It sends no more, and leaves it to the server to end the connection."""
    with visitor.client as client, suppress(ConnectionResetError):
        client.socket.shutdown(socket.SHUT_WR)
        while client.socket.recv(1 << 20):
            pass


def be_killed(stage: Stage, visitor: Visitor) -> None:
    assert stage.control("CLIENT", "KILL", "ID", visitor.id) == 1
    stage.wait_until_gone(visitor)
    visitor.client.close()


DEPARTURES: list[Departure] = [close, reset, half_close, be_killed]
