"""What a machine can do to a server, each in a form that a test turns on and off.

    server = fault.start(appendonly=True)
    with fault.present():
        assert fault.cause in str(client.ask("SAVE"))

All of them work with and without root, and touch only the server's own process and folder.
"""
import errno
import os
import resource
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import pytest

from faults.shim import Injected, Shim
from support.server import Server
from support.servers import Servers


class Fault(ABC):
    cause: str  # what an error about it must say

    def __init__(self, servers: Servers) -> None:
        self.folder = servers.new_folder()
        self.launcher: Sequence[str] = ()
        self._servers = servers

    def start(self, *flags: object, **settings: Any) -> Server:
        """The server that it will befall. Takes what `servers.keel` does."""
        self.server = self._servers.keel(*flags, folder=self.folder, launcher=self.launcher,
                                         **settings)
        return self.server

    @abstractmethod
    def present(self) -> AbstractContextManager[None]:
        """The time for which it lasts."""

    def close(self) -> None:
        """Once the server has stopped."""


class FullDisk(Fault):
    """A small tmpfs, in a mount namespace that a process holds so that it outlasts restarts."""
    cause = os.strerror(errno.ENOSPC)

    def __init__(self, servers: Servers) -> None:
        super().__init__(servers)
        script = 'mount -t tmpfs -o size=4m tmpfs "$0" && cd "$0" && echo mounted && exec cat'
        self._holder = subprocess.Popen(
            ["unshare", "--map-root-user", "--mount", "sh", "-c", script, self.folder], text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert self._holder.stdout
        if (line := self._holder.stdout.readline().strip()) != "mounted":
            self.close()
            pytest.skip(f"this system allows no mount in a user namespace: {line}")
        self.folder = Path(f"/proc/{self._holder.pid}/root{self.folder}")
        self.launcher = ["nsenter", f"--target={self._holder.pid}", "--user", "--mount", "--wd",
                         "--preserve-credentials"]

    @contextmanager
    def present(self) -> Iterator[None]:
        ballast = self.folder / "ballast"
        with ballast.open("wb", buffering=0) as file, pytest.raises(OSError, match=self.cause):
            while True:
                file.write(bytes(1 << 16))
        try:
            yield
        finally:
            ballast.unlink()

    def close(self) -> None:
        self._holder.communicate()


class ReadOnlyFolder(Fault):
    cause = os.strerror(errno.EACCES)

    def __init__(self, servers: Servers) -> None:
        super().__init__(servers)
        if os.geteuid() == 0:
            self.launcher = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]

    @contextmanager
    def present(self) -> Iterator[None]:
        folders = [self.folder, *filter(Path.is_dir, self.folder.iterdir())]
        for folder in folders:
            folder.chmod(0o555)
        try:
            yield
        finally:
            for folder in folders:
                folder.chmod(0o755)


class NoDescriptors(Fault):
    """Those that are open go on working, so a test connects beforehand."""
    cause = os.strerror(errno.EMFILE)

    @contextmanager
    def present(self) -> Iterator[None]:
        self.server.client().ask("PING")  # so the earlier connections have been accepted too
        limits = resource.prlimit(self.server.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(self.server.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
        try:
            yield
        finally:
            resource.prlimit(self.server.pid, resource.RLIMIT_NOFILE, limits)


class _Shimmed(Fault):
    injected: Injected

    def __init__(self, servers: Servers) -> None:
        super().__init__(servers)
        self._shim = Shim(servers.new_folder())
        self.launcher = self._shim.launcher

    def present(self) -> AbstractContextManager[None]:
        return self._shim.inject(self.injected)


class FailedWrite(_Shimmed):
    injected, cause = Injected.WRITE, os.strerror(errno.EIO)


class FailedFlush(_Shimmed):
    injected, cause = Injected.FLUSH, os.strerror(errno.EIO)


class FailedFork(_Shimmed):
    injected, cause = Injected.FORK, os.strerror(errno.ENOMEM)


class KilledChild(_Shimmed):
    injected, cause = Injected.KILLED_CHILD, "ended by signal 9"


OF_OPEN_FILES = (FullDisk, FailedWrite, FailedFlush)
OF_NEW_FILES = (*OF_OPEN_FILES, ReadOnlyFolder, NoDescriptors)
OF_CHILDREN = (FailedFork, KilledChild)


def under(*faults: type[Fault]) -> pytest.MarkDecorator:
    """Runs a test with each of these as its `fault`."""
    return pytest.mark.parametrize("fault", faults, indirect=True)
