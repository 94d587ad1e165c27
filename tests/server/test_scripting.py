"""Scripts in a whole server: slow ones, the real clock, and what is left after a restart."""
import random
import signal
from pathlib import Path

import pytest

from support.resp import ReplyError, encode
from support.waiting import wait_until

FOREVER = "while true do end"
KILLED = "ERR Script killed by user with SCRIPT KILL..."


def busy(kill="SCRIPT KILL"):
    return f"BUSY Redis is busy running a script. You can only call {kill} or SHUTDOWN NOSAVE."


def wait_until_busy(client):
    wait_until(lambda: isinstance(client.ask("PING"), ReplyError), "-BUSY")


def until_a_client_is_named(name):
    """HELLO passes while a script is slow, so this script ends when the test says so."""
    return f"while not redis.call('CLIENT', 'LIST'):find('name={name} ') do end "


@pytest.fixture
def keel(servers):
    server = servers.keel(busy_reply_threshold=1, enable_debug_command=True)
    server.client()("DEBUG", "SET-DISABLE-DENY-SCRIPTS", 1)
    return server


@pytest.mark.parametrize("script", [
    FOREVER,
    "while true do redis.call('GET', 'k') end",
    f"while true do pcall(function() {FOREVER} end) end",
    f"return pcall(function() {FOREVER} end)",
    f"while true do xpcall(function() {FOREVER} end, function() {FOREVER} end) end",
    f"while true do xpcall(error, function() {FOREVER} end) end",
    f"while true do coroutine.resume(coroutine.create(function() {FOREVER} end)) end",
    f"table.sort({{1, 2}}, function() {FOREVER} end)",
    "local function f() return f() end f()",
    f"pcall(function() {FOREVER} end) redis.call('SET', 'k', 1)",
    "string.find(('a'):rep(100), '(a)' .. ('%1a?a-'):rep(40) .. 'b')",
    "string.gsub(('a'):rep(1e7), '[' .. ('b'):rep(1e6) .. ']', '')",
    # It takes long to find that this table is empty, and the reply holds it over and over.
    """local t = {} for i = 1, 1e5 do t[-i] = i end for i in pairs(t) do t[i] = nil end
       t = {map = t} for i = 1, 50 do t = {t, t} end return t""",
])
def test_a_slow_script_can_be_killed(keel, script):
    runner, other = keel.client(), keel.client()
    for _ in range(2):
        runner.send("EVAL", script, 0)
        wait_until_busy(other)
        assert keel.client().ask("GET", "k") == busy()
        assert other.ask("FUNCTION", "KILL") == busy()
        assert other("SCRIPT", "KILL") == "OK"
        assert str(runner.read()).startswith(KILLED)
        assert other.ask("SCRIPT", "KILL") == "NOTBUSY No scripts in execution right now."
        assert runner("EVAL", "return redis.call('EXISTS', 'k')", 0) == 0


def test_a_slow_function_shows_in_the_stats_and_can_be_killed(keel):
    runner, other = keel.client(), keel.client()
    runner("FUNCTION", "LOAD",
           f"#!lua name=lib\nredis.register_function('spin', function() {FOREVER} end)")
    runner.send("FCALL", "spin", 1, "k")
    wait_until_busy(other)
    assert other("FUNCTION", "STATS")[1][:4] == [
        b"name", b"spin", b"command", [b"FCALL", b"spin", b"1", b"k"]]
    for refused in (("SCRIPT", "KILL"), ("FUNCTION", "FLUSH"), ("FCALL", "spin", 0)):
        assert other.ask(*refused) == busy("FUNCTION KILL")
    assert other("FUNCTION", "KILL") == "OK"
    assert "killed by user with FUNCTION KILL" in str(runner.read())


def test_a_library_that_never_finishes_loading_is_refused(keel):
    assert (keel.client().ask("FUNCTION", "LOAD", f"#!lua name=lib\n{FOREVER}")
            == "ERR Error registering functions: ERR FUNCTION LOAD timeout")


def test_a_script_that_wrote_yields_only_to_shutdown_nosave(servers):
    keel = servers.keel(busy_reply_threshold=1, appendonly=True)
    keel.client()("SET", "before", 1)
    runner, other = keel.client(), keel.client()
    runner.send("EVAL", f"redis.call('SET', 'half', 1) {FOREVER}", 0)
    wait_until_busy(other)
    assert str(other.ask("SCRIPT", "KILL")).startswith("UNKILLABLE")
    assert other.ask("SHUTDOWN") == other.ask("SHUTDOWN", "SAVE") == busy()
    other.send("SHUTDOWN", "NOSAVE")
    assert keel.wait_for_exit() == 0
    keel.start()
    assert keel.client()("KEYS", "*") == [b"before"]


def test_sigterm_waits_for_the_script(keel):
    runner, other = keel.client(), keel.client()
    runner.send("EVAL", until_a_client_is_named("go") + "return 1", 0)
    wait_until_busy(other)
    keel.send_signal(signal.SIGTERM)
    keel.wait_for_log("SIGTERM")
    other("HELLO", 2, "SETNAME", "go")
    assert runner.read() == 1
    assert keel.wait_for_exit() == 0


def test_time_stands_still_and_no_key_expires(keel):
    runner, other = keel.client(), keel.client()
    runner.send("EVAL", "redis.call('SET', 'k', 'v', 'PX', 1) local before = redis.call('TIME') "
                + until_a_client_is_named("go")
                + "return {redis.call('GET', 'k'), before, redis.call('TIME')}", 0)
    # Others are served at most once in a millisecond.
    for _ in range(5):
        wait_until_busy(other)
    assert other("WATCH", "k") == "OK"
    other("HELLO", 2, "SETNAME", "go")
    value, before, after = runner.read()
    assert (value, before) == (b"v", after)
    assert runner("GET", "k") is None


