"""The main thread's CPU for each request, with and without I/O threads.

    cd tests && python3 -m bench.io_threads [--threads N ...]

The servers may use every core, the generator's too. So only with more cores than threads does the
last column say what the threads are good for.
"""
import argparse

from bench.rows import GET, SET, STRINGS
from bench.workload import CORES, Workload, measure, scratch_servers

WORKLOADS = {
    "GET, depth 1": Workload([GET], STRINGS, depth=1),
    "SET, depth 1": Workload([SET], STRINGS, depth=1),
    "GET": Workload([GET], STRINGS),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2, 4])
    counts: list[int] = parser.parse_args().threads
    print("| Request | Threads | Main thread, ns | All threads, ns | Requests a second |")
    print("|---|--:|--:|--:|--:|")
    with scratch_servers(CORES) as servers:
        started = [servers.keel(io_threads=count, save="") for count in counts]
        for title, workload in WORKLOADS.items():
            for server in started:
                workload.prepare(server)
            for count, cost in zip(counts, measure(workload, started)):
                print(f"| {title} | {count} | {cost.main_thread:,.0f} | {cost.process:,.0f} "
                      f"| {cost.rate:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
