"""The fixtures of the tests in which the machine fails a server."""
from collections.abc import Iterator

import pytest

from faults.machine import Fault
from faults.shim import Shim
from support.servers import Servers


@pytest.fixture
def fault(request: pytest.FixtureRequest, servers: Servers) -> Iterator[Fault]:
    """One of those that the test names with `under`."""
    made = request.param(servers)
    yield made
    try:
        servers.close()
    finally:
        made.close()


@pytest.fixture
def shim(servers: Servers) -> Shim:
    return Shim(servers.new_folder())
