"""A full sync, and SET with one replica attached, beside the real Redis.

    cd tests && python3 -m bench.replication

Each kind of server replicates to its own kind, with its default settings but for the wait before a
diskless sync. The kinds take turns, so that drift in the machine falls on both.
"""
import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from bench.publish import cpu_seconds
from support.replicas import follow, syncs, wait_in_step
from support.server import Server
from support.servers import Servers
from support.waiting import wait_until

CORES = sorted(os.sched_getaffinity(0))
VALUE_SIZE = 32

SYNCED_KEYS = 2_000_000
SYNC_TARGET = 2 / 3

WRITTEN_KEYS = 1_000_000
WRITES = 2_000_000
WRITE_TARGET = 1.8


@contextmanager
def pair_of(kind: str, keys: int) -> Iterator[tuple[Server, Server]]:
    """A primary with so many keys on the first core, and an empty server on the last."""
    with tempfile.TemporaryDirectory() as scratch, closing(Servers(Path(scratch))) as servers:
        start = getattr(servers, kind)
        os.sched_setaffinity(0, CORES[:1])  # the servers inherit this
        primary = start(save="", repl_diskless_sync_delay=0)
        os.sched_setaffinity(0, CORES[-1:])
        client = primary.client()
        for first in range(0, keys, 10_000):
            client("MSET", *(word for number in range(first, first + 10_000)
                             for word in (b"key:%012d" % number, os.urandom(VALUE_SIZE))))
        yield primary, start(save="")


def seconds_for_full_sync(kind: str) -> float:
    with pair_of(kind, SYNCED_KEYS) as (primary, replica):
        client = replica.client()
        started = time.monotonic()
        client("REPLICAOF", "127.0.0.1", primary.port)
        wait_until(lambda: client.info("replication")["master_link_status"] == "up")
        seconds = time.monotonic() - started
        if client("DBSIZE") != SYNCED_KEYS:
            raise RuntimeError("the replica lacks keys")
        return seconds


def writes_per_cpu_second(kind: str) -> float:
    """Of the primary: 50 connections, each with 16 commands at a time."""
    with pair_of(kind, WRITTEN_KEYS) as (primary, replica):
        follow(replica, primary)
        started = cpu_seconds(primary)
        subprocess.run(["redis-benchmark", "-p", str(primary.port), "-t", "set", "-P", "16",
                        "-n", str(WRITES), "-r", str(WRITTEN_KEYS), "-d", str(VALUE_SIZE)],
                       check=True, capture_output=True)
        wait_in_step(replica, primary)
        seconds = cpu_seconds(primary) - started
        if syncs(primary) != (1, 0):
            raise RuntimeError("the replica did not stay attached")
        return WRITES / seconds


def ratio_of(title: str, measure: Callable[[str], float], rounds: int) -> float:
    """Prints the medians, and returns Keel's over Redis's."""
    results = [(measure("keel"), measure("redis")) for _ in range(rounds)]
    ours, theirs = (statistics.median(figures) for figures in zip(*results))
    print(f"{title:<24} {ours:>14,.2f} {theirs:>14,.2f} {ours / theirs:>6.2f}", end="  ")
    return float(ours / theirs)


def report(is_met: bool, target: str) -> bool:
    print(target, "met" if is_met else "MISSED")
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    rounds: int = parser.parse_args().rounds
    print(f"{'':<24} {'Keel':>14} {'Redis':>14} {'ratio':>6}  target")
    sync = ratio_of("full sync, seconds", seconds_for_full_sync, rounds)
    is_sync_met = report(sync <= SYNC_TARGET, f"at most {SYNC_TARGET:.2f}")
    writes = ratio_of("SET per second of CPU", writes_per_cpu_second, rounds)
    is_writes_met = report(writes >= WRITE_TARGET, f"at least {WRITE_TARGET}")
    return 0 if is_sync_met and is_writes_met else 1


if __name__ == "__main__":
    sys.exit(main())
