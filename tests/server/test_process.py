"""Signals, the pid file, running in the background, and the log."""
import os
import re
import signal

import pytest

from support.process import has_ended
from support.waiting import wait_until


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["SIGTERM", "SIGINT"])
def test_a_signal_ends_the_server_cleanly(servers, number):
    server = servers.keel(pidfile="keel.pid", unixsocket="keel.sock")
    assert (server.folder / "keel.pid").read_text() == f"{server.pid}\n"
    client = server.client()
    assert client("PING") == "PONG"
    server.send_signal(number)
    assert client.read_until_closed() == b""
    assert server.wait_for_exit() == 0
    assert f"Received {number.name}" in server.log
    assert list(server.folder.glob("keel.*")) == []


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGPIPE], ids=["SIGHUP", "SIGPIPE"])
def test_other_signals_do_not_end_it(keel, number):
    keel.send_signal(number)
    assert keel.client()("PING") == "PONG"


def test_a_restart_can_take_the_port_at_once(keel):
    assert keel.client()("PING") == "PONG"
    keel.restart()
    assert keel.client()("PING") == "PONG"


@pytest.mark.parametrize("closed_streams", ["", "<&- >&- 2>&-"])
def test_a_daemon_serves_once_its_parent_has_returned(servers, closed_streams):
    parent = servers.keel(daemonize=True, pidfile="keel.pid", logfile="keel.log", wait=False,
                          launcher=["sh", "-c", f'exec "$@" {closed_streams}', "sh"])
    pid_file = parent.folder / "keel.pid"
    assert parent.wait_for_exit() == 0
    pid = int(pid_file.read_text())
    try:
        assert parent.client().info("server")["process_id"] == str(pid)
        assert os.getsid(pid) == pid
        assert os.readlink(f"/proc/{pid}/fd/1") == "/dev/null"
    finally:
        os.kill(pid, signal.SIGTERM)
    wait_until(lambda: has_ended(pid), "the daemon to end")
    assert not pid_file.exists()
    assert "ready to exit" in (parent.folder / "keel.log").read_text()


@pytest.mark.parametrize("daemonize", [False, True])
def test_a_port_in_use_fails_the_start(servers, keel, daemonize):
    second = servers.keel(port=keel.port, daemonize=daemonize, pidfile="keel.pid", wait=False)
    assert second.wait_for_exit() == 1
    assert str(keel.port) in second.log and "Address already in use" in second.log
    assert not (second.folder / "keel.pid").exists()


def test_the_log_file_is_appended_to_in_the_format_of_redis(servers):
    folder = servers.new_folder()
    (folder / "keel.log").write_text("earlier\n")
    server = servers.keel(folder=folder, logfile="keel.log")
    first, *lines = (folder / "keel.log").read_text().splitlines()
    assert first == "earlier" and server.log == ""
    assert any("Ready to accept connections" in line for line in lines)
    for line in lines:
        assert re.match(rf"{server.pid}:M \d\d \w{{3}} \d{{4}} \d\d:\d\d:\d\d\.\d{{3}} [*#] ", line)


def test_the_log_follows_a_rotated_file(servers):
    server = servers.keel(logfile="keel.log")
    rotated = (server.folder / "keel.log").rename(server.folder / "keel.log.1")
    server.stop()
    assert "SIGTERM" in (server.folder / "keel.log").read_text()
    assert "SIGTERM" not in rotated.read_text()


def test_a_log_file_that_cannot_be_opened_fails_the_start(servers):
    server = servers.keel(logfile="absent/keel.log", wait=False)
    assert server.wait_for_exit() == 1
    assert "absent/keel.log" in server.log


@pytest.mark.parametrize("level, shown", [("verbose", 3), ("notice", 2), ("warning", 1),
                                          ("nothing", 0)])
def test_the_log_level_selects_lines(servers, level, shown):
    by_importance = ["Received SIGTERM", "Ready to accept", "Accepted 127.0.0.1"]
    server = servers.keel(loglevel=level)
    server.stop()
    assert [text for text in by_importance if text in server.log] == by_importance[:shown]
