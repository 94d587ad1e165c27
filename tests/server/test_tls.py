"""Clients and MIGRATE over TLS."""
import shutil
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.certificates import connect, identity, make_keys
from support.resp import Client, encode
from support.waiting import wait_until


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    return make_keys(tmp_path_factory.mktemp("keys"))


def start(servers, keys, **settings):
    port = servers.new_port()
    return servers.keel(tls_port=port, **(identity(keys) | settings)), port


def is_served(port, keys, **options):
    try:
        with connect(port, keys, **options) as client:
            return client("PING") == "PONG"
    except OSError:
        return False


def server_name(client):
    return client.socket.getpeercert()["subject"][0][0][1]


def test_redis_cli_works_with_no_plain_port(servers, keys):
    port = servers.new_port()
    server = servers.keel("--port", 0, tls_port=port, wait=False, **identity(keys))
    server.wait_for_log(f"Ready to accept connections tls 127.0.0.1:{port}")
    assert subprocess.run(["redis-cli", "--tls", "-p", str(port), "--cacert", "authority.crt",
                           "--cert", "client.crt", "--key", "client.key", "ECHO", "hi"],
                          cwd=keys, capture_output=True, text=True).stdout == "hi\n"


def test_large_values_and_deep_pipelines_arrive_whole(servers, keys):
    _, port = start(servers, keys)
    values = [bytes([size % 251]) * size for size in [1, 9000, 16_384, 20_001, 5_000_000] * 3]
    with connect(port, keys) as client:
        assert client.pipeline(("ECHO", value) for value in values) == values
        assert client.pipeline([("INCR", "n")] * 20_000) == list(range(1, 20_001))


def test_io_threads_shake_hands_and_carry_many_links_at_once(servers, keys):
    _, port = start(servers, keys, io_threads=4, io_threads_forced=True)

    def talk(number):
        values = [bytes([number]) * size for size in [1, 9000, 16_384, 20_001, 500_000] * 2]
        with connect(port, keys) as client:
            assert client.pipeline(("ECHO", value) for value in values) == values
            return client.pipeline([("INCR", number)] * 2000)

    with ThreadPoolExecutor(12) as pool:
        assert list(pool.map(talk, range(24))) == [list(range(1, 2001))] * 24


def test_a_record_that_overflows_the_input_buffer_is_read_to_its_end(servers, keys):
    _, port = start(servers, keys)
    value = b"x" * 20_000
    request = encode("ECHO", value)
    with connect(port, keys) as client:
        client.socket.sendall(request[:5000])
        client.socket.sendall(request[5000:])
        assert client.read() == value


@pytest.mark.parametrize("mode, served", [("yes", {"client"}), ("optional", {"client", None}),
                                          ("no", {"client", None, "stranger"})])
def test_client_certificates_are_checked_as_asked(servers, keys, mode, served):
    _, port = start(servers, keys, tls_auth_clients=mode)
    assert {name for name in ["client", "stranger", None]
            if is_served(port, keys, name=name)} == served


def test_a_client_that_does_not_speak_tls_harms_no_one(servers, keys):
    server, port = start(servers, keys)
    with Client.tcp(port) as silent, Client.tcp(port) as plain:
        silent.socket.sendall(b"\x16\x03")
        plain.send("SET", "k", "v")
        assert is_served(port, keys)
    control = server.client()
    wait_until(lambda: control.info()["connected_clients"] == "1", "the others to be gone")
    assert control("EXISTS", "k") == 0


def test_versions_can_be_ruled_out(servers, keys):
    server, port = start(servers, keys)
    assert is_served(port, keys, newest=ssl.TLSVersion.TLSv1_2)
    server.client()("CONFIG", "SET", "tls-protocols", "TLSv1.3")
    assert not is_served(port, keys, newest=ssl.TLSVersion.TLSv1_2)
    assert "none of" in str(server.client().ask("CONFIG", "SET", "tls-protocols", "SSLv3"))


