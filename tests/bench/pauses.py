"""The longest wait of a PING while the server does its heaviest housekeeping, beside Redis.

    cd tests && python3 -m bench.pauses [--only grow unlink-set] [--scale 0.1] [--servers keel]

Each scenario starts a server of each kind in turn. The target is 10 ms, or Redis's wait if that is
longer. The wait of `idle` is the machine's own noise; it and `bgsave` have no target.
"""
import argparse
import random
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from bench.prober import Prober
from support.bulk import NUMBER, run_for, run_numbered
from support.resp import Word
from support.server import Server
from support.servers import Servers
from support.waiting import wait_until

TARGET_MILLISECONDS = 10
MEGABYTE = 1024 * 1024
WRITES_PER_READING = 10_000
LONG_PATIENCE = 600
VALUE = "v" * 32
SET = ("SET", f"key:{NUMBER}", VALUE)

# Allocators return pages for a while after the last block is freed.
AFTERMATH_SECONDS = 1.0


class Run:
    """One scenario on one server. What happens within `with run.prober` is measured."""

    def __init__(self, server: Server, scale: float) -> None:
        self.server = server
        self.client = server.client()
        self.prober = Prober(server)
        self.scale = scale
        self.note = ""

    def millions(self, count: float) -> int:
        return max(1, round(count * self.scale * 1000)) * 1000

    def figure(self, section: str, name: str) -> int:
        return int(self.client.info(section)[name])

    def write_lightly(self, is_done: Callable[[], bool]) -> None:
        """A few writes keep the allocator at work, until a while after `is_done`."""
        def write_until(condition: Callable[[], bool]) -> None:
            wait_until(lambda: self.client("SET", "light", time.time()) and condition(),
                       timeout=LONG_PATIENCE)

        write_until(is_done)
        end = time.monotonic() + AFTERMATH_SECONDS
        write_until(lambda: time.monotonic() > end)

    def free_in_background(self, *command: Word) -> None:
        with self.prober:
            self.client(*command)
            self.write_lightly(lambda: self.figure("memory", "lazyfree_pending_objects") == 0)


def idle(run: Run) -> None:
    with run.prober:
        run.write_lightly(lambda: True)


def grow(run: Run) -> None:
    with run.prober:
        run_numbered(run.client, SET, run.millions(20))
    assert run.client("DBSIZE") == run.millions(20)


def expire(run: Run) -> None:
    count, start = run.millions(5), time.time()
    run_numbered(run.client, SET, count)
    # Late enough for all keys to get their deadline first.
    deadline = time.time() + 2 * (time.time() - start) + 0.5
    run_numbered(run.client, ("PEXPIREAT", SET[1], int(deadline * 1000)), count)
    assert run.figure("stats", "expired_keys") == 0, "the machine is too unsteady"
    wait_until(lambda: time.time() > deadline - 0.2, timeout=LONG_PATIENCE)
    with run.prober:
        run.write_lightly(lambda: run.figure("stats", "expired_keys") == count)
    run.note = f"all gone in {time.time() - deadline - AFTERMATH_SECONDS:.1f} s"


def expire_fields(run: Run) -> None:
    """The fields of one hash get deadlines and expire together, while a client reads from it."""
    count, start = run.millions(5), time.time()
    run.client("HSET", "huge", "stays", VALUE)
    run_numbered(run.client, ("HSET", "huge", NUMBER, VALUE), count)
    deadline = int((time.time() + 3 * (time.time() - start) + 0.5) * 1000)
    with run.prober:
        run_numbered(run.client, ("HPEXPIREAT", "huge", deadline, "FIELDS", 1, NUMBER), count)
        assert time.time() * 1000 < deadline, "the machine is too unsteady"
        run.write_lightly(lambda: run.client("HEXISTS", "huge", "stays")
                          and run.figure("stats", "expired_subkeys") == count)


