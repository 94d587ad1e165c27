"""Clients that send too much, too little or the wrong protocol."""
import pytest

from support.process import status_of
from support.resp import encode

MEGABYTE = 1 << 20


@pytest.mark.parametrize("start", [b"*2\r\n$4\r\nECHO\r\n$500000000\r\nabc",
                                   b"*2000000000\r\n$4\r\nECHO\r\n"], ids=["string", "array"])
def test_a_declared_length_reserves_no_memory(keel, start):
    observer = keel.client()

    def sizes():
        status = status_of(keel.pid)
        return (int(observer.info("memory")["used_memory"]), int(status["VmRSS"]) * 1024,
                int(status["VmSize"]) * 1024)

    before = sizes()
    clients = [keel.client() for _ in range(20)]
    for client in clients:
        client.socket.sendall(encode("PING") + start)
        assert client.read() == "PONG"
    assert observer.info("clients")["connected_clients"] == "21"
    assert max(now - then for now, then in zip(sizes(), before)) < 100 * MEGABYTE


@pytest.mark.parametrize("head", [b"POST / HTTP/1.1\r\n", b"PUT / HTTP/1.1\r\nHost: localhost\r\n"])
def test_an_http_request_is_dropped_before_its_body_runs(keel, head):
    client = keel.client()
    client.socket.sendall(head + b"\r\nSET k v\r\n")
    assert b"+OK" not in client.read_until_closed()
    assert keel.client()("EXISTS", "k") == 0


def test_a_malformed_frame_closes_only_its_own_connection(keel):
    bystander, client = keel.client(), keel.client()
    client.socket.sendall(encode("PING") + b"*1\r\n$x\r\n")
    assert client.read_until_closed() == b"+PONG\r\n-ERR Protocol error: invalid bulk length\r\n"
    assert bystander("PING") == "PONG"


def test_a_huge_pipeline_can_be_written_before_anything_is_read(keel):
    # Both directions carry far more than the sockets' buffers hold.
    count, text = 300_000, b"x" * 200
    client = keel.client()
    client.socket.sendall((encode("ECHO", text) + encode("INCR", "n")) * count)
    expected = b"".join(b"$200\r\n%b\r\n:%d\r\n" % (text, n + 1) for n in range(count))
    is_as_expected = client.read_bytes(len(expected)) == expected
    assert is_as_expected