def test_blocked_clients_wait_for_the_end_of_the_script(keel):
    runner, other, blocked = keel.client(), keel.client(), keel.client()
    blocked.send("BLPOP", "list", 0)
    wait_until(lambda: other.info("clients")["blocked_clients"] == "1")
    runner.send("EVAL", "redis.call('LPUSH', 'list', 'first') " + until_a_client_is_named("go")
                + "redis.call('LPUSH', 'list', 'last')", 0)
    wait_until_busy(other)
    other("HELLO", 2, "SETNAME", "go")
    assert blocked.read() == [b"list", b"last"]


def test_a_transaction_that_meets_a_slow_script_is_discarded(keel):
    runner, other, queueing = keel.client(), keel.client(), keel.client()
    assert queueing.pipeline([["MULTI"], ["INCR", "n"]]) == ["OK", "QUEUED"]
    runner.socket.sendall(encode("MULTI") + encode("EVAL", FOREVER, 0) + encode("ECHO", "after")
                          + encode("EXEC"))
    wait_until_busy(other)
    assert str(queueing.ask("EXEC")).startswith("EXECABORT")
    other("SCRIPT", "KILL")
    *_, (error, after) = (runner.read() for _ in range(4))
    assert str(error).startswith(KILLED) and after == b"after"
    assert queueing("GET", "n") is None


def test_a_script_outlives_its_connection(keel):
    runner, other = keel.client(), keel.client()
    runner.send("EVAL", until_a_client_is_named("go") + "redis.call('SET', 'k', ARGV[1])", 0, "v")
    wait_until_busy(other)
    runner.close()
    for _ in range(5):
        wait_until_busy(other)
    other("HELLO", 2, "SETNAME", "go")
    wait_until(lambda: other.ask("GET", "k") == b"v")


def test_its_own_client_can_keep_sending(keel):
    """The input buffer grows while the script's arguments point into it."""
    runner, other = keel.client(), keel.client()
    runner("FUNCTION", "LOAD",
           f"#!lua name=lib\nredis.register_function('spin', function() {FOREVER} end)")
    runner.send("FCALL", "spin", 0, "argument")
    wait_until_busy(other)
    texts = [b"%d" % number * 1000 for number in range(20)]
    for text in texts:
        runner.send("ECHO", text)
        assert other("FUNCTION", "STATS")[1][3] == [b"FCALL", b"spin", b"0", b"argument"]
    other("FUNCTION", "KILL")
    assert isinstance(runner.read(), ReplyError)
    assert [runner.read() for _ in texts] == texts


@pytest.mark.parametrize("seed", range(3))
def test_commands_pipelined_around_slow_scripts_run_once_and_in_order(keel, seed):
    chance = random.Random(seed)
    slow = "for i = 1, 4e5 do end return redis.call('INCR', KEYS[1])"
    clients = [keel.client() for _ in range(6)]
    counts = [0] * len(clients)
    refused = 0
    for _ in range(10):
        sizes = [chance.choice([1, 5, 40, 150]) for _ in clients]
        # All that is sent to a stopped server arrives in one turn of its loop.
        keel.send_signal(signal.SIGSTOP)
        for key, (client, size) in enumerate(zip(clients, sizes)):
            client.socket.sendall(b"".join(
                encode("EVAL", slow, 1, key) if chance.random() < 0.03 else encode("INCR", key)
                for _ in range(size)))
        keel.send_signal(signal.SIGCONT)
        for key, (client, size) in enumerate(zip(clients, sizes)):
            for reply in (client.read() for _ in range(size)):
                if reply == busy():
                    refused += 1
                else:
                    counts[key] += 1
                    assert reply == counts[key]
    assert refused > 0
    assert [int(clients[0]("GET", key) or 0) for key in range(len(clients))] == counts


def test_libraries_move_between_keel_and_redis(keel, real_redis):
    for source, target in ((keel, real_redis), (real_redis, keel)):
        source.client()("FUNCTION", "LOAD", "REPLACE", "#!lua name=lib\n"
                        f"redis.register_function('port', function() return {source.port} end)")
        payload = source.client()("FUNCTION", "DUMP")
        target.client()("FUNCTION", "RESTORE", payload, "REPLACE")
        assert target.client()("FCALL", "port", 0) == source.port


@pytest.mark.parametrize("modules", [["string"], ["string", "scripting"]])
def test_lua_is_mapped_only_with_the_module(servers, modules):
    mappings = Path(f"/proc/{servers.keel(modules=modules).pid}/maps").read_text()
    assert ("/liblua" in mappings) == ("scripting" in modules)


@pytest.mark.parametrize("settings", [{"save": "3600 1"}, {"save": "", "appendonly": True}],
                         ids=["snapshot", "log"])
def test_libraries_and_their_writes_survive_a_restart(servers, settings):
    server = servers.keel(**settings)
    for name in ("kept", "deleted"):
        server.client()("FUNCTION", "LOAD", f"#!lua name={name}\nredis.register_function('{name}', "
                        "function() return redis.call('INCR', 'calls') end)")
    server.client()("FUNCTION", "DELETE", "deleted")
    assert server.client()("FCALL", "kept", 0) == 1
    server.restart()
    assert server.client()("FCALL", "kept", 0) == 2
    assert server.client().ask("FCALL", "deleted", 0) == "ERR Function not found"
