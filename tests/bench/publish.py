"""PUBLISH to 100 subscribers: deliveries per second of server CPU, beside the real Redis.

    cd tests && python3 -m bench.publish

A publisher sends a batch of messages, and the next once every subscriber has read the last. Only
the server's CPU time counts, so the speed of this client does not.
"""
import argparse
import os
import socket
import statistics
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from support.process import cpu_nanoseconds
from support.resp import encode
from support.server import Server
from support.servers import Servers

SUBSCRIBERS = 100
CHANNEL = "news"
MESSAGE = "m" * 64
ROUNDS = 5
BATCHES_PER_ROUND = 300

TARGET = 1.5
# One message at a time costs either server a system call for each delivery, and little else.
UNBATCHED = 1


def cpu_seconds(server: Server) -> float:
    return sum(cpu_nanoseconds(server.pid).values()) / 1e9


def expect(connection: socket.socket, expected: bytes) -> None:
    received = b""
    while len(received) < len(expected) and (more := connection.recv(len(expected))):
        received += more
    if received != expected:
        raise RuntimeError(f"expected {expected[:80]!r}, but received {received[:80]!r}")


class Audience:
    """A server with its publisher and its subscribers."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._publisher = server.client()
        self._subscribers = [server.client() for _ in range(SUBSCRIBERS)]
        for subscriber in self._subscribers:
            subscriber("SUBSCRIBE", CHANNEL)

    def deliveries_per_cpu_second(self, batch: int) -> float:
        requests = encode("PUBLISH", CHANNEL, MESSAGE) * batch
        replies = b":%d\r\n" % SUBSCRIBERS * batch
        messages = encode("message", CHANNEL, MESSAGE) * batch
        started = cpu_seconds(self._server)
        for _ in range(BATCHES_PER_ROUND):
            self._publisher.socket.sendall(requests)
            expect(self._publisher.socket, replies)
            for subscriber in self._subscribers:
                expect(subscriber.socket, messages)
        return BATCHES_PER_ROUND * batch * SUBSCRIBERS / (cpu_seconds(self._server) - started)


def meets_target(keel: Audience, redis: Audience, batch: int) -> bool:
    """Prints one row. The servers take turns, so that drift in the machine falls on both."""
    rounds = [(keel.deliveries_per_cpu_second(batch), redis.deliveries_per_cpu_second(batch))
              for _ in range(ROUNDS)]
    ours, theirs = (statistics.median(rates) for rates in zip(*rounds))
    is_met = batch == UNBATCHED or ours >= TARGET * theirs
    verdict = "" if batch == UNBATCHED else f"{TARGET} {'met' if is_met else 'MISSED'}"
    print(f"{batch:>5} {ours:>12,.0f} {theirs:>12,.0f} {ours / theirs:>6.2f}  {verdict}")
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--batch", type=int, nargs="+", default=[UNBATCHED, 16, 64],
                        help="how many messages are published at a time")
    batches: list[int] = parser.parse_args().batch
    cores = sorted(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as scratch, closing(Servers(Path(scratch))) as servers:
        os.sched_setaffinity(0, cores[:1])  # the servers inherit this
        keel, redis = Audience(servers.keel()), Audience(servers.redis())
        os.sched_setaffinity(0, cores[-1:])
        print(f"{'batch':>5} {'Keel':>12} {'Redis':>12} {'ratio':>6}  target")
        results = [meets_target(keel, redis, batch) for batch in batches]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
