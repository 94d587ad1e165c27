"""What 10,000 idle connections cost, in memory and to the busy ones, beside the real Redis.

    cd tests && python3 -m bench.connections

Each kind of server runs twice, with and without the idle connections, and the two take turns.
"""
import resource
import time
from collections.abc import Callable

from bench.rows import GET, STRINGS
from bench.workload import Workload, measure, scratch_servers
from support.process import cpu_nanoseconds, status_of
from support.server import Server

IDLE = 10_000
LARGE = b"x" * 100_000
BUSY = {"depth 1": Workload([GET], STRINGS, keys=100_000, depth=1),
        "depth 16": Workload([GET], STRINGS, keys=100_000)}
# Redis shrinks the buffers of a client once it has been idle for a few seconds.
SETTLING_SECONDS = 8


def memory_of(server: Server) -> tuple[int, int]:
    """The bytes that it reports as used, and those that are resident."""
    with server.client() as client:
        used = int(client.info("memory")["used_memory"])
    return used, int(status_of(server.pid)["VmRSS"]) * 1024


def figures_of(start: Callable[[], Server]) -> dict[str, str]:
    alone, crowded = start(), start()
    figures = {}

    def note_memory(when: str) -> None:
        for kind, before, now in zip(["used", "resident"], empty, memory_of(crowded)):
            figures[f"Bytes for each, {when}: {kind}"] = f"{(now - before) / IDLE:,.0f}"

    empty = memory_of(crowded)
    idle = [crowded.client() for _ in range(IDLE)]
    for client in idle:
        client("PING")
    time.sleep(SETTLING_SECONDS)
    note_memory("after a `PING`")

    for client in idle:
        client("ECHO", LARGE)
    spent = sum(cpu_nanoseconds(crowded.pid).values())
    time.sleep(SETTLING_SECONDS)
    spent = sum(cpu_nanoseconds(crowded.pid).values()) - spent
    note_memory("after an `ECHO` of 100 kB")
    figures["Share of a core while all are idle"] = f"{spent / SETTLING_SECONDS / 1e9:.2%}"

    for title, workload in BUSY.items():
        for server in alone, crowded:
            workload.prepare(server)
        without, beside = measure(workload, [alone, crowded])
        figures[f"CPU for a `GET` at {title}, with them over without"] = (
            f"{beside.process / without.process:.2f}")
    return figures


def main() -> None:
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    flags = ["--maxclients", IDLE + 100, "--save", ""]
    with scratch_servers() as servers:
        keel = figures_of(lambda: servers.keel(*flags))
    with scratch_servers() as servers:
        redis = figures_of(lambda: servers.redis(*flags))
    print("| | Keel | Redis |\n|---|--:|--:|")
    for title, figure in keel.items():
        print(f"| {title} | {figure} | {redis[title]} |")


if __name__ == "__main__":
    main()
