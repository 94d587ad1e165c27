"""The fourth rule of the layout: any module can be left out."""
import re

import pytest

from support.built import built_modules, offered_by
from support.paths import MODULE_FOLDER, ROOT
from support.process import mapped_files
from support.resp import as_dict
from support.waiting import wait_until

READY = "Ready to accept connections"
REFUSAL = re.compile(r"module '(\w+)' needs the service '(.+?)', which module '(\w+)' provides")


def standard_set():
    """The modules that config/keel.yaml lists, each with the lines of its entry."""
    listing = (ROOT / "config" / "keel.yaml").read_text().partition("\nmodules:")[2]
    entries = re.finditer(r"^  (\w+):.*\n(?:    .*\n)*", listing, re.MULTILINE)
    return {entry[1]: entry[0] for entry in entries}


def start_without(servers, omitted):
    """The standard set without the module, and without each that the server says needs one gone."""
    entries = standard_set()
    gone = {omitted}
    while True:
        listing = "".join(lines for module, lines in entries.items() if module not in gone)
        server = servers.keel(config="modules:\n" + listing, wait=False)
        wait_until(lambda: READY in server.log or "keel: " in server.log, "a start or a refusal")
        if READY in server.log:
            return server, set(entries) - gone
        assert server.wait_for_exit() == 1
        refusal = REFUSAL.search(server.log)
        assert refusal, server.log
        needer, service, provider = refusal.groups()
        assert needer not in gone and provider in gone
        assert service in offered_by(provider, "service")
        gone.add(needer)


def mapped_modules(server):
    return {file.stem for file in mapped_files(server.pid) if file.parent == MODULE_FOLDER}


@pytest.mark.parametrize("module", built_modules())
def test_the_server_runs_without_a_module_or_names_who_needs_it(servers, module):
    server, loaded = start_without(servers, module)
    client = server.client()
    assert {as_dict(row)[b"name"].decode() for row in client("MODULE", "LIST")} == loaded
    assert mapped_modules(server) == loaded

    served = {name.decode() for name in client("COMMAND", "LIST")}
    others = set().union(*(offered_by(other, "command") for other in built_modules()
                           if other != module))
    # The rest are containers that the kernel or another module has too.
    for command in offered_by(module, "command") - others:
        if command in served:
            assert any(name.startswith(f"{command}|") for name in served)
            continue
        reply = str(client.ask(*command.split("|")))
        assert re.match("ERR unknown (sub)?command", reply), command
        assert f"module '{module}'" in reply, command
    assert mapped_modules(server) == loaded


def test_the_kernel_runs_alone(servers):
    server = servers.keel(modules=[])
    assert server.client()("PING") == "PONG"
    assert mapped_modules(server) == set()


def test_get_needs_the_string_module(servers):
    assert servers.keel(modules=["keys", "string"]).client()("GET", "k") is None
    assert servers.keel(modules=["keys"]).client().ask("GET", "k") == (
        "ERR unknown command 'GET', with args beginning with: 'k' "
        "(module 'string' has it, but is not loaded)")
