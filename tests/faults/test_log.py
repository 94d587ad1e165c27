"""The append-only log and its rewrites on a machine that fails."""
import itertools
import signal

import pytest

from faults.evidence import assert_survives_a_crash, unlisted_files, wait_for_info
from faults.machine import OF_CHILDREN, OF_NEW_FILES, OF_OPEN_FILES, FailedFlush, under
from faults.shim import Injected
from support.contents import contents
from support.waiting import wait_until

LOGGED = {"appendonly": True, "save": ""}

# More than the rest of a page, which even a full disk would take.
LARGE = "x" * 100_000


def assert_refuses_writes(client, cause):
    wait_for_info(client, aof_last_write_status="err")
    refusal = str(client.ask("SET", "refused", 1))
    assert refusal.startswith("MISCONF") and cause in refusal
    assert str(client.ask("PING")).startswith("MISCONF")
    assert client("EXISTS", "early", "refused") == 1


def assert_recovers(server, client):
    wait_for_info(client, aof_last_write_status="ok", aof_rewrite_in_progress=0)
    assert client.pipeline([("PING",), ("RPUSH", "late", 1)]) == ["PONG", 1]
    assert client("WAITAOF", 1, 0, 0) == [1, 0]
    assert unlisted_files(server) == set()
    assert_survives_a_crash(server)


def rewrite(client):
    """Returns whether it went well."""
    client.ask("BGREWRITEAOF")
    wait_for_info(client, aof_rewrite_in_progress=0)
    return client.info()["aof_last_bgrewrite_status"] == "ok"


@under(*OF_OPEN_FILES)
@pytest.mark.parametrize("flushing", ["always", "everysec", "no"])
def test_writes_are_refused_for_as_long_as_they_cannot_be_logged(fault, flushing):
    server = fault.start(appendfsync=flushing, **LOGGED)
    client, writer = server.client(), server.client()
    client("SET", "early", 1)
    if flushing == "everysec":
        client("WAITAOF", 1, 0, 0)  # or its flush may be the first to fail
    with fault.present():
        writer.send("RPUSH", "first to fail", LARGE)
        if flushing == "always":
            assert writer.read_until_closed() == b""
        else:
            assert writer.read() == 1
            if flushing == "no" and isinstance(fault, FailedFlush):
                assert not rewrite(client), "only a rewrite flushes"
            assert writer("WAITAOF", 1, 0, 1) == [0, 0]
        assert_refuses_writes(client, fault.cause)
    client("CONFIG", "SET", "appendfsync", "everysec")
    assert_recovers(server, client)
    assert server.client()("LLEN", "first to fail") == 1


@under(*OF_OPEN_FILES)
def test_a_crash_while_the_log_fails_loses_nothing_that_was_promised(fault):
    server = fault.start(appendfsync="always", **LOGGED)
    client, writer = server.client(), server.client()
    client("SET", "early", 1)
    with fault.present():
        writer.send("SET", "never promised", LARGE)
        assert_refuses_writes(client, fault.cause)
        assert "Errors trying to SHUTDOWN" in str(client.ask("SHUTDOWN"))
        server.kill()
    server.start()
    assert server.client()("GET", "early") == b"1"


@under(*OF_NEW_FILES, *OF_CHILDREN)
def test_a_rewrite_that_fails_leaves_a_whole_log(fault):
    server = fault.start(**LOGGED)
    client = server.client()
    client("SET", "early", LARGE)
    with fault.present():
        assert not rewrite(client)
        assert fault.cause in server.log
        assert unlisted_files(server) == set()
    assert_recovers(server, client)
    assert rewrite(server.client())


@under(*OF_NEW_FILES, *OF_CHILDREN)
def test_a_log_that_cannot_be_started_refuses_writes_until_it_can(fault):
    server = fault.start(save="")
    client = server.client()
    client("SET", "early", LARGE)
    with fault.present():
        reply = client.ask("CONFIG", "SET", "appendonly", "yes")
        if reply == "OK":
            assert_refuses_writes(client, fault.cause)
        else:
            assert fault.cause in str(reply)
            assert client.info()["aof_enabled"] == "0"
    client("CONFIG", "SET", "appendonly", "yes")
    server.command += ["--appendonly", "yes"]
    assert_recovers(server, client)


def test_whichever_flush_of_a_rewrite_fails_nothing_is_lost_or_left(servers, shim):
    server = servers.keel(launcher=shim.launcher, appendfsync="always", **LOGGED)
    for spared in itertools.count():
        client = server.client()
        client("RPUSH", "trail", spared)
        with shim.inject(Injected.FLUSH, spared):
            assert rewrite(client) != shim.has_struck
        assert_survives_a_crash(server)
        assert unlisted_files(server) == set()
        if not shim.has_struck:
            break
    assert spared > 5


@pytest.mark.parametrize("is_fresh", [False, True], ids=["running", "switched on"])
def test_wherever_a_rewrite_is_killed_nothing_is_lost_or_left(servers, shim, is_fresh):
    server = servers.keel(launcher=shim.launcher, **LOGGED)
    for spared in itertools.count():
        client = server.client()
        client("RPUSH", "trail", spared)
        held = contents(server)
        client("CONFIG", "SET", "appendonly", "no" if is_fresh else "yes")
        with shim.inject(Injected.CRASH, spared):
            client.send(*(["CONFIG", "SET", "appendonly", "yes"] if is_fresh else ["BGREWRITEAOF"]))
            wait_until(lambda: shim.has_struck or "rewrite finished successfully" in server.log)
        if not shim.has_struck:
            break
        assert server.wait_for_exit() == -signal.SIGKILL
        server.start()
        assert (contents(server), unlisted_files(server)) == (held, set())
    assert spared > 5


def test_an_unlisted_file_that_the_server_did_not_leave_is_kept(servers):
    server = servers.keel(**LOGGED)
    names = {"appendonly.aof.2.base.rdb", "appendonly.aof.2.incr.aof", "temp-1-1.other.aof"}
    for name in names:
        (server.folder / "appendonlydir" / name).write_text("from a backup")
    server.restart()
    assert rewrite(server.client())
    assert unlisted_files(server) == names
