"""Puts a load on servers, and measures the CPU that they spend on it.

The times of a shared machine drift, so servers take turns in short rounds, and each figure is the
median of its rounds. The generator is load.cpp; request_pattern.hpp says how commands are written.
"""
import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from support.paths import BUILD
from support.process import cpu_nanoseconds
from support.server import Server
from support.servers import Servers

GENERATOR = BUILD / "tests" / "bench" / "load"
CORES = sorted(os.sched_getaffinity(0))
ROUNDS = 5
ROUND_MILLISECONDS = 300
UNLIMITED = 10**12


@dataclass(frozen=True)
class Workload:
    commands: Sequence[str]
    # Each of these runs once for each key beforehand.
    fill: Sequence[str] = ()
    keys: int = 1_000_000
    depth: int = 16
    connections: int = 50
    # Whether each reply is to be a null. Otherwise none may be.
    misses: bool = False

    def prepare(self, server: Server) -> None:
        for command in self.fill:
            _generate(server, [8, self.depth, self.keys, self.keys, UNLIMITED, 1, command])

    def run(self, server: Server, seed: int) -> int:
        """One round. Returns the number of requests."""
        requests, nulls = _generate(server, [self.connections, self.depth, self.keys, UNLIMITED,
                                             ROUND_MILLISECONDS, seed, *self.commands])
        if nulls != (requests if self.misses else 0):
            raise RuntimeError(f"{nulls} of {requests} replies to {self.commands} were null")
        return requests


@dataclass(frozen=True)
class Cost:
    """Nanoseconds of CPU for each request, and requests for each second of the clock."""
    process: float
    main_thread: float
    rate: float


def measure(workload: Workload, servers: Sequence[Server], rounds: int = ROUNDS) -> list[Cost]:
    """The cost to each of the servers, which have been prepared."""
    def one_round(server: Server, seed: int) -> Cost:
        before = cpu_nanoseconds(server.pid)
        requests = workload.run(server, seed)
        spent = {thread: time - before.get(thread, 0)
                 for thread, time in cpu_nanoseconds(server.pid).items()}
        return Cost(sum(spent.values()) / requests, spent[server.pid] / requests,
                    requests * 1000 / ROUND_MILLISECONDS)

    taken = [[one_round(server, 2 + number) for server in servers] for number in range(rounds)]
    return [Cost(median(cost.process for cost in costs), median(cost.main_thread for cost in costs),
                 median(cost.rate for cost in costs)) for costs in zip(*taken)]


@contextmanager
def scratch_servers(cores: Sequence[int] = CORES[:1]) -> Iterator[Servers]:
    """Servers that run on `cores`. The generator runs on the last core."""
    os.sched_setaffinity(0, cores)
    with tempfile.TemporaryDirectory() as scratch, closing(Servers(Path(scratch))) as servers:
        yield servers


def _generate(server: Server, arguments: Sequence[object]) -> tuple[int, int]:
    if not GENERATOR.exists():
        raise SystemExit(f"{GENERATOR} is missing; run `cmake --build {BUILD} --target bench`")
    command = ["taskset", "--cpu-list", CORES[-1], GENERATOR, server.port, *arguments]
    output = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True).stdout
    requests, nulls = map(int, output.split())
    return requests, nulls