def evict(run: Run) -> None:
    """Writes to a full cache, and then halves its limit."""
    count = run.millions(2)
    run_numbered(run.client, SET, count)
    limit = run.figure("memory", "used_memory")
    run.client("CONFIG", "SET", "maxmemory-policy", "allkeys-lru", "maxmemory", limit)
    with run.prober:
        run_numbered(run.client, SET, count, start=count)
        run.client("CONFIG", "SET", "maxmemory", limit // 2)
        run.write_lightly(lambda: run.figure("memory", "used_memory") < limit * 0.55)


def unlink(command: tuple[Word, ...], run: Run) -> None:
    run_numbered(run.client, command, run.millions(5))
    run.free_in_background("UNLINK", "huge")


def unlink_string(run: Run) -> None:
    for _ in range(max(1, round(500 * min(1.0, run.scale)))):
        run.client("APPEND", "huge", bytes(MEGABYTE))
    run.free_in_background("UNLINK", "huge")


def flush(run: Run) -> None:
    run_numbered(run.client, SET, run.millions(5))
    run_numbered(run.client, ("SADD", "huge", NUMBER), run.millions(2))
    run.free_in_background("FLUSHALL", "ASYNC")


def copied_bytes(server: Server) -> int:
    """The pages that the server's child no longer shares with it; 0 if there is no child."""
    with suppress(OSError, IndexError):
        child = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()[0]
        report = Path(f"/proc/{child}/smaps_rollup").read_text()
        return int(report.split("Private_Dirty:")[1].split()[0]) * 1024
    return 0


def bgsave(run: Run) -> None:
    """One client overwrites random keys as fast as it can during a snapshot."""
    count = run.millions(5)
    run_numbered(run.client, SET, count)
    resident = run.figure("memory", "used_memory_rss")
    chance = random.Random(1)
    copied = written = 0
    start = time.monotonic()
    with run.prober:
        run.client("BGSAVE")
        while run.figure("persistence", "rdb_bgsave_in_progress"):
            run_for(run.client, SET, chance.choices(range(count), k=WRITES_PER_READING))
            written += WRITES_PER_READING
            copied = max(copied, copied_bytes(run.server))
    run.note = (f"{copied / MEGABYTE:.0f} MB more than {resident / MEGABYTE:.0f} MB, "
                f"{written:,} writes in {time.monotonic() - start:.1f} s")


SCENARIOS: dict[str, Callable[[Run], None]] = {
    "idle": idle,
    "grow": grow,
    "expire": expire,
    "expire-fields": expire_fields,
    "evict": evict,
    "unlink-string": unlink_string,
    "unlink-list": partial(unlink, ("RPUSH", "huge", NUMBER + 3 * VALUE)),
    "unlink-set": partial(unlink, ("SADD", "huge", f"member:{NUMBER}")),
    "unlink-hash": partial(unlink, ("HSET", "huge", f"field:{NUMBER}", VALUE)),
    "unlink-zset": partial(unlink, ("ZADD", "huge", f"1{NUMBER}", f"member:{NUMBER}")),
    "flush": flush,
    "bgsave": bgsave,
}
WITHOUT_TARGET = {"idle", "bgsave"}
NOT_IN_REDIS = {"expire-fields"}


def longest_wait(scenario: str, kind: str, scale: float) -> float:
    """Prints one row."""
    with tempfile.TemporaryDirectory() as scratch, closing(Servers(Path(scratch))) as servers:
        run = Run(servers.keel(save="") if kind == "keel" else servers.redis(), scale)
        SCENARIOS[scenario](run)
    waits = run.prober.waits
    print(f"{scenario:<14} {kind:<6} {waits.longest:>8.1f} {waits.busiest:>7.1f}  {run.note}",
          flush=True)
    return waits.longest


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=list(SCENARIOS), default=list(SCENARIOS))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the amount of data")
    parser.add_argument("--servers", nargs="+", choices=["keel", "redis"],
                        default=["keel", "redis"])
    arguments = parser.parse_args()
    print(f"{'scenario':<14} {'server':<6} {'wait ms':>8} {'CPU ms':>7}")
    missed = []
    for scenario in arguments.only:
        waits = {kind: longest_wait(scenario, kind, arguments.scale) for kind in arguments.servers
                 if kind == "keel" or scenario not in NOT_IN_REDIS}
        target = max(TARGET_MILLISECONDS, waits.get("redis", 0))
        if scenario not in WITHOUT_TARGET and waits.get("keel", 0) > target:
            missed.append(scenario)
    print("MISSED: " + ", ".join(missed) if missed else "Every target is met.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
