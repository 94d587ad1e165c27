"""One Sentinel: its file, its votes, its options and its scripts."""
import subprocess

import pytest

from support.paths import ROOT
from support.program import run_keel
from support.resp import as_dict
from support.sentinels import fields, is_in_touch, start_sentinel, vote
from support.waiting import wait_until

FIRST, SECOND = "a" * 40, "b" * 40


@pytest.fixture
def port(servers):
    """Of a primary that is not there."""
    return servers.new_port()


@pytest.fixture
def sentinel(servers, port):
    return start_sentinel(servers, config=f"sentinel monitor m 127.0.0.1 {port} 2\n"
                          "sentinel deny-scripts-reconfig no\n")


def script_that(does, folder):
    path = folder / "script"
    path.write_text(f"#!/bin/sh\n{does}\n")
    path.chmod(0o755)
    return path


def test_it_says_what_it_is_and_holds_no_data(sentinel):
    client = sentinel.client()
    assert client.info()["redis_mode"] == "sentinel"
    assert as_dict(client("HELLO"))[b"mode"] == b"sentinel"
    assert client("ROLE") == [b"sentinel", [b"m"]]
    assert str(client.ask("SET", "k", 1)).startswith("ERR unknown command")


@pytest.mark.parametrize("name", ["sentinel.conf", "sentinel.yaml"])
def test_a_vote_and_the_options_survive_a_crash(servers, port, name):
    if name.endswith(".yaml"):
        server = servers.keel(config=(ROOT / "config" / name).read_text(), config_name=name)
    else:
        server = servers.keel("--sentinel", config="# A Sentinel\n", config_name=name)
    client = server.client()
    password = b"two\nlines: '\"#\xff"
    client("SENTINEL", "MONITOR", "m", "127.0.0.1", port, 2)
    client("SENTINEL", "SET", "m", "parallel-syncs", 3)
    client("SENTINEL", "CONFIG", "SET", "sentinel-pass", password, "loglevel", "verbose")
    identity = client("SENTINEL", "MYID")
    assert vote(client, port, 5, FIRST) == vote(client, port, 5, SECOND) == (FIRST, 5)

    server.kill()
    server.start()
    client = server.client()
    assert vote(client, port, 5, SECOND) == ("*", 5)
    assert vote(client, port, 6, SECOND) == (SECOND, 6)
    assert client("SENTINEL", "MYID") == identity
    assert client("SENTINEL", "CONFIG", "GET", "*-pass", "log*")[1::2] == [password, b"verbose"]
    assert fields(client("SENTINEL", "MASTER", "m"))["parallel-syncs"] == "3"
    assert (server.folder / name).read_text().startswith("# A Sentinel")


def test_the_settings_of_a_server_with_data_are_passed_over_and_kept(servers):
    lines = "appendonly yes\nSAVE 60 1\nslave-priority 1\nmaxmemory 1gb\n"
    sentinel = start_sentinel(servers, config=lines)
    assert sentinel.client()("SENTINEL", "FLUSHCONFIG") == "OK"
    assert [path.name for path in sentinel.folder.iterdir()] == ["sentinel.conf"]
    assert (sentinel.folder / "sentinel.conf").read_text().startswith(lines)
    assert "'metrics', which is not" in run_keel("--sentinel", "--metrics-port", 1).stderr


def test_each_line_stays_beside_its_comment(servers, port):
    text = ("# patience\nsentinel down-after-milliseconds b {}\n# b\nsentinel monitor b ::1 {} {}\n"
            "# a\nSentinel  monitor a ::1 {} 2\n# end\nsentinel myid {}\n").format
    sentinel = start_sentinel(servers, config=text(9000, port, 2, port, FIRST))
    sentinel.client()("SENTINEL", "SET", "b", "down-after-milliseconds", 8000, "quorum", 3)
    written = (sentinel.folder / "sentinel.conf").read_text()
    assert written.startswith(text(8000, port, 3, port, FIRST))


def test_it_refuses_to_run_without_a_file(servers):
    server = servers.keel("--sentinel", wait=False)
    assert server.wait_for_exit() == 1
    assert "started without a configuration file" in server.log


@pytest.mark.parametrize("lines, expected", [
    (["monitor m 127.0.0.1 1"], ":1: 'sentinel': \"monitor\" is unknown, or has the wrong number"),
    (["monitor m 127.0.0.1 70000 1"], ":1: 'sentinel': \"monitor\" has an invalid value"),
    (["monitor m 127.0.0.1 1 1"] * 2, ":2: 'sentinel': \"m\" is monitored already"),
    (["monitor a,b 127.0.0.1 1 1"], "no space or comma"),
    (["myid short"], "\"myid\" has an invalid value"),
    (["auth-pass n secret"], "no 'sentinel monitor' line names 'n'"),
    (["monitor m localhost 1 1"], "add 'sentinel resolve-hostnames yes'"),
    (["monitor m 127.0.0.1 1 1", "notification-script m ./absent"], "non existing"),
])
def test_a_mistake_stops_the_start_and_leaves_the_file(servers, lines, expected):
    text = "".join(f"sentinel {line}\n" for line in lines)
    server = servers.keel("--sentinel", config=text, config_name="sentinel.conf", wait=False)
    assert server.wait_for_exit() == 1
    assert expected in server.log
    assert (server.folder / "sentinel.conf").read_text() == text


