"""What Linux tells about a running process."""
import os
from pathlib import Path


def mapped_files(pid: int) -> set[Path]:
    rows = (line.split(maxsplit=5) for line in Path(f"/proc/{pid}/maps").read_text().splitlines())
    return {Path(row[5]) for row in rows if len(row) == 6}


def status_of(pid: int) -> dict[str, str]:
    """The fields of /proc/PID/status, each cut to its first word."""
    rows = (line.split() for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return {row[0].rstrip(":"): row[1] for row in rows if len(row) > 1}


def threads_named(pid: int, name: str) -> list[int]:
    threads = map(int, os.listdir(f"/proc/{pid}/task"))
    return [thread for thread in threads if status_of(thread)["Name"] == name]


def cpu_nanoseconds(pid: int) -> dict[int, int]:
    """How long each of its threads has run, from the scheduler's accounts."""
    return {int(file.parent.name): int(file.read_text().split()[0])
            for file in Path(f"/proc/{pid}/task").glob("*/schedstat")}


def has_ended(pid: int) -> bool:
    try:
        return status_of(pid)["State"] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def open_descriptors(pid: int) -> list[int]:
    return [int(name) for name in os.listdir(f"/proc/{pid}/fd")]
