"""What docs/security.md says of the defaults, where no test of a single feature covers it."""
import socket
import stat
from pathlib import Path

import pytest

from support.built import offered_by
from support.paths import ROOT
from support.resp import Client, ReplyError, encode
from support.waiting import PATIENCE, wait_until

SECRET = "correct-horse"
GUARDED = {
    "enable_protected_configs": [("CONFIG", "SET", "dir", "."),
                                 ("CONFIG", "SET", "dbfilename", "other.rdb")],
    "enable_debug_command": [("DEBUG", "POPULATE", 1)],
    "enable_module_command": [("MODULE", "UNLOAD", "geo"), ("MODULE", "LOAD", "geo"),
                              ("MODULE", "RELOAD", "geo")],
}


@pytest.mark.parametrize("guard", GUARDED)
def test_only_the_start_can_lift_a_guard(servers, guard):
    client = servers.keel().client()
    assert "immutable" in str(client.ask("CONFIG", "SET", guard.replace("_", "-"), "yes"))
    for command in GUARDED[guard]:
        assert isinstance(client.ask(*command), ReplyError)
        assert isinstance(client.ask("EVAL", "return redis.call(unpack(ARGV))", 0, *command),
                          ReplyError)
        outcome = client.pipeline([("MULTI",), command, ("EXEC",)])[-1]
        assert isinstance(outcome[0] if isinstance(outcome, list) else outcome, ReplyError)

    client = servers.keel(**{guard: "local"}).client()
    assert [client(*command) for command in GUARDED[guard]] == ["OK"] * len(GUARDED[guard])


@pytest.mark.parametrize("command", [commands[0] for commands in GUARDED.values()])
def test_a_primary_gets_past_no_guard(keel, command):
    refusal = str(keel.client().ask(*command))
    snapshot = b"REDIS0010\xff" + bytes(8)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        keel.client()("REPLICAOF", *listener.getsockname())
        with Client(listener.accept()[0]) as replica:
            while replica.read()[0] != b"PSYNC":
                replica.socket.sendall(b"+OK\r\n")
            replica.socket.sendall(b"+FULLRESYNC %b 0\r\n$%d\r\n%b%b"
                                   % (b"a" * 40, len(snapshot), snapshot, encode(*command)))
            keel.wait_for_log("== CRITICAL ==")
    assert refusal[:30] in keel.log


def test_no_client_can_choose_a_file_to_write(keel):
    client = keel.client()
    names = {name.decode() for name in client("CONFIG", "GET", "*")[::2]}
    only_read = offered_by("tls", "setting")
    paths = {name for name in names - only_read
             if name.endswith(("file", "filename", "dir", "dirname", "socket"))}
    assert {"dir", "logfile", "appendfilename", "aclfile", "cluster-config-file"} <= paths
    for name in paths:
        error = str(client.ask("CONFIG", "SET", name, "other"))
        assert "immutable" in error or "protected" in error, name


@pytest.mark.parametrize("name", sorted(file.name for file in (ROOT / "config").glob("*.yaml")))
def test_every_shipped_configuration_is_on_loopback(servers, name):
    primary = ["--replicaof", "127.0.0.1", servers.new_port()] if name == "replica.yaml" else []
    client = servers.keel(*primary, config=(ROOT / "config" / name).read_text()).client()
    assert set(client("CONFIG", "GET", "bind")[1].split()) <= {b"127.0.0.1", b"-::1"}
    assert client("CONFIG", "GET", "protected-mode")[1] == b"yes"


def test_a_password_shows_in_no_log_or_report(servers):
    keel = servers.keel(requirepass=SECRET, loglevel="debug", slowlog_log_slower_than=0)
    client, monitor = keel.client(), keel.client()
    monitor.pipeline([("AUTH", SECRET), ("MONITOR",)])
    client.pipeline([
        ("AUTH", SECRET + "?"), ("AUTH", SECRET), ("HELLO", 2, "AUTH", "default", SECRET),
        ("ACL", "SETUSER", "app", f">{SECRET}"), ("ACL", "SETUSER", "app", f">{SECRET}", "bad"),
        ("CONFIG", "SET", "requirepass", SECRET), ("CONFIG", "SET", "masterauth", SECRET),
        ("CONFIG", "SET", "tls-key-file-pass", SECRET), ("CONFIG", "SET", "mistyped", SECRET),
        ("MIGRATE", "127.0.0.1", keel.port, "missing", 0, 1, "AUTH", SECRET), ("ECHO", "last")])
    seen = [monitor.read()]
    while "last" not in seen[-1]:
        seen.append(monitor.read())
    reports = client.pipeline([("SLOWLOG", "GET", -1), ("ACL", "LOG"), ("ACL", "LIST"),
                               ("INFO", "everything"), ("CLIENT", "LIST")])
    assert "(redacted)" in str(seen) and "(redacted)" in str(reports[0])
    for text in [*seen, *reports, keel.log, Path(f"/proc/{keel.pid}/cmdline").read_bytes()]:
        assert SECRET not in str(text)


@pytest.mark.parametrize("umask, usual", [("022", 0o644), ("077", 0o600)])
def test_files_follow_the_umask_and_keep_their_mode(servers, umask, usual):
    folder = servers.new_folder()
    (folder / "users.acl").touch()
    keel = servers.keel(launcher=["sh", "-c", f'umask {umask} && exec "$@"', "sh"], folder=folder,
                        config="", appendonly=True, logfile="keel.log", aclfile="users.acl")
    client = keel.client()
    wait_until(lambda: client.info("persistence")["aof_rewrite_in_progress"] == "0")
    client("SAVE")

    def modes(*files):
        return {stat.S_IMODE((folder / file).stat().st_mode) for file in files}

    assert modes("dump.rdb", "keel.log", *(folder / "appendonlydir").glob("*.aof*")) == {usual}
    writes = [("SAVE",), ("ACL", "SAVE"), ("CONFIG", "SET", "hz", 20), ("CONFIG", "REWRITE")]
    for file in ("dump.rdb", "users.acl", "keel.yaml"):
        (folder / file).chmod(0o640)
    assert client.pipeline(writes) == ["OK"] * len(writes)
    assert modes("dump.rdb", "users.acl", "keel.yaml") == {0o640}


def test_a_client_cannot_have_a_sentinel_run_a_program(servers):
    client = servers.keel("--sentinel", config_name="sentinel.conf",
                          config=f"sentinel monitor m 127.0.0.1 {servers.new_port()} 1\n").client()
    for option in ("notification-script", "client-reconfig-script"):
        assert "denied" in str(client.ask("SENTINEL", "SET", "m", option, "/bin/true"))
        assert isinstance(client.ask("CONFIG", "SET", "sentinel", f"{option} m /bin/true"),
                          ReplyError)
    assert isinstance(client.ask("SENTINEL", "CONFIG", "SET", "deny-scripts-reconfig", "no"),
                      ReplyError)
