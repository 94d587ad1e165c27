"""The fourth rule of the layout: any module can be left out."""
import pytest

from support.built import built_modules
from support.subsets import assert_has_exactly, mapped_modules, start_without


@pytest.mark.parametrize("module", built_modules())
def test_the_server_runs_without_a_module_or_names_who_needs_it(servers, module):
    assert_has_exactly(*start_without(servers, {module}))


def test_the_kernel_runs_alone(servers):
    server = servers.keel(modules=[])
    assert server.client()("PING") == "PONG"
    assert mapped_modules(server) == set()


def test_get_needs_the_string_module(servers):
    assert servers.keel(modules=["keys", "string"]).client()("GET", "k") is None
    assert servers.keel(modules=["keys"]).client().ask("GET", "k") == (
        "ERR unknown command 'GET', with args beginning with: 'k' "
        "(module 'string' has it, but is not loaded)")
