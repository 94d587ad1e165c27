"""Servers that lack some modules of the standard set."""
import re
from collections.abc import Collection
from typing import Any

from support.built import built_modules, offered_by
from support.paths import MODULE_FOLDER, ROOT
from support.process import mapped_files
from support.resp import as_dict
from support.server import Server
from support.servers import Servers
from support.waiting import wait_until

READY = "Ready to accept connections"
REFUSAL = re.compile(r"module '(\w+)' needs the service '(.+?)', which module '(\w+)' provides")


def standard_set() -> dict[str, str]:
    """The modules that config/keel.yaml lists, each with the lines of its entry."""
    listing = (ROOT / "config" / "keel.yaml").read_text().partition("\nmodules:")[2]
    entries = re.finditer(r"^  (\w+):.*\n(?:    .*\n)*", listing, re.MULTILINE)
    return {entry[1]: entry[0] for entry in entries}


def start_without(servers: Servers, omitted: Collection[str],
                  **settings: Any) -> tuple[Server, set[str]]:
    """Also leaves out each module that the server says needs one gone. Returns those loaded."""
    entries = standard_set()
    gone = set(omitted)
    while True:
        listing = "".join(lines for module, lines in entries.items() if module not in gone)
        server = servers.keel(config="modules:\n" + listing, wait=False, **settings)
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


def mapped_modules(server: Server) -> set[str]:
    return {file.stem for file in mapped_files(server.pid) if file.parent == MODULE_FOLDER}


def assert_has_exactly(server: Server, loaded: set[str]) -> None:
    """A command of any other module names a module that has it, and opens no library."""
    client = server.client()
    assert {as_dict(row)[b"name"].decode() for row in client("MODULE", "LIST")} == loaded
    served = {name.decode() for name in client("COMMAND", "LIST")}
    offers = {module: offered_by(module, "command") for module in built_modules()}
    assert all(offers[module] <= served for module in loaded)
    for command in set().union(*offers.values()) - served:
        reply = str(client.ask(*command.split("|")))
        assert re.match("ERR unknown (sub)?command", reply), command
        assert any(f"module '{module}'" in reply and command in offer
                   for module, offer in offers.items()), reply
    for command in served & set().union(*(offers[module] for module in offers.keys() - loaded)):
        # It is a container that the kernel has too, or another module has it.
        assert (any(name.startswith(f"{command}|") for name in served)
                or any(command in offers[module] for module in loaded)), command
    assert mapped_modules(server) == loaded
