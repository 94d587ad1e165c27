"""MODULE LOAD, UNLOAD and RELOAD with Keel's own modules. kernel/reload tests the mechanism."""
import shutil

import pytest

from support.built import built_modules
from support.contents import contents
from support.paths import MODULE_FOLDER
from support.replicas import follow, wait_in_step
from support.resp import Null, as_dict
from support.waiting import wait_until

LIBRARY = "#!lua name=lib\nredis.register_function('echo', function(_, args) return args[1] end)"


@pytest.fixture
def start(servers):
    return lambda **options: servers.keel(enable_module_command="yes", **options)


def loaded(client):
    return [as_dict(module)[b"name"].decode() for module in client("MODULE", "LIST")]


def refusal(client, *words):
    return str(client.ask("MODULE", *words))


def fill(client):
    for size in (3, 600):
        members = [f"member{number}" for number in range(size)]
        scored = [word for member in members for word in (len(member), member)]
        client("SET", f"string{size}", "x" * 10 * size, "EX", 1000)
        client("RPUSH", f"list{size}", *members * 4)
        client("SADD", f"set{size}", *members)
        client("ZADD", f"zset{size}", *scored)
        client("HSET", f"hash{size}", *reversed(scored))
        client("HEXPIRE", f"hash{size}", 1000, "FIELDS", 1, "member1")
        client.pipeline([("XADD", f"stream{size}", "*", "field", member) for member in members])
        client("XGROUP", "CREATE", f"stream{size}", "group", 0)
        client("XREADGROUP", "GROUP", "group", "reader", "STREAMS", f"stream{size}", ">")


def test_every_module_of_the_standard_set_reloads_under_its_data(start):
    server = start(hash_max_listpack_entries=77, maxmemory="1gb")
    client = server.client()
    fill(client)
    client("CONFIG", "SET", "slowlog-max-len", 5, "notify-keyspace-events", "KEA")
    before = contents(server)
    modules, settings = loaded(client), as_dict(client("CONFIG", "GET", "*"))
    assert set(built_modules()) - set(modules) <= {"sentinel"}

    for module in modules * 2:
        assert client.ask("MODULE", "RELOAD", module) == "OK", module

    assert (loaded(client), as_dict(client("CONFIG", "GET", "*"))) == (modules, settings)
    assert contents(server) == before
    # These reach the types through their services.
    assert client("SETBIT", "string3", 1, 1) == 1
    assert client("GEOADD", "zset3", 1, 2, "place") == 1
    assert client("SORT", "set3", "ALPHA", "LIMIT", 0, 1) == [b"member0"]
    client("FLUSHALL", "SYNC")
    assert {int(client.info("memory")[f"mem_module_{name}"])
            for name in ("string", "list", "set", "zset", "hash", "stream")} == {0}


def test_blocked_clients_keep_their_places(start):
    server = start()
    client, late, first, brief = (server.client() for _ in range(4))
    calls = [(first, ("BLPOP", "queue", 0)), (late, ("BLPOP", "queue", 0)),
             (brief, ("BLMOVE", "other", "to", "LEFT", "LEFT", 0))]
    for count, (waiter, words) in enumerate(calls):
        waiter.send(*words)
        wait_until(lambda: int(client.info("clients")["blocked_clients"]) == count + 1)
    assert "clients are blocked in its commands" in refusal(client, "UNLOAD", "list")
    assert client("MODULE", "RELOAD", "list") == "OK"
    client("SET", "queue", "not a list")
    client("DEL", "queue")
    client("RPUSH", "queue", "a", "b")
    assert (first.read(), late.read()) == ([b"queue", b"a"], [b"queue", b"b"])
    blocked = [line for line in client("CLIENT", "LIST").split(b"\n") if b"cmd=blmove" in line]
    client("CLIENT", "UNBLOCK", blocked[0].split()[0].removeprefix(b"id="))
    assert brief.read() is Null.ARRAY


