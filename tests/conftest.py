"""The fixtures of every test that runs whole servers."""
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import pytest

from support.server import Server
from support.servers import Servers

LOG_LINES_SHOWN = 40


@pytest.fixture
def servers(tmp_path: Path) -> Iterator[Servers]:
    """Starts any number of servers: `servers.keel(maxclients=2)`, `servers.redis()`."""
    started = Servers(tmp_path)
    yield started
    started.close()


@pytest.fixture
def keel(servers: Servers) -> Server:
    """A Keel with the standard set."""
    return servers.keel()


@pytest.fixture
def real_redis(servers: Servers) -> Server:
    return servers.redis()


@pytest.hookimpl(hookwrapper=True)  # type: ignore[misc]  # pluggy has no types
def pytest_runtest_makereport(item: pytest.Function) -> Generator[None, Any, None]:
    """Adds the end of each server's log to the report of a failure."""
    report = (yield).get_result()
    started = (item.funcargs or {}).get("servers")
    if report.failed and isinstance(started, Servers):
        for server in started.started:
            lines = [" ".join(server.command), *server.log.splitlines()[-LOG_LINES_SHOWN:]]
            report.sections.append((f"server on port {server.port}", "\n".join(lines)))