def test_its_lines_need_the_module(tmp_path):
    (tmp_path / "sentinel.conf").write_text("sentinel monitor m 127.0.0.1 1 1\n")
    assert "module 'sentinel'" in run_keel("check-config", tmp_path / "sentinel.conf").stderr


def test_set_changes_everything_or_nothing_and_hides_the_password(sentinel):
    client = sentinel.client()
    assert client.ask("SENTINEL", "SET", "m", "quorum", 3, "parallel-syncs", -1) == (
        "ERR Invalid argument '-1' for SENTINEL SET 'parallel-syncs'")
    assert fields(client("SENTINEL", "MASTER", "m"))["quorum"] == "2"
    client("SENTINEL", "SET", "m", "auth-pass", "sesame", "auth-user", "two\nlines")
    sentinel.wait_for_log('auth-user "two\\nlines"')
    assert "sesame" not in sentinel.log


def test_a_host_name_and_a_renamed_command_are_used(servers):
    primary = servers.keel("--rename-command", "PING", "KNOCK")
    client = start_sentinel(servers, config=f"sentinel monitor m localhost {primary.port} 2\n"
                            "sentinel down-after-milliseconds m 200\n"
                            "sentinel resolve-hostnames yes\n").client()

    def seen():
        return [fields(client("SENTINEL", "MASTER", "m"))[name] for name in ("ip", "flags")]
    wait_until(lambda: seen() == ["127.0.0.1", "s_down,master"])
    client("SENTINEL", "SET", "m", "rename-command", "ping", "KNOCK")
    client("SENTINEL", "CONFIG", "SET", "announce-hostnames", "yes")
    wait_until(lambda: seen() == ["localhost", "master"])


def test_names_stay_resolved_while_one_is_monitored(servers, port):
    config = f"sentinel resolve-hostnames yes\nsentinel monitor m localhost {port} 1"
    sentinel = start_sentinel(servers, config=config)
    refusal = sentinel.client().ask("SENTINEL", "CONFIG", "SET", "resolve-hostnames", "no")
    assert "'m' is monitored by a host name" in str(refusal)
    sentinel.restart()


def test_a_script_that_takes_a_server_down_is_killed(servers):
    primary = servers.keel(busy_reply_threshold=10)
    start_sentinel(servers, config=f"sentinel monitor m 127.0.0.1 {primary.port} 2\n"
                   "sentinel down-after-milliseconds m 100\n")
    assert "SCRIPT KILL" in str(primary.client().ask("EVAL", "while true do end", 0))


def test_sentinels_find_each_other_over_tls(servers, tmp_path):
    subprocess.run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test "
                   "-noenc -keyout key -out crt".split(), cwd=tmp_path, check=True,
                   capture_output=True)
    tls = (f"tls-cert-file {tmp_path}/crt\ntls-key-file {tmp_path}/key\n"
           f"tls-ca-cert-file {tmp_path}/crt\ntls-replication yes\n")
    primary, *ports = (servers.new_port() for _ in range(3))
    servers.keel(config=f"{tls}tls-port {primary}\n", config_name="keel.conf")
    monitor = f"sentinel monitor m 127.0.0.1 {primary} 2\n"
    clients = [start_sentinel(servers, config=f"{tls}{monitor}tls-port {port}\n").client()
               for port in ports]
    wait_until(lambda: all(is_in_touch(client, 0, 1) for client in clients))
    assert fields(clients[0]("SENTINEL", "SENTINELS", "m")[0])["port"] == str(ports[1])


def test_a_gap_between_ticks_tilts_it(sentinel):
    client = sentinel.client()
    client("SENTINEL", "DEBUG", "tilt-trigger", 1)
    wait_until(lambda: client.info("sentinel")["sentinel_tilt"] == "1")
    client("SENTINEL", "DEBUG", "tilt-trigger", 600_000, "tilt-period", 1)
    wait_until(lambda: client.info("sentinel")["sentinel_tilt"] == "0")


def test_a_script_that_asks_for_it_is_tried_ten_times(sentinel, tmp_path):
    client, runs = sentinel.client(), tmp_path / "runs"
    client("SENTINEL", "DEBUG", "script-retry-delay", 1, "ping-period", 10)
    script = script_that(f'echo "$1" >> {runs}; exit 1', tmp_path)
    client("SENTINEL", "SET", "m", "notification-script", script)
    sentinel.wait_for_log(f"-script-error {script} 0 1")
    assert runs.read_text() == "+set\n" * 10


def test_scripts_are_bounded_in_number_and_in_time(sentinel, tmp_path):
    client = sentinel.client()
    script = script_that(f"echo >> {tmp_path}/started; sleep 100", tmp_path)
    (tmp_path / "started").touch()
    client("SENTINEL", "SET", "m", "notification-script", script, *["quorum", 2] * 300)

    def counts():
        info = client.info("sentinel")
        return info["sentinel_running_scripts"], info["sentinel_scripts_queue_length"]
    wait_until(lambda: counts() == ("16", "256"))
    flags = [as_dict(job)[b"flags"] for job in client("SENTINEL", "PENDING-SCRIPTS")]
    assert flags == [b"running"] * 16 + [b"scheduled"] * 240
    wait_until(lambda: (tmp_path / "started").read_text() == "\n" * 16)
    script.unlink()
    client("SENTINEL", "DEBUG", "script-max-runtime", 1, "script-retry-delay", 1, "ping-period", 10)
    wait_until(lambda: counts() == ("0", "0"))
    assert "-script-error" in sentinel.log and "-script-timeout" in sentinel.log
