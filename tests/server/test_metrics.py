"""The Prometheus endpoint and the health check."""
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest

from support.program import TROUBLEMAKER
from support.resp import Client, ReplyError
from support.waiting import PATIENCE, wait_until
from support.web import fetch, scrape

WITH_TROUBLE = {"metrics": None, "troublemaker": {"path": str(TROUBLEMAKER)}}


@pytest.fixture
def port(servers):
    return servers.new_port()


def connect(port):
    return socket.create_connection(("127.0.0.1", port), timeout=PATIENCE)


def listening_on(server):
    """The addresses and ports of the server's listening IPv4 sockets."""
    own = {str(link.readlink()) for link in Path(f"/proc/{server.pid}/fd").iterdir()}
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
    found = [row[1].split(":") for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in own]
    return {(socket.inet_ntoa(bytes.fromhex(host)[::-1]), int(port, 16)) for host, port in found}


def test_it_is_closed_until_a_port_is_set_and_then_on_loopback(keel, port):
    client, own = keel.client(), {("127.0.0.1", keel.port)}
    client("PING")
    assert listening_on(keel) == own
    client("CONFIG", "SET", "metrics-port", port)
    assert listening_on(keel) == own | {("127.0.0.1", port)}
    client("CONFIG", "SET", "metrics-bind", "127.0.0.2")
    assert "quote is not closed" in str(client.ask("CONFIG", "SET", "metrics-bind", '"127.0.0.3'))
    assert listening_on(keel) == own | {("127.0.0.2", port)}
    client("CONFIG", "SET", "metrics-port", 0)
    assert listening_on(keel) == own


def test_a_port_that_is_taken_is_refused_and_the_old_one_stays(servers, port):
    server = servers.keel(metrics_port=port)
    with pytest.raises(ReplyError, match="cannot listen on 127.0.0.1"):
        server.client()("CONFIG", "SET", "metrics-port", server.port)
    assert fetch(port, "/health") == (200, "ok\n")


def test_figures_of_info_become_series(servers, port):
    client = servers.keel(metrics_port=port).client()
    client.pipeline([("SET", "k", "v"), ("GET", "k"), ("GET", "k"), ("LPOP", "k")])
    samples = scrape(port)
    assert samples["keel_keyspace_hits_total"] == 2
    assert samples['keel_db_keys{db="0"}'] == 1
    assert samples['keel_command_calls_total{command="get"}'] == 2
    assert samples['keel_errors_total{code="WRONGTYPE"}'] == 1
    assert samples['keel_role_info{value="master"}'] == 1
    assert samples['keel_module_memory_bytes{module="string"}'] > 0
    assert samples['keel_command_latency_seconds{command="get",percentile="p50"}'] > 0
    assert "# TYPE keel_commands_processed_total counter\n" in fetch(port, "/metrics")[1]


def test_any_modules_figures_appear_with_valid_names_and_escaped_labels(servers, port):
    servers.keel(modules=WITH_TROUBLE, metrics_port=port)
    samples = scrape(port)
    assert samples["keel_wait_time_seconds"] == 1.5
    assert samples[r'keel_motto_info{value="say \"hi\"\\\n\\xff"}'] == 1
    assert samples[r'keel_trouble_depth{field="queue\"0"}'] == 4
    assert samples[r'keel_trouble_state_info{field="queue\"0",value="open"}'] == 1


@pytest.mark.parametrize("request_bytes, status", [
    (b"GET /health?x=1 HTTP/1.0\n\n", 200),
    (b"GET / HTTP/1.1\r\n\r\n", 404),
    (b"POST /metrics HTTP/1.1\r\n\r\n" + b"x" * 100_000, 405),
    (b"*1\r\n$4\r\nPING\r\n\r\n", 400),
    (b"\r\n\r\n", 400),
    (b"GET /" + b"x" * 100_000, 431)], ids=range(6))
def test_each_request_gets_its_status(servers, port, request_bytes, status):
    servers.keel(modules=["metrics"], metrics_port=port)
    with connect(port) as peer:
        peer.sendall(request_bytes)
        assert Client(peer).read_until_closed().startswith(b"HTTP/1.1 %d " % status)


def test_a_request_may_come_in_pieces_and_head_gets_no_body(servers, port):
    client = servers.keel(modules=["metrics"], metrics_port=port).client()
    with connect(port) as peer:
        for byte in b"HEAD /health HTTP/1.1\r\n\r\n":
            peer.sendall(bytes([byte]))
            assert client("PING") == "PONG"
        response = Client(peer).read_until_closed()
    assert b"Content-Length: 3\r\n" in response and response.endswith(b"\r\n\r\n")


def test_silent_peers_are_dropped_and_keep_nobody_out(servers, port):
    servers.keel(modules=["metrics"], metrics_port=port)
    with ExitStack() as stack:
        silent = [stack.enter_context(connect(port)) for _ in range(50)]
        assert fetch(port, "/health") == (200, "ok\n")
        # The first has had to give way; the last runs out of time.
        assert silent[0].recv(1) == silent[-1].recv(1) == b""


def test_both_pages_answer_while_a_script_is_busy(servers, port):
    server = servers.keel(metrics_port=port, busy_reply_threshold=1)
    server.client().send("EVAL", "while true do end", 0)
    wait_until(lambda: fetch(port, "/health") == (503, "busy\n"))
    assert scrape(port)["keel_connected_clients"] == 1
    server.client()("SCRIPT", "KILL")
    wait_until(lambda: fetch(port, "/health") == (200, "ok\n"))


def test_both_pages_answer_while_data_loads(servers, port):
    server = servers.keel(modules=WITH_TROUBLE, metrics_port=port)
    server.client().send("TROUBLE.LOAD")
    wait_until(lambda: fetch(port, "/health") == (503, "loading\n"))
    assert scrape(port)["keel_loading"] == 1
    server.client().send("SHUTDOWN", "NOSAVE")
    assert server.wait_for_exit() == 0
