"""Snapshots on a machine that fails."""
import itertools
import os
import signal
from pathlib import Path

from faults.evidence import assert_survives_a_crash, files_of, wait_for_info
from faults.machine import OF_CHILDREN, OF_NEW_FILES, under
from faults.shim import Injected
from support.waiting import wait_until


def start_with_unsaved_write(fault):
    server = fault.start()
    client = server.client()
    client.pipeline([("SET", "k", "saved"), ("SAVE",), ("SET", "k", "unsaved")])
    return server, client, files_of(server)


def assert_recovers(server, client):
    assert client("BGSAVE") == "Background saving started"
    wait_for_info(client, rdb_last_bgsave_status="ok", rdb_changes_since_last_save=0)
    assert_survives_a_crash(server)


@under(*OF_NEW_FILES, *OF_CHILDREN)
def test_a_background_save_that_fails_stops_writes_and_leaves_the_old_file(fault):
    server, client, files = start_with_unsaved_write(fault)
    with fault.present():
        client.ask("BGSAVE")
        wait_for_info(client, rdb_last_bgsave_status="err")
        refusal = str(client.ask("SET", "k", "refused"))
        assert refusal.startswith("MISCONF") and fault.cause in refusal
        assert client.ask("PING") == refusal
        assert fault.cause in server.log
        assert client("GET", "k") == b"unsaved"
    assert files_of(server) == files
    assert_recovers(server, client)


@under(*OF_NEW_FILES)
def test_a_server_that_cannot_save_says_why_and_does_not_exit(fault):
    server, client, files = start_with_unsaved_write(fault)
    with fault.present():
        assert fault.cause in str(client.ask("SAVE"))
        assert "Errors trying to SHUTDOWN" in str(client.ask("SHUTDOWN"))
        server.send_signal(signal.SIGTERM)
        wait_until(lambda: server.log.count("Errors trying to shut down") == 2, "two refusals")
    assert files_of(server) == files
    server.restart()
    assert server.client()("GET", "k") == b"unsaved"


@under(*OF_CHILDREN)
def test_a_save_in_the_foreground_needs_no_child(fault):
    server, client, _ = start_with_unsaved_write(fault)
    with fault.present():
        assert client("SAVE") == "OK"
    assert_survives_a_crash(server)


def test_a_killed_snapshot_leaves_the_old_file_and_nothing_else(keel):
    client = keel.client()
    client.pipeline([("SET", "k", "v"), ("SAVE",)])
    files = files_of(keel)
    client("CONFIG", "SET", "rdb-key-save-delay", 100_000_000)
    client("BGSAVE")
    client("CONFIG", "SET", "rdb-key-save-delay", 0)
    os.kill(int(Path(f"/proc/{keel.pid}/task/{keel.pid}/children").read_text()), signal.SIGKILL)
    keel.wait_for_log("ended by signal 9")
    assert files_of(keel) == files
    client("SAVE")
    assert client("SET", "k", "w") == "OK"


def test_wherever_a_save_is_killed_the_old_file_stays_and_nothing_else(servers, shim):
    server = servers.keel(launcher=shim.launcher)
    server.client()("SET", "k", "old")
    server.restart()
    files = files_of(server)
    for spared in itertools.count():
        client = server.client()
        client("SET", "k", "new")
        with shim.inject(Injected.CRASH, spared):
            client.send("SAVE")
            wait_until(lambda: shim.has_struck or "DB saved" in server.log)
        if not shim.has_struck:
            break
        assert server.wait_for_exit() == -signal.SIGKILL
        server.start()
        assert files_of(server) == files
    assert spared > 0
