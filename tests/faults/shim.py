"""The test's end of shim.cpp."""
import ctypes
import enum
import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from support.paths import BUILD

LIBRARY = BUILD / "tests" / "faults" / "shim.so"


class Injected(enum.IntEnum):
    NONE = 0
    WRITE = 1         # to a regular file: EIO, after a short write
    FLUSH = 2         # EIO
    FORK = 3          # ENOMEM
    KILLED_CHILD = 4  # at its first write
    CRASH = 5         # before a file is linked, renamed or removed
    LEAK = 6          # of memory and a descriptor, at each fork


class _Switches(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int64) for name in ("fault", "spared", "clock_seconds")]


class Shim:
    """Acts on the servers that are started with `launcher`, and keeps its switches in `folder`."""

    def __init__(self, folder: Path) -> None:
        assert LIBRARY.exists(), f"{LIBRARY} is missing; `make test` builds it"
        path = folder / "switches"
        path.write_bytes(bytes(ctypes.sizeof(_Switches)))
        with path.open("r+b") as file:
            self._switches = _Switches.from_buffer(mmap.mmap(file.fileno(), 0))
        self.launcher = [
            "env", f"LD_PRELOAD={LIBRARY}", f"KEEL_SHIM_SWITCHES={path}",
            f"ASAN_OPTIONS={os.environ.get('ASAN_OPTIONS', '')}:verify_asan_link_order=0"]

    @contextmanager
    def inject(self, fault: Injected, spared: int = 0) -> Iterator[None]:
        """Lets `spared` of the calls that it concerns pass, and strikes all the others."""
        self._switches.spared = spared
        self._switches.fault = fault
        try:
            yield
        finally:
            self._switches.fault = Injected.NONE

    @property
    def has_struck(self) -> bool:
        """Whether the latest fault has."""
        return bool(self._switches.spared < 0)

    def move_clock(self, seconds: int) -> None:
        """The time of day, forwards or backwards."""
        self._switches.clock_seconds += seconds
