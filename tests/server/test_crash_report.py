"""What a crashing server logs, and how it dies."""
import signal

import pytest

from support.program import TROUBLEMAKER
from support.sanitizers import sanitizers

MODULES = {"debug": None, "transactions": None, "troublemaker": {"path": str(TROUBLEMAKER)}}


@pytest.fixture
def start(servers):
    def started(**settings):
        if sanitizers():
            pytest.skip("a sanitizer reports crashes itself")
        return servers.keel(modules=MODULES, enable_debug_command=True,
                            launcher=["prlimit", "--core=0", "--stack=8388608"], **settings)
    return started


def test_the_report_names_the_commands_and_modules_but_no_argument(start):
    server = start()
    client = server.client()
    client("MULTI")
    client("DEBUG", "SeGfAuLt")
    client.send("EXEC")
    assert server.wait_for_exit() == -signal.SIGSEGV
    assert "crashed by signal: 11 (SIGSEGV)" in server.log
    assert "Running command 'debug' of module 'debug'" in server.log
    assert "Called by command 'exec' of module 'transactions'" in server.log
    assert "debug.so(+0x" in server.log
    assert "SeGfAuLt" not in server.log


@pytest.mark.parametrize("name", ["SIGSEGV", "SIGBUS", "SIGFPE", "SIGILL", "SIGABRT"])
def test_the_server_dies_by_the_signal_that_it_reports(start, name):
    server = start(logfile="keel.log")
    server.send_signal(signal.Signals[name])
    assert server.wait_for_exit() == -signal.Signals[name]
    log = (server.folder / "keel.log").read_text()
    assert f"({name})" in log
    assert log.endswith("End of the crash report\n")


@pytest.mark.parametrize("thread, activity", [
    ("main", "Running command 'trouble.overflow' of module 'troublemaker'"),
    ("background", "It was in a background thread")])
def test_a_stack_overflow_is_reported(start, thread, activity):
    server = start()
    server.client().send("TROUBLE.OVERFLOW", thread)
    assert server.wait_for_exit() == -signal.SIGSEGV
    assert activity in server.log
    assert "troublemaker.so(+0x" in server.log


def test_the_report_can_be_turned_off(start):
    server = start()
    client = server.client()
    client("CONFIG", "SET", "crash-log-enabled", "no")
    client.send("DEBUG", "SEGFAULT")
    assert server.wait_for_exit() == -signal.SIGSEGV
    assert "crashed" not in server.log