@pytest.mark.parametrize("module, words", [
    ("pubsub", ("SUBSCRIBE", "news")), ("transactions", ("WATCH", "key")),
    ("tracking", ("CLIENT", "TRACKING", "ON")), ("diagnostics", ("MONITOR",))])
def test_a_module_stays_while_it_holds_state_for_a_client(start, module, words):
    server = start()
    client, holder = server.client(), server.client()
    number = holder("CLIENT", "ID")
    holder(*words)
    for change in ("RELOAD", "UNLOAD"):
        assert f"it holds state for the client with id {number}" in refusal(client, change, module)
    client("CLIENT", "KILL", "ID", number)
    wait_until(lambda: client.ask("MODULE", "RELOAD", module) == "OK")


def test_modules_do_not_change_inside_a_transaction(start):
    client = start().client()
    replies = client.pipeline([("MULTI",), ("MODULE", "UNLOAD", "transactions"), ("EXEC",)])
    assert "cannot change inside a transaction" in str(replies[-1][0])


def test_scripts_and_functions_carry_over(start):
    client = start().client()
    sha = client("SCRIPT", "LOAD", "return 7")
    client("FUNCTION", "LOAD", LIBRARY)
    assert client("MODULE", "RELOAD", "scripting") == "OK"
    assert (client("EVALSHA", sha, 0), client("FCALL", "echo", 0, "hi")) == (7, b"hi")
    assert "holds data that is part of snapshots" in refusal(client, "UNLOAD", "scripting")


def test_users_and_renamings_carry_over_and_keep_the_module(servers, start):
    folder = servers.new_folder()
    (folder / "users.acl").write_text("user default on >secret ~* &* +@all\n")
    server = start(config="aclfile users.acl\nrename-command flushall wipe\n",
                   config_name="redis.conf", folder=folder)
    client = server.client()
    client("AUTH", "secret")
    client("ACL", "SETUSER", "unsaved", "on", ">word", "+get", "~public:*")
    users = client("ACL", "LIST")
    assert "the server would be unprotected" in refusal(client, "UNLOAD", "acl")
    assert client("MODULE", "RELOAD", "acl") == "OK"
    assert client("ACL", "LIST") == users
    assert client("WIPE") == "OK"
    assert "NOAUTH" in str(server.client().ask("GET", "key"))


def test_a_password_can_be_added_to_a_running_server(start):
    server = start(modules=["string", "diagnostics"], slowlog_log_slower_than=0)
    client = server.client()
    assert client("MODULE", "LOAD", "acl", "requirepass", "secret") == "OK"
    assert "NOAUTH" in str(server.client().ask("GET", "key"))
    assert "secret" not in str(client("SLOWLOG", "GET")) + server.log


@pytest.mark.parametrize("module, settings, reason", [
    ("eviction", {"maxmemory": "1gb"}, "without its limit"),
    ("rdb", {"save": "100 1"}, "would no longer be saved"),
    ("aof", {"appendonly": True}, "the log is being written"),
    ("replication", {"min_replicas_to_write": 1}, "min-replicas-to-write"),
    ("replication", {"cluster_enabled": True}, "another module"),
    ("pubsub", {"cluster_enabled": True}, "relay"),
    ("cluster", {"cluster_enabled": True}, "it divides a database"),
    ("string", {}, "needs its service")])
def test_a_module_that_protects_the_server_stays(start, module, settings, reason):
    client = start(**settings).client()
    assert reason in refusal(client, "UNLOAD", module)
    assert module in loaded(client)


def test_replication_stays_while_it_has_links_and_types_change_under_it(start):
    primary, replica = start(), start()
    follow(replica, primary)
    for server in (primary, replica):
        assert "it has a primary, replicas" in refusal(server.client(), "RELOAD", "replication")
        assert server.client()("MODULE", "RELOAD", "hash") == "OK"
    fill(primary.client())
    wait_in_step(replica, primary)
    assert contents(replica) == contents(primary)


