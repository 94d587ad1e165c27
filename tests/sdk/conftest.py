"""The fixture of the tests that build modules against the installed SDK."""
import os

import pytest

from sdk.workshop import Workshop


@pytest.fixture(scope="session")
def workshop(tmp_path_factory: pytest.TempPathFactory) -> Workshop:
    run = tmp_path_factory.getbasetemp()
    # Under pytest-xdist each worker has a folder of its own within that of the run.
    return Workshop((run.parent if "PYTEST_XDIST_WORKER" in os.environ else run) / "workshop")
