"""A client whose own command ends its connection. Keel does as Redis does: the unit that is running
is finished, and nothing that was sent after it runs."""
import pytest

from faults.evidence import wait_for_info
from support.resp import ReplyError

LIMITS = "normal 256kb 0 0 pubsub 256kb 0 0"
LARGE = "MGET" + " large" * 10
FLOOD = "EVAL \"for _ = 1, 10 do redis.call('PUBLISH', 'own', ('x'):rep(1e5)) end\" 0"

# What each sends beforehand, and the command that ends it.
ENDS = {
    "kill_by_id": ("", "CLIENT KILL ID {id} SKIPME no"),
    "kill_by_address": ("", "CLIENT KILL {address}"),
    "kill_by_user": ("", "CLIENT KILL USER guest SKIPME no"),
    "kill_by_type": ("HELLO 3\nSUBSCRIBE own\n", "CLIENT KILL TYPE pubsub SKIPME no"),
    "deleted_user": ("", "ACL DELUSER guest"),
    "lost_channel": ("HELLO 3\nSUBSCRIBE own\n", "ACL SETUSER guest resetchannels"),
    "large_reply": ("", LARGE),
    "large_script_reply": ("", "EVAL \"return ('x'):rep(1e6)\" 0"),
    "own_messages": ("HELLO 3\nSUBSCRIBE own\n", FLOOD),
}


def prepare(servers, kind, end=None):
    if (kind, end) == ("redis", "lost_channel"):
        pytest.skip("Redis 7.0 does not survive this")
    threads = {"io_threads": 4, "io_threads_forced": True} if kind == "threads" else {}
    server = (servers.redis if kind == "redis" else servers.keel)(save="", **threads)
    control = server.client()
    control.pipeline([("CONFIG", "SET", "client-output-buffer-limit", LIMITS),
                      ("SET", "large", "x" * 100_000),
                      ("ACL", "SETUSER", "guest", "on", "nopass", "~*", "&*", "+@all")])
    client = server.client()
    client("AUTH", "guest", "")
    return control, client


def run_to_the_end(client, requests):
    names = {"id": client("CLIENT", "ID"), "address": "%s:%d" % client.socket.getsockname()}
    client.socket.sendall(requests.format(**names).encode())
    return client.read_until_closed()


@pytest.mark.parametrize("kind", ["keel", "threads", "redis"])
@pytest.mark.parametrize("end", ENDS)
def test_what_follows_does_not_run(servers, kind, end):
    before, command = ENDS[end]
    control, client = prepare(servers, kind, end)
    control("RPUSH", "list", "element")
    replies = run_to_the_end(client, f"{before}{command}\nLPOP list\n")
    assert control("LLEN", "list") == 1
    if command.startswith(("CLIENT", "ACL D")):
        assert replies.endswith((b":1\r\n", b"+OK\r\n"))
    wait_for_info(control, connected_clients=1, pubsub_channels=0)


@pytest.mark.parametrize("kind", ["keel", "redis"])
@pytest.mark.parametrize("end", ENDS)
def test_a_transaction_is_finished(servers, kind, end):
    before, command = ENDS[end]
    control, client = prepare(servers, kind, end)
    run_to_the_end(client, f"{before}MULTI\nINCR first\n{command}\nINCR second\nEXEC\nINCR never\n")
    # In Keel a deleted user may do nothing more.
    second = None if end == "deleted_user" and kind != "redis" else b"1"
    assert control("MGET", "first", "second", "never") == [b"1", second, None]
    wait_for_info(control, connected_clients=1, pubsub_channels=0)


@pytest.mark.parametrize("end", ["CLIENT KILL USER guest", "ACL DELUSER guest",
                                 "ACL SETUSER guest resetchannels", FLOOD])
def test_an_element_is_not_served_to_a_client_that_the_same_transaction_ends(servers, end):
    control, client = prepare(servers, "keel")
    client.socket.sendall(b"HELLO 3\nSUBSCRIBE own\nBLPOP list 0\n")
    wait_for_info(control, blocked_clients=1)
    control.socket.sendall(f"MULTI\n{end}\nRPUSH list element\nEXEC\n".encode())
    *_, results = (control.read() for _ in range(4))
    assert not any(isinstance(result, ReplyError) for result in results)
    assert b"element" not in client.read_until_closed()
    assert control("LLEN", "list") == 1
