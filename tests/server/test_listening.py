"""Where the server listens, and whom it lets in."""
import socket
import stat
import subprocess
from pathlib import Path

import pytest

from support.resp import Client
from support.waiting import PATIENCE, wait_until

# From the range for documentation. It exists only inside the test's own network namespace.
OUTSIDE = "192.0.2.1"
NAMESPACE = ["unshare", "--net", "--map-root-user", "sh", "-c",
             f'ip link set lo up && ip address add {OUTSIDE}/32 dev lo && exec "$@"', "sh"]


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.fixture
def isolated_keel(servers):
    """Starts a Keel in a network namespace, and gives a function that runs redis-cli in there."""
    if subprocess.run([*NAMESPACE, "true"], capture_output=True).returncode != 0:
        pytest.skip("this system does not allow a network namespace")

    def start(**settings):
        server = servers.keel(launcher=NAMESPACE, wait=False, **settings)
        server.wait_for_log("Ready to accept connections")

        def cli(host, *words):
            command = ["nsenter", "--target", str(server.pid), "--net", "--user",
                       "--preserve-credentials", "redis-cli", "-h", host, "-p", str(server.port)]
            done = subprocess.run([*command, *words], capture_output=True, text=True,
                                  timeout=PATIENCE)
            return (done.stdout + done.stderr).strip()
        return cli
    return start


@pytest.mark.parametrize("host, shown", [("127.0.0.1", "127.0.0.1"), ("::1", "[::1]")])
def test_it_listens_on_both_loopback_addresses(keel, host, shown):
    if host == "::1" and not has_ipv6():
        pytest.skip("this system has no IPv6")
    with Client.tcp(keel.port, host) as client:
        own_port = client.socket.getsockname()[1]
        assert f" addr={shown}:{own_port} laddr={shown}:{keel.port} " in client(
            "CLIENT", "INFO").decode()


def test_it_serves_on_a_unix_socket_alone(servers, monkeypatch):
    server = servers.keel(port=0, unixsocket="keel.sock", unixsocketperm=640, wait=False)
    server.wait_for_log("Ready to accept connections")
    # A socket's path is limited to about 100 bytes.
    monkeypatch.chdir(server.folder)
    assert stat.S_IMODE(Path("keel.sock").stat().st_mode) == 0o640
    with Client.unix("keel.sock") as client:
        assert " flags=U " in client("CLIENT", "INFO").decode()
    assert "connections tcp" not in server.log


def test_a_socket_file_left_by_a_crash_does_not_stop_the_start(servers, monkeypatch):
    server = servers.keel(unixsocket="keel.sock")
    server.kill()
    server.start()
    monkeypatch.chdir(server.folder)
    with Client.unix("keel.sock") as client:
        assert client("PING") == "PONG"


def test_the_socket_file_is_removed_from_where_it_was_made(servers):
    server = servers.keel(unixsocket="keel.sock", enable_protected_configs=True)
    namesake = servers.new_folder() / "keel.sock"
    namesake.touch()
    server.client()("CONFIG", "SET", "dir", str(namesake.parent))
    server.stop()
    assert namesake.exists() and not (server.folder / "keel.sock").exists()


def test_by_default_it_is_not_reachable_from_outside(isolated_keel):
    cli = isolated_keel()
    assert cli("127.0.0.1", "PING") == "PONG"
    assert "Connection refused" in cli(OUTSIDE, "PING")


def test_protected_mode_refuses_other_hosts_until_it_is_turned_off(isolated_keel):
    cli = isolated_keel(bind="*")
    assert cli(OUTSIDE, "SET", "k", "v").startswith("DENIED")
    assert cli("127.0.0.1", "EXISTS", "k") == "0"
    assert cli("127.0.0.1", "CONFIG", "SET", "protected-mode", "no") == "OK"
    assert cli(OUTSIDE, "PING") == "PONG"


def test_maxclients_refuses_the_next_client_until_one_leaves(servers):
    server = servers.keel(maxclients=2)
    first, second = server.client(), server.client()
    assert first("PING") == second("PING") == "PONG"
    assert server.client().read_until_closed() == b"-ERR max number of clients reached\r\n"
    assert first.info("stats")["rejected_connections"] == "1"
    second.close()
    wait_until(lambda: first.info("clients")["connected_clients"] == "1")
    assert server.client()("PING") == "PONG"


@pytest.mark.parametrize("seconds", [0, 600])
def test_keepalive_arms_the_timer_of_a_connection(servers, seconds):
    server = servers.keel(tcp_keepalive=seconds)
    client = server.client()
    assert client("PING") == "PONG"
    ends = f"( sport = :{server.port} and dport = :{client.socket.getsockname()[1]} )"

    def once_acknowledged():
        row = subprocess.check_output(["ss", "--tcp", "--options", "--no-header", ends], text=True)
        return "timer:(on" not in row and row

    row = wait_until(once_acknowledged)
    assert ("timer:(keepalive," in row) == (seconds > 0)
    assert any(f"keepalive,{minutes}min" in row for minutes in (8, 9, 10)) == (seconds > 0)


def test_a_bad_address_and_a_taken_port_are_told_apart(servers):
    client, taken = servers.keel().client(), servers.keel().port
    bad_address = client.ask("CONFIG", "SET", "bind", "127.0.0.1 127.0.0.1")
    assert "Failed to bind to specified addresses" in str(bad_address)
    assert "Unable to listen on this port" in str(client.ask("CONFIG", "SET", "port", taken))


@pytest.mark.parametrize("addresses", [r'127.0.0.1 "a\"b"', " ".join(['"a b"'] * 16)])
def test_an_address_in_quotes_stays_one_word(servers, addresses):
    server = servers.keel(config="", config_name="redis.conf")
    client = server.client()
    # With no port, no name is looked up.
    client("CONFIG", "SET", "port", 0, "bind", addresses)
    assert client("CONFIG", "GET", "bind")[1].decode() == addresses
    client("CONFIG", "REWRITE")
    assert f"\nbind {addresses}\n" in (server.folder / "redis.conf").read_text()
