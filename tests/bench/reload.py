"""Reloads the hash module again and again, under pipelined writes to its keys.

    cd tests && python3 -m bench.reload

A pause is the whole round trip of one MODULE RELOAD, so it includes the writes ahead of it.
"""
import argparse
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

from support.resp import Client
from support.server import Server
from support.servers import Servers
from support.waiting import wait_until

DEPTH = 64
BATCH = 10_000
START = 1000  # counters keep their size from here on, so the data itself does not grow
WARM_UP = 10
PAUSE_TARGET_MILLISECONDS = 50
NOISE_BYTES = 1 << 20


def write_until_stopped(port: int, keys: int, seed: int) -> Counter[int]:
    """Adds to random hashes until the key `stop` exists, and returns how often to each."""
    generator = random.Random(seed)
    added: Counter[int] = Counter()
    with Client.tcp(port) as client:
        while not client("EXISTS", "stop"):
            chosen = [generator.randrange(keys) for _ in range(DEPTH)]
            replies = client.pipeline([("HINCRBY", key, "count", 1) for key in chosen])
            if not all(isinstance(reply, int) for reply in replies):
                raise RuntimeError(f"a write failed: {replies}")
            added.update(chosen)
    return added


def batches(keys: int) -> list[range]:
    return [range(first, min(first + BATCH, keys)) for first in range(0, keys, BATCH)]


def count_wrong(client: Client, keys: int, added: Counter[int]) -> int:
    return sum(int(count) != START + added[key] for batch in batches(keys) for key, count
               in zip(batch, client.pipeline([("HGET", key, "count") for key in batch])))


def reload(client: Client, times: int) -> list[float]:
    """The milliseconds of each. The writers get some commands in between any two."""
    def processed() -> int:
        return int(client.info("stats")["total_commands_processed"])

    pauses = []
    for _ in range(times):
        goal = processed() + 20 * DEPTH
        wait_until(lambda: processed() > goal)
        started = time.perf_counter()
        client("MODULE", "RELOAD", "hash")
        pauses.append(1000 * (time.perf_counter() - started))
    return pauses


def memory(client: Client) -> list[int]:
    fields = client.info("memory")
    return [int(fields["used_memory"]), int(fields["used_memory_rss"])]


def measure(server: Server, writers: Executor, keys: int, reloads: int) -> bool:
    client = server.client()
    for batch in batches(keys):
        client.pipeline([("HSET", key, "count", START, "name", "value") for key in batch])
    jobs = [writers.submit(write_until_stopped, server.port, keys, seed) for seed in (1, 2)]
    pauses = reload(client, WARM_UP)
    before = memory(client)
    pauses += reload(client, reloads)
    growth = [after - earlier for after, earlier in zip(memory(client), before)]
    client("SET", "stop", "")
    added = sum((job.result() for job in jobs), Counter[int]())
    wrong = count_wrong(client, keys, added)

    print(f"{len(pauses)} reloads on {keys:,} keys, amid {added.total():,} writes")
    print(f"pause: median {statistics.median(pauses):.1f} ms, longest {max(pauses):.1f} ms")
    print(f"growth over the last {reloads}: {growth[0]:,} bytes used, {growth[1]:,} resident")
    print(f"keys with a wrong count: {wrong}")
    return wrong == 0 and max(pauses) < PAUSE_TARGET_MILLISECONDS and max(growth) < NOISE_BYTES


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--keys", type=int, default=1_000_000)
    parser.add_argument("--reloads", type=int, default=100)
    options = parser.parse_args()
    with (tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(2) as writers,
          closing(Servers(Path(scratch))) as servers):
        server = servers.keel(save="", enable_module_command="yes")
        is_met = measure(server, writers, options.keys, options.reloads)
    print("target", "met" if is_met else "MISSED")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