def test_certificates_are_reloaded_from_the_same_paths(servers, keys, tmp_path):
    def install(name):
        for suffix in ["crt", "key"]:
            shutil.copyfile(keys / f"{name}.{suffix}", tmp_path / f"live.{suffix}")

    install("server")
    server, port = start(servers, keys, tls_cert_file=tmp_path / "live.crt",
                         tls_key_file=tmp_path / "live.key")
    with connect(port, keys) as before:
        assert before("PING") == "PONG"
        install("client")
        server.client()("CONFIG", "SET", "tls-cert-file", str(tmp_path / "live.crt"))
        with connect(port, keys) as after:
            assert (server_name(before), server_name(after)) == ("server", "client")
        assert before("PING") == "PONG"


def test_a_bad_change_leaves_everything_as_it_was(servers, keys):
    server, port = start(servers, keys)
    control = server.client()
    for name, value in [("tls-key-file", keys / "client.key"), ("tls-cert-file", keys / "missing"),
                        ("tls-ciphers", "none such"), ("tls-dh-params-file", keys / "server.crt"),
                        ("tls-ca-cert-file", ""), ("tls-ca-cert-dir", keys / "missing"),
                        ("tls-port", server.port)]:
        assert "Unable to update TLS" in str(control.ask("CONFIG", "SET", name, str(value))), name
        assert is_served(port, keys), name
    control("CONFIG", "SET", "tls-port", 0)
    assert not is_served(port, keys)


def test_a_locked_key_needs_its_password(servers, keys):
    refused = servers.keel(tls_port=servers.new_port(), wait=False, **identity(keys, "locked"))
    assert refused.wait_for_exit() == 1
    assert "tls-key-file" in refused.log
    _, port = start(servers, keys, tls_key_file_pass="sesame", **identity(keys, "locked"))
    assert is_served(port, keys)


@pytest.mark.parametrize("name, reply", [("server", "OK"), ("stranger", "IOERR")])
def test_migrate_goes_only_to_a_trusted_server(servers, keys, name, reply):
    port = servers.new_port()
    target = servers.redis(tls_port=port, **identity(keys, name))
    source = servers.keel(tls_cluster=True, **identity(keys, "client")).client()
    source("SETRANGE", "k", 3_000_000, "end")
    source("CONFIG", "SET", "rdbcompression", "no")
    assert str(source.ask("MIGRATE", "127.0.0.1", port, "k", 0, 60_000)).startswith(reply)
    assert source("STRLEN", "k") + target.client()("STRLEN", "k") == 3_000_003


def test_a_cluster_with_redis_has_an_encrypted_bus_that_wants_a_certificate(servers, keys):
    ports = [servers.new_port(), servers.new_port()]
    keel, redis = (
        kind(cluster_enabled=True, tls_cluster=True, tls_port=port, tls_auth_clients="no",
             **identity(keys)).client() for kind, port in zip([servers.keel, servers.redis], ports))
    redis("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
    keel("CLUSTER", "MEET", "127.0.0.1", ports[1])
    plain_port = redis.socket.getpeername()[1]
    wait_until(lambda: keel.ask("GET", "b") == f"MOVED 3300 127.0.0.1:{plain_port}")
    wait_until(lambda: b":%d@" % keel.socket.getpeername()[1] in redis("CLUSTER", "NODES"))
    with connect(ports[0], keys, name=None) as secure:
        assert secure.ask("GET", "b") == f"MOVED 3300 127.0.0.1:{ports[1]}"
    with pytest.raises(OSError):
        connect(ports[0] + 10000, keys, name=None, newest=ssl.TLSVersion.TLSv1_2)


def test_the_module_stays_while_it_is_in_use(servers, keys):
    server, port = start(servers, keys, enable_module_command="yes")
    client = server.client()
    assert "it is in use" in str(client.ask("MODULE", "UNLOAD", "tls"))
    with connect(port, keys) as encrypted:
        assert encrypted("CONFIG", "SET", "tls-port", 0) == "OK"
        assert "still open" in str(client.ask("MODULE", "RELOAD", "tls"))
    wait_until(lambda: client.ask("MODULE", "UNLOAD", "tls") == "OK")


def test_a_load_that_cannot_listen_leaves_no_port_behind(servers, keys):
    other = servers.keel()
    client = servers.keel(modules=["string"], enable_module_command="yes").client()
    settings = [str(word) for name, value in (identity(keys) | {"tls_port": other.port}).items()
                for word in (name.replace("_", "-"), value)]
    assert "cannot start" in str(client.ask("MODULE", "LOAD", "tls", *settings))
    assert client("CONFIG", "SET", "port", servers.new_port()) == "OK"
