"""What a server holds on to: memory, descriptors, threads, and its own counts of clients' state."""
import os
import re
from contextlib import suppress
from pathlib import Path

from support.process import status_of
from support.resp import Client
from support.sanitizers import sanitizers
from support.server import Server
from support.waiting import PATIENCE, wait_until

Footprint = dict[str, int]

# Fields of INFO that are 0 on a server with no clients' state and nothing under way.
IDLE = dict.fromkeys((
    "blocked_clients", "clients_in_timeout_table", "total_blocking_keys",
    "total_blocking_keys_on_nokey", "pubsub_channels", "pubsub_patterns", "pubsubshard_channels",
    "tracking_clients", "tracking_total_keys", "tracking_total_items", "tracking_total_prefixes",
    "rdb_bgsave_in_progress", "aof_rewrite_in_progress", "aof_rewrite_scheduled",
    "lazyfree_pending_objects"), 0)
BUFFERS = ("mem_not_counted_for_evict", "mem_replication_backlog")


def footprint(server: Server, client: Client) -> Footprint:
    fields, status = client.info(), status_of(server.pid)
    process = Path(f"/proc/{server.pid}")
    found = {name: int(fields[name]) for name in ("used_memory", "connected_clients", *IDLE)}
    # Spare blocks, the log's buffer and the backlog have limits, but no steady size.
    found["buffers"] = sum(int(fields[name]) for name in BUFFERS)
    found["used_memory"] -= found["buffers"]
    found["threads"] = int(status["Threads"])
    found["descriptors"] = _descriptors(process, found["threads"])
    found["files"] = sum(len(files) for _, _, files in os.walk(server.folder))
    if not sanitizers():
        found["resident"] = int(status["VmRSS"]) * 1024
        found["mappings"] = len((process / "maps").read_bytes().splitlines())
    return found


def wait_for_return(server: Server, client: Client, base: Footprint, slack: Footprint,
                    timeout: float = PATIENCE) -> Footprint:
    """Until nothing is above its base by more than its slack, which is 0 unless it is named."""
    excess: Footprint = {}

    def attempt() -> Footprint | None:
        nonlocal excess
        now = footprint(server, client)
        excess = {name: now[name] - base[name] for name in base
                  if now[name] > base[name] + slack.get(name, 0)}
        return None if excess else now

    try:
        return wait_until(attempt, timeout=timeout)
    except AssertionError:
        raise AssertionError(f"the server on port {server.port} has grown by {excess}") from None


def _descriptors(process: Path, threads: int) -> int:
    """Not the one that each thread may have, nor that of a module which runs from a copy."""
    targets = []
    for link in (process / "fd").iterdir():
        with suppress(FileNotFoundError):
            targets.append(os.readlink(link))
    copies = {it for it in targets if re.match(r"/memfd:\w+\.so", it)}
    return len(targets) - len(copies) - min(targets.count("anon_inode:[eventfd]"), threads - 1)
