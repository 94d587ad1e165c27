"""Starts Keel and the real Redis for one test, and stops them after it."""
import json
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from support.paths import KEEL
from support.ports import reserve_port
from support.server import Server


def with_threads(settings: dict[str, object]) -> dict[str, object]:
    """With KEEL_IO_THREADS=N, a Keel not told otherwise leaves all I/O to N - 1 other threads."""
    threads = os.environ.get("KEEL_IO_THREADS")
    if not threads or "io_threads" in settings:
        return settings
    return settings | {"io_threads": threads, "io_threads_forced": True}


def as_flags(settings: Mapping[str, object]) -> list[str]:
    """{"tcp_keepalive": 5, "appendonly": True} gives --tcp-keepalive 5 --appendonly yes."""
    flags = []
    for name, value in settings.items():
        text = ("yes" if value else "no") if isinstance(value, bool) else str(value)
        flags += ["--" + name.replace("_", "-"), text]
    return flags


def modules_yaml(modules: Iterable[str]) -> str:
    """The `modules` key for some names, or for a mapping from names to their settings."""
    entries = modules if isinstance(modules, Mapping) else dict.fromkeys(modules)
    return f"modules: {json.dumps(entries)}\n"


class Servers:
    """Each server gets a loopback port and a scratch folder, and is ready when it is returned.

    Both `keel` and `redis` take:
      flags     words for the command line
      settings  further flags, by `as_flags`
      config    the text of a configuration file, which is written to the folder as `config_name`
      folder    one from `new_folder` that the test has filled, or that of an earlier server
      port      one from `new_port`, for a test that must know it beforehand
      wait      False to return at once: for a start that fails, or a server with no plain TCP port
    """

    def __init__(self, scratch: Path) -> None:
        self.started: list[Server] = []
        self._scratch = scratch
        self._folders = 0
        self._cleanup = ExitStack()

    def new_port(self) -> int:
        return reserve_port(self._cleanup)

    def new_folder(self) -> Path:
        self._folders += 1
        folder = self._scratch / f"server{self._folders}"
        folder.mkdir()
        return folder

    def keel(self, *flags: object, modules: Iterable[str] | None = None, config: str | None = None,
             config_name: str = "keel.yaml", folder: Path | None = None, port: int | None = None,
             wait: bool = True, launcher: Sequence[str] = (), **settings: object) -> Server:
        """Keel with exactly `modules`, or else the standard set.

        `launcher` is a command that executes Keel in its own place, such as prlimit.
        """
        assert KEEL.exists(), f"{KEEL} is missing; run `make build`, or set KEEL_BUILD"
        if modules is not None:
            config = (config or "") + modules_yaml(modules)
        server = self._prepare([*launcher, str(KEEL)], config, config_name, folder, port)
        server.command += [*map(str, flags), *as_flags(with_threads(settings))]
        self._cleanup.callback(server.stop)
        server.start(wait)
        return server

    def redis(self, *flags: object, sentinel: bool = False, config: str | None = None,
              config_name: str = "redis.conf", folder: Path | None = None, port: int | None = None,
              wait: bool = True, **settings: object) -> Server:
        """The real Redis, or its Sentinel. Without `config` it has no save points."""
        program = self.redis_program("redis-sentinel" if sentinel else "redis-server")
        server = self._prepare([str(program)], config, config_name, folder, port)
        defaults = {"bind": "127.0.0.1"} | ({"save": ""} if config is None else {})
        server.command += [*as_flags(defaults | settings), *map(str, flags)]
        self._cleanup.callback(server.kill)
        server.start(wait)
        return server

    def redis_program(self, name: str) -> Path:
        """Debian's redis-check-rdb is the whole server, and acts by the name it is started with."""
        link = self._scratch / name
        if not link.exists():
            program = shutil.which("redis-check-rdb")
            assert program, "redis-check-rdb is missing; install the package redis-tools"
            link.symlink_to(program)
        return link

    def close(self) -> None:
        """Stops the servers, the last one first. Fails if a Keel does not exit cleanly."""
        self._cleanup.close()

    def _prepare(self, command: list[str], config: str | None, config_name: str,
                 folder: Path | None, port: int | None) -> Server:
        folder = folder or self.new_folder()
        port = self.new_port() if port is None else port
        if config is not None:
            (folder / config_name).write_text(config)
            command = [*command, str(folder / config_name)]
        server = Server([*command, "--port", str(port)], folder, port)
        self.started.append(server)
        self._cleanup.callback(server.disconnect)
        return server
