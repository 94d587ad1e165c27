"""Requests for each second of server CPU, beside the real Redis. `make bench` runs it.

    cd tests && python3 -m bench.speed [ROW ...]

It prints a table in Markdown, a row at a time, and names the rows in which Keel is the slower.
"""
import argparse
import sys
from pathlib import Path

from bench.chart import bar_chart
from bench.rows import ROWS, SCRIPT, Row
from bench.workload import ROUNDS, measure, scratch_servers
from support.servers import as_flags

HEADER = f"| {'Request':<22} | {'Keel':>10} | {'Redis':>10} | Ratio |\n|---|--:|--:|--:|"


def compare(row: Row, rounds: int) -> tuple[float, float]:
    """The requests for each second of CPU, of Keel and of Redis."""
    with scratch_servers() as servers:
        flags = as_flags({"save": ""} | dict(row.settings))
        pair = [servers.keel(*flags), servers.redis(*flags)]
        for server in pair:
            server.client()("SCRIPT", "LOAD", SCRIPT)
            row.workload.prepare(server)
        keel, redis = measure(row.workload, pair, rounds)
    return 1e9 / keel.process, 1e9 / redis.process


def redis_version() -> str:
    with scratch_servers() as servers:
        return servers.redis().client().info()["redis_version"]


def main() -> None:
    rows = {row.name: row for row in ROWS}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help="any of: " + " ".join(rows))
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    parser.add_argument("--table", type=Path, help="a file to write the table to")
    parser.add_argument("--chart", type=Path, help="a file to write the ratios to, as SVG")
    options = parser.parse_args()
    if unknown := set(options.rows) - rows.keys():
        parser.error(f"there is no row {min(unknown)}; --help lists them")
    chosen = [rows[name] for name in options.rows or rows]

    lines, ratios = [HEADER], {}
    print(HEADER, flush=True)
    for number, row in enumerate(chosen, 1):
        if sys.stderr.isatty():
            print(f"{number} of {len(chosen)}: {row.title}", end="\r", file=sys.stderr, flush=True)
        keel, redis = compare(row, options.rounds)
        ratios[row.title] = keel / redis
        lines.append(f"| {row.title:<22} | {keel:>10,.0f} | {redis:>10,.0f} "
                     f"| {keel / redis:>5.2f} |")
        print(lines[-1], flush=True)

    if options.table:
        options.table.write_text("\n".join(lines) + "\n")
    if options.chart:
        options.chart.write_text(bar_chart(
            "Keel's requests for each second of server CPU, as a multiple of Redis's",
            "One core, 50 connections. Pipeline depth 16 and 32-byte values unless noted.",
            f"Redis {redis_version()}", ratios))
    if slower := [title for title, ratio in ratios.items() if ratio < 1]:
        print("Slower than Redis:", "; ".join(slower), file=sys.stderr)


if __name__ == "__main__":
    main()