def test_a_reloaded_saver_knows_what_is_unsaved(start):
    server = start(save="1000 1")
    client = server.client()
    client("SET", "saved", 1)
    client("SAVE")
    client("SET", "unsaved", 1)
    assert client("MODULE", "RELOAD", "rdb") == "OK"
    assert int(client.info("persistence")["rdb_changes_since_last_save"]) == 1
    server.restart()
    assert server.client()("DBSIZE") == 2


@pytest.mark.parametrize("module, file", [("rdb", "dump.rdb"), ("aof", "appendonlydir")])
def test_storage_can_be_added_but_never_replaces_what_is_there(start, module, file):
    first = start(modules=["string"])
    client = first.client()
    client("SET", "key", "kept")
    assert client("MODULE", "LOAD", module) == "OK"
    first.stop()
    assert (first.folder / file).exists()

    second = start(modules=["string"], folder=first.folder)
    assert "move it away" in refusal(second.client(), "LOAD", module)
    second.stop()
    assert start(modules=["string", module], folder=first.folder).client()("GET", "key") == b"kept"


def test_an_unloaded_module_leaves_no_trace_in_the_snapshot_or_the_log(start):
    server = start(modules={"keys": None, "string": None, "set": None, "rdb": None, "aof": None})
    client = server.client()
    client("SET", "key", "kept")
    client("SADD", "gone", "member")
    client("DEL", "gone")
    assert client("MODULE", "UNLOAD", "set") == "OK"
    server.wait_for_log("Background AOF rewrite finished successfully")
    server.stop()
    for storage in ("rdb", "aof"):
        again = start(modules=["string", storage], folder=server.folder)
        assert again.client()("GET", "key") == b"kept"
        again.stop()


@pytest.mark.parametrize("name, config", [
    ("redis.conf", "# kept\nset-max-intset-entries 9\nloadmodule stream\n"),
    ("keel.yaml", "# kept\nserver: {set-max-intset-entries: 9, hz: 20}\n"),
    ("keel.yaml", "# kept\nmodules:\n  set:\n    set-max-intset-entries: 9\n"
                  "  aof: {appendonly: no}\n  hash:\n  stream:\n"),
    ("keel.yaml", "# kept\nmodules: {hash: , aof: {appendonly: no}, stream: , "
                  "set: {set-max-intset-entries: 9}}\n")])
def test_config_rewrite_records_what_is_loaded(start, tmp_path, name, config):
    server = start(config=config, config_name=name)
    client = server.client()
    library = shutil.copy(MODULE_FOLDER / "hash.so", tmp_path / "hash-2.0.so")
    for module in ("set", "aof", "stream"):
        assert client("MODULE", "UNLOAD", module) == "OK"
    assert client("MODULE", "RELOAD", "hash", str(library)) == "OK"
    for step in ("without", "with"):
        modules = sorted(client("MODULE", "LIST"))
        assert client("CONFIG", "REWRITE") == "OK"
        server.restart()
        client = server.client()
        assert sorted(client("MODULE", "LIST")) == modules
        if step == "without":
            assert client("MODULE", "LOAD", "stream", "stream-node-max-entries", 3) == "OK"
    assert client("CONFIG", "GET", "stream-node-max-entries")[1] == b"3"
    assert (server.folder / name).read_text().startswith("# kept\n")


def test_commands_are_not_renamed_by_a_live_load(start):
    client = start(modules=["string"]).client()
    assert "at start only" in refusal(client, "LOAD", "acl", "rename-command", "get fetch")
    assert client("GET", "key") is None


def test_replication_stays_for_a_client_that_waits_for_replicas(start):
    server = start()
    client = server.client()
    server.client().send("WAITAOF", 0, 1, 0)
    wait_until(lambda: client.info("clients")["blocked_clients"] == "1")
    assert "waiting for replicas" in refusal(client, "RELOAD", "replication")
