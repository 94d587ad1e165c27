"""A client for RESP2 and RESP3 that keeps the type of every reply.

    +OK  str           $3  bytes      :1  int       $-1 and _  None     *-1  NULL_ARRAY
    -ERR ReplyError    *2  list       %1  Map       ~2  Set             >2   Push
    ,1.5 Double        #t  bool       (1  BigNumber =8  Verbatim
"""
import enum
import socket
from collections.abc import Iterable, Sequence
from typing import Any

from support.waiting import PATIENCE

Word = bytes | str | int | float
Reply = Any


class ReplyError(Exception):
    """An error reply. It equals its text."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (ReplyError, str)) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class Aggregate(list[Reply]):
    def __repr__(self) -> str:
        return f"{type(self).__name__}({super().__repr__()})"


class Map(Aggregate):
    """Names and values in turn, as RESP2 would send them; see `as_dict`."""


class Set(Aggregate):
    """Members in the order in which they came."""


class Push(Aggregate):
    """A message that answers no request."""


class Double(float):
    """A RESP3 double."""


class BigNumber(int):
    """A RESP3 integer of any size."""


class Verbatim(bytes):
    """RESP3 text, without the prefix that names its format."""


class Null(enum.Enum):
    ARRAY = "*-1"


NULL_ARRAY = Null.ARRAY


def to_bytes(word: Word) -> bytes:
    return word if isinstance(word, bytes) else str(word).encode()


def encode(*words: Word) -> bytes:
    """One request."""
    parts = (b"$%d\r\n%b\r\n" % (len(part), part) for part in map(to_bytes, words))
    return b"*%d\r\n%b" % (len(words), b"".join(parts))


def as_dict(reply: Sequence[Reply]) -> dict[Reply, Reply]:
    """A map in either protocol."""
    return dict(zip(reply[::2], reply[1::2], strict=True))


class Client:
    """One connection. `client("GET", "k")` returns the reply, and raises it if it is an error."""

    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(PATIENCE)
        self.socket = connection
        self._input = connection.makefile("rb")

    @classmethod
    def tcp(cls, port: int, host: str = "127.0.0.1") -> "Client":
        connection = socket.create_connection((host, port), PATIENCE)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return cls(connection)

    @classmethod
    def unix(cls, path: object) -> "Client":
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(str(path))
        return cls(connection)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __call__(self, *words: Word) -> Reply:
        reply = self.ask(*words)
        if isinstance(reply, ReplyError):
            raise reply
        return reply

    def ask(self, *words: Word) -> Reply:
        """Like a call, but an error is returned."""
        self.send(*words)
        return self.read()

    def pipeline(self, commands: Iterable[Sequence[Word]]) -> list[Reply]:
        """Sends all commands, then reads their replies. Errors are returned."""
        requests = [encode(*command) for command in commands]
        self.socket.sendall(b"".join(requests))
        return [self.read() for _ in requests]

    def info(self, *sections: str) -> dict[str, str]:
        lines = self("INFO", *sections).decode().splitlines()
        return dict(line.split(":", 1) for line in lines if line and not line.startswith("#"))

    def send(self, *words: Word) -> None:
        self.socket.sendall(encode(*words))

    def read(self) -> Reply:
        """The next reply or push. Raises ConnectionError if the server closes first."""
        line = self.read_line()
        kind, text = line[:1], line[1:]
        match kind:
            case b"+":
                return text.decode(errors="backslashreplace")
            case b"-":
                return ReplyError(text.decode(errors="backslashreplace"))
            case b":":
                return int(text)
            case b"$":
                return None if text == b"-1" else self._read_blob(int(text))
            case b"*":
                return NULL_ARRAY if text == b"-1" else self._read_many(int(text))
            case b"%":
                return Map(self._read_many(2 * int(text)))
            case b"~":
                return Set(self._read_many(int(text)))
            case b">":
                return Push(self._read_many(int(text)))
            case b"_":
                return None
            case b",":
                return Double(text)
            case b"#":
                return {b"t": True, b"f": False}[text]
            case b"(":
                return BigNumber(text)
            case b"=":
                return Verbatim(self._read_blob(int(text))[len("txt:"):])
            case b"|":
                self._read_many(2 * int(text))
                return self.read()
        raise ValueError(f"not a reply: {line!r}")

    def read_line(self) -> bytes:
        line = self._input.readline()
        if not line.endswith(b"\n"):
            raise ConnectionError("the server closed the connection")
        if not line.endswith(b"\r\n"):
            raise ValueError(f"a line ends without CR: {line!r}")
        return line[:-2]

    def read_bytes(self, size: int) -> bytes:
        data = self._input.read(size)
        if len(data) < size:
            raise ConnectionError("the server closed the connection")
        return data

    def read_until_closed(self) -> bytes:
        """All that still comes before the server closes or resets the connection."""
        data = b""
        try:
            while chunk := self._input.read1():
                data += chunk
        except ConnectionResetError:
            pass
        return data

    def close(self) -> None:
        self._input.close()
        self.socket.close()

    def _read_many(self, count: int) -> list[Reply]:
        return [self.read() for _ in range(count)]

    def _read_blob(self, size: int) -> bytes:
        data = self.read_bytes(size)
        if self.read_line():
            raise ValueError(f"a string is longer than its declared {size} bytes")
        return data
