"""With any subset of the modules, the server works or says what it needs.

KEEL_SUBSETS sets how many subsets are drawn, and KEEL_SEED which.
"""
import os
from random import Random

import pytest

from interop.differential.comparison import Comparison
from interop.differential.drawing import Drawing
from interop.differential.generator import discover, merged, rule_for
from support.contents import contents
from support.replicas import follow, wait_in_step
from support.resp import ReplyError
from support.subsets import assert_has_exactly, standard_set, start_without
from support.waiting import wait_until

SUBSETS = int(os.environ.get("KEEL_SUBSETS", 8))
SEED = int(os.environ.get("KEEL_SEED", 1))
COMMANDS_PER_MODULE = 80
NEEDED_BY_REPLICAS = {"keys", "transactions"}
GENERATORS = discover()
RULES = merged(generator.rules for generator in GENERATORS.values())
LIBRARY = "#!lua name=kept\\nredis.register_function('two', function() return 2 end)"

# Requests that need no other module, and a part of the last reply. Those of the types have effects
# in the words of other modules, or in several commands.
PROBES = {
    "string": ("SET brief 1 PX 1\nSET lasting 1 EX 100000\nGETEX lasting EX 200000\n"
               "SET doomed 1\nGETDEL doomed", "b'1'"),
    "list": ("RPUSH from 1 2\nBLMOVE from to LEFT LEFT 0", "b'1'"),
    "hash": ("HSETEX fields EX 100000 FIELDS 2 a 1 b 2\nHSETEX field FIELDS 1 a 1\n"
             "HEXPIRE field 0 FIELDS 1 a", "[2]"),
    "set": ("SADD members a b c\nSPOP members 2\nSADD member a\nSPOP member 5", "b'a'"),
    "zset": ("ZADD board 1 a 2 b\nBZPOPMAX board 0", "b'b'"),
    "stream": ("XGROUP CREATE log group 0 MKSTREAM\nXADD log * a 1\nXADD log * b 2\n"
               "XREADGROUP GROUP group reader STREAMS log >", "b'b'"),
    "transactions": ("WATCH key\nMULTI\nECHO queued\nEXEC", "[b'queued']"),
    "pubsub": ("HELLO 3\nSUBSCRIBE news\nPUBSUB NUMSUB news", "[b'news', 1]"),
    "tracking": ("HELLO 3\nCLIENT TRACKING ON BCAST PREFIX mine\nCLIENT TRACKINGINFO", "b'mine'"),
    "scripting": (f'FUNCTION LOAD "{LIBRARY}"\nFCALL two 0', "2"),
    "rdb": ("SAVE\nINFO persistence", "rdb_changes_since_last_save:0"),
    "aof": ("WAITAOF 1 0 0", "[1, "),
    "eviction": ("CONFIG SET maxmemory 1gb\nCLIENT NO-EVICT ON\nCLIENT INFO", "flags=e"),
    "defrag": ("INFO memory", "active_defrag_running:0"),
    "acl": ("ACL SETUSER guest on >secret +acl\nAUTH guest secret\nACL WHOAMI", "guest"),
    "diagnostics": ("CONFIG SET slowlog-log-slower-than 0\nECHO slow\nSLOWLOG GET 1", "b'slow'"),
    "debug": ("LOLWUT", "ver"),
    "replication": ("ROLE", "master"),
}


def compare_with_redis(servers, server, loaded, generator):
    served = {name.upper() for name in server.client()("COMMAND", "LIST")}
    comparison = Comparison(server, servers.redis(), 2, RULES)
    drawing = Drawing(GENERATORS, generator)
    modules = sorted(loaded & GENERATORS.keys())
    # The scripts call commands of these two.
    if not {"keys", "string"} <= loaded:
        modules = [module for module in modules if module != "scripting"]
    for module in generator.choices(modules, k=COMMANDS_PER_MODULE * len(modules)):
        command = drawing.command(module)
        needs = {"keys"} if rule_for(command, RULES).reconcile or command[0] == b"OBJECT" else set()
        needs |= {"list"} if command[0] == b"SORT" and b"STORE" in command else set()
        if command[0] in served and needs <= loaded and comparison.can_run(command):
            comparison.run(*command)


def probe(server, module):
    requests, expected = PROBES[module]
    with server.client() as client:
        client.socket.sendall(f"{requests}\n".encode())
        replies = [client.read() for _ in requests.splitlines()]
    assert not any(isinstance(reply, ReplyError) for reply in replies), replies
    assert expected in str(replies[-1]), module


def data_of(server, loaded):
    """It takes `keys` to find them all."""
    if "keys" not in loaded:
        server.client()("MODULE", "LOAD", "keys")
    return contents(server)


@pytest.mark.parametrize("number", range(SUBSETS))
def test_a_random_subset_works(servers, number):
    generator = Random(f"{SEED} {number}")
    share = generator.uniform(0.2, 0.7)
    omitted = {module for module in standard_set() if generator.random() < share}
    print("without", *sorted(omitted))
    settings = {"enable_module_command": True} | ({} if "aof" in omitted else {"appendonly": True})
    server, loaded = start_without(servers, omitted, **settings)
    assert_has_exactly(server, loaded)
    replica = None
    if "replication" in loaded:
        server.client()("CONFIG", "SET", "repl-diskless-sync-delay", 0)
        lacking = standard_set().keys() - loaded - NEEDED_BY_REPLICAS
        replica, _ = start_without(servers, lacking, **settings)
        follow(replica, server)

    compare_with_redis(servers, server, loaded, generator)
    for module in sorted(loaded & PROBES.keys()):
        probe(server, module)
    if "string" in loaded:
        client = server.client()
        wait_until(lambda: client("GET", "brief") is None, "a key to expire")

    held = data_of(server, loaded)
    if replica:
        wait_in_step(replica, server)
        assert contents(replica) == held
        replica.stop()
    # The log is read as it was written, and the snapshot is saved at the shutdown.
    server.kill() if "aof" in loaded else server.stop()
    server.start()
    assert data_of(server, loaded) == (held if loaded & {"aof", "rdb"} else {"functions": []})
