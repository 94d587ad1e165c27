"""Sends millions of numbered commands, faster than a server runs them."""
from collections.abc import Iterable

from support.resp import Client, Word, encode

# Stands for a command's number, in any of its words.
NUMBER = "#########"
BATCH = 500


def run_numbered(client: Client, command: Iterable[Word], count: int, start: int = 0) -> None:
    """Runs `command` for `count` numbers from `start`, both multiples of BATCH.

    The replies are dropped. As with a client that pipelines, one batch is under way at a time.
    """
    template = encode(*command)
    batches = [frame(template.replace(NUMBER.encode(), b"######%03d" % number)
                     for number in range(first, first + BATCH)) for first in range(0, 1000, BATCH)]
    for first in range(start, start + count, BATCH):
        send(client, batches[first % 1000 // BATCH].replace(b"######", b"%06d" % (first // 1000)))


def run_for(client: Client, command: Iterable[Word], numbers: list[int]) -> None:
    """The same for any numbers, and slower."""
    template = encode(*command)
    for first in range(0, len(numbers), BATCH):
        send(client, frame(template.replace(NUMBER.encode(), b"%09d" % number)
                           for number in numbers[first:first + BATCH]))


def frame(requests: Iterable[bytes]) -> bytes:
    return encode("CLIENT", "REPLY", "OFF") + b"".join(requests) + encode("CLIENT", "REPLY", "ON")


def send(client: Client, framed: bytes) -> None:
    client.socket.sendall(framed)
    assert client.read() == "OK"
