"""Hit rate on a seeded Zipf trace, beside the real Redis with the same maxmemory.

    cd tests && python3 -m bench.hit_rate

The client reads a batch of keys and then stores those that it missed. The servers take turns batch
by batch, so their clocks see the same pace. The first third of the trace only warms them up.

A server can win by fitting more keys or by choosing better ones. To tell these apart, the last
column gives Keel's hit rate when its limit is lowered until it holds as many keys as Redis.
"""
import argparse
import itertools
import random
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from support.server import Server
from support.servers import Servers

POLICIES = ["allkeys-lru", "allkeys-lfu"]
MAXMEMORY = 16 * 1024 * 1024
KEYS = 1_000_000
REQUESTS = 3_000_000
SKEW = 0.99
BATCH = 200
VALUE = "v" * 100


def zipf_trace(seed: int) -> list[int]:
    weights = itertools.accumulate(rank ** -SKEW for rank in range(1, KEYS + 1))
    return random.Random(seed).choices(range(KEYS), cum_weights=list(weights), k=REQUESTS)


class Cache:
    def __init__(self, server: Server) -> None:
        self.client = server.client()

    def serve(self, keys: list[str]) -> None:
        values = self.client("MGET", *keys)
        missed = [key for key, value in zip(keys, values) if value is None]
        replies = self.client.pipeline(("SET", key, VALUE) for key in missed)
        if any(reply != "OK" for reply in replies):
            raise RuntimeError(f"a write was refused: {replies}")

    def size(self) -> int:
        return int(self.client("DBSIZE"))

    def hit_rate(self) -> float:
        stats = self.client.info("stats")
        hits, misses = int(stats["keyspace_hits"]), int(stats["keyspace_misses"])
        return hits / (hits + misses)

    def shrink_to(self, keys: int) -> None:
        """Sets the limit at which about so many keys fit."""
        memory = self.client.info("memory")
        fixed = int(memory["used_memory_startup"])
        per_key = (int(memory["used_memory"]) - fixed) / self.size()
        self.client("CONFIG", "SET", "maxmemory", int(fixed + per_key * keys))


def replay(trace: list[int], caches: list[Cache]) -> None:
    for start in range(0, len(trace), BATCH):
        keys = [f"key:{number:07}" for number in trace[start:start + BATCH]]
        for cache in caches:
            cache.serve(keys)


def keel_wins(servers: Servers, policy: str, trace: list[int]) -> bool:
    """Prints one row."""
    flags = ["--maxmemory", MAXMEMORY, "--maxmemory-policy", policy, "--save", ""]
    caches = [Cache(servers.keel(*flags)), Cache(servers.redis(*flags)),
              Cache(servers.keel(*flags))]
    keel, redis, handicapped = caches
    warm = len(trace) // 3
    replay(trace[:warm // 2], caches)
    handicapped.shrink_to(redis.size())
    replay(trace[warm // 2:warm], caches)
    for cache in caches:
        cache.client("CONFIG", "RESETSTAT")
    replay(trace[warm:], caches)
    is_met = keel.hit_rate() > redis.hit_rate()
    cells = (f"{cache.hit_rate():>8.2%} {cache.size():>8,}" for cache in caches)
    print(f"{policy:<12}", *cells, " met" if is_met else " MISSED", flush=True)
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--policy", nargs="+", default=POLICIES)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    trace = zipf_trace(arguments.seed)
    print(f"{'policy':<12}", *(f"{name:>8} {'keys':>8}" for name in ("Keel", "Redis", "lowered")))
    results = []
    for policy in arguments.policy:
        with tempfile.TemporaryDirectory() as scratch, closing(Servers(Path(scratch))) as servers:
            results.append(keel_wins(servers, policy, trace))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
