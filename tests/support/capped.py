"""Servers that die if they take more memory than they should."""
import resource
from collections.abc import Iterator
from contextlib import contextmanager

from support.sanitizers import sanitizers
from support.server import Server

MEGABYTE = 1 << 20


@contextmanager
def capped(server: Server, megabytes: int = 512) -> Iterator[Server]:
    """Limits its address space. Afterwards it must answer, and still have what it had.

    A sanitizer reserves terabytes, so under one there is no cap.
    """
    witness = server.client()
    if not sanitizers():
        resource.prlimit(server.pid, resource.RLIMIT_AS, (megabytes * MEGABYTE,) * 2)
    witness("SELECT", 1)
    witness("SET", "witness", "intact")
    yield server
    assert witness("GET", "witness") == b"intact"
