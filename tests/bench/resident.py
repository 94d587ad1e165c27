"""Resident memory of config/cache.yaml after ten times its maxmemory has been written.

    cd tests && python3 -m bench.resident

Each row starts a server, writes values of some sizes under new keys, and reads the highest resident
size from the system. It then empties the server, to show that the memory is given back.
"""
import argparse
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from support.paths import ROOT
from support.resp import Client, encode
from support.server import Server
from support.servers import Servers
from support.waiting import wait_until

TARGET = 1.25
TIMES_THE_LIMIT = 10
BATCH_BYTES = 256 * 1024
MEGABYTE = 1024 * 1024

# The size of the next value, given a generator and the share of the job that is done.
Sizes = Callable[[random.Random, float], int]
WORKLOADS: dict[str, Sizes] = {
    "100 B": lambda _chance, _done: 100,
    "1 kB": lambda _chance, _done: 1000,
    "16 B to 64 kB": lambda chance, _done: int(2 ** chance.uniform(4, 16)),
    "64 kB to 1 MB": lambda chance, _done: int(2 ** chance.uniform(16, 20)),
    # The small values that are left hold pages that the large ones cannot use, until they move.
    "200 B, then 4 kB": lambda _chance, done: 200 if done < 0.5 else 4000,
}


def status_bytes(server: Server, field: str) -> int:
    lines = Path(f"/proc/{server.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(field + ":"))


def batches(sizes: Sizes, total: int) -> Iterator[list[bytes]]:
    """SET commands for new keys, which hold `total` bytes in all."""
    chance = random.Random(1)
    written = keys = 0
    while written < total:
        size = sizes(chance, written / total)
        count = max(1, min(1000, BATCH_BYTES // (16 * size)))
        template = encode("SET", "key:########", bytes(size)).replace(b"########", b"%08d")
        yield [template % number for number in range(keys, keys + count)]
        keys += count
        written += count * size


def write(client: Client, sizes: Sizes, total: int) -> None:
    for batch in batches(sizes, total):
        client.socket.sendall(b"".join(batch))
        expected = b"+OK\r\n" * len(batch)
        if (replies := client.read_bytes(len(expected))) != expected:
            raise RuntimeError(f"a write was refused: {replies[:200]!r}")


def meets_target(server: Server, name: str) -> bool:
    """Prints one row."""
    client = server.client()
    limit = int(client.info("memory")["maxmemory"])
    write(client, WORKLOADS[name], TIMES_THE_LIMIT * limit)
    keys, peak = client("DBSIZE"), status_bytes(server, "VmHWM")
    client("FLUSHALL")
    wait_until(lambda: status_bytes(server, "VmRSS") < limit / 10, "memory to be given back")
    is_met = peak <= TARGET * limit
    print(f"{name:<18} {keys:>10,} {peak / MEGABYTE:>8.0f} {peak / limit:>6.2f} "
          f"{status_bytes(server, 'VmRSS') / MEGABYTE:>11.0f}  "
          f"{TARGET} {'met' if is_met else 'MISSED'}", flush=True)
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--values", nargs="+", choices=list(WORKLOADS), default=list(WORKLOADS))
    parser.add_argument("--policy", help="in place of the one in cache.yaml")
    arguments = parser.parse_args()
    flags = ["--maxmemory-policy", arguments.policy] if arguments.policy else []
    config = (ROOT / "config" / "cache.yaml").read_text()
    print(f"{'values':<18} {'keys':>10} {'peak MB':>8} {'ratio':>6} {'emptied MB':>11}  target")
    results = []
    for name in arguments.values:
        with tempfile.TemporaryDirectory() as scratch, closing(Servers(Path(scratch))) as servers:
            results.append(meets_target(servers.keel(*flags, config=config), name))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
