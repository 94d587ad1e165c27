"""Resident memory after nine parts in ten of the data are deleted, before and after activedefrag.

    cd tests && python3 -m bench.defrag [--only strings one-set] [--megabytes 100]
"""
import argparse
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from bench.prober import Prober
from support.resp import Client
from support.server import Server
from support.servers import Servers
from support.thinning import SHAPES
from support.waiting import wait_until

TARGET = 1.5
MEGABYTE = 1024 * 1024


def fragmentation(client: Client) -> float:
    return float(client.info("memory")["mem_fragmentation_ratio"])


def has_made_a_pass(client: Client) -> bool:
    fields = client.info()
    return fields["active_defrag_hits"] != "0" and fields["active_defrag_running"] == "0"


def meets_target(server: Server, shape: str, total_bytes: int) -> bool:
    """Prints one row."""
    client = server.client()
    SHAPES[shape].thin_out(client, total_bytes)
    before, start = fragmentation(client), time.monotonic()
    with Prober(server) as prober:
        client("CONFIG", "SET", "activedefrag", "yes")
        wait_until(lambda: has_made_a_pass(client), "a pass")
    seconds, after = time.monotonic() - start, fragmentation(client)
    used = int(client.info("memory")["used_memory"])
    print(f"{shape:<13} {used / MEGABYTE:>7.0f} {before:>7.2f} {after:>6.2f} {seconds:>8.1f} "
          f"{prober.waits.longest:>8.1f}  {TARGET} {'met' if after <= TARGET else 'MISSED'}",
          flush=True)
    return after <= TARGET


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=list(SHAPES), default=list(SHAPES))
    parser.add_argument("--megabytes", type=int, default=600, help="of data, before the deletion")
    arguments = parser.parse_args()
    print(f"{'data':<13} {'used MB':>7} {'before':>7} {'after':>6} {'seconds':>8} {'wait ms':>8}"
          "  target")
    results = []
    for shape in arguments.only:
        with tempfile.TemporaryDirectory() as scratch, closing(Servers(Path(scratch))) as servers:
            server = servers.keel(save="", active_defrag_ignore_bytes="10mb")
            results.append(meets_target(server, shape, arguments.megabytes * MEGABYTE))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
