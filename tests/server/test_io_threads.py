"""I/O threads. KEEL_IO_THREADS=4 runs every other test with them too."""
import random

import pytest

from support.process import status_of, threads_named
from support.replicas import follow, wait_in_step
from support.resp import encode
from support.waiting import wait_until

FORCED = {"io_threads": 4, "io_threads_forced": True}


def connect(server, count):
    clients = [server.client() for _ in range(count)]
    assert all(client("PING") == "PONG" for client in clients)
    return clients


def threaded_transfers(client):
    fields = client.info("stats")
    return [int(fields[f"io_threaded_{kind}_processed"]) for kind in ("reads", "writes")]


def test_by_default_there_are_none(servers):
    server = servers.keel(io_threads=1)
    assert threads_named(server.pid, "keel-io") == []
    assert server.client().info()["io_threads_active"] == "0"
    assert threaded_transfers(server.client()) == [0, 0]


def test_they_share_a_crowd_and_sleep_through_a_single_client(servers):
    server = servers.keel(io_threads=4)
    threads = threads_named(server.pid, "keel-io")
    assert len(threads) == 3
    clients = connect(server, 100)
    value = b"x" * 10_000

    def have_helped():
        with server.in_one_turn():
            for client in clients:
                client.send("ECHO", value)
        assert all(client.read() == value for client in clients)
        return all(threaded_transfers(clients[0]))

    def sleeps():
        states = [status_of(thread) for thread in threads]
        is_quiet = all(state["State"] == "S" for state in states)
        return is_quiet and [state["voluntary_ctxt_switches"] for state in states]

    def sleep_through_requests():
        before = sleeps()
        assert all(clients[0]("PING") == "PONG" for _ in range(200))
        return before and sleeps() == before

    wait_until(have_helped, "the threads to read and to write")
    wait_until(sleep_through_requests, "the threads to stay asleep")


def test_reading_can_stay_on_the_main_thread(servers):
    client = servers.keel(io_threads_do_reads=False, **FORCED).client()
    reads, writes = threaded_transfers(client)
    assert reads == 0 < writes


def test_pipelines_cut_anywhere_are_each_answered_in_order(servers):
    clients = connect(servers.keel(**FORCED), 20)
    chance = random.Random(1)
    unsent, expected = {}, {}
    for key, client in enumerate(clients):
        requests, expected[client] = [], []
        for count in range(1, 1501):
            requests.append(b"INCR %d\r\n" % key if chance.random() < 0.01 else encode("INCR", key))
            expected[client].append(count)
            if chance.random() < 0.005:
                value = chance.randbytes(chance.randrange(100_000))
                requests += [b"*0\r\n", encode("ECHO", value)]
                expected[client].append(value)
        unsent[client] = b"".join(requests)
    while any(unsent.values()):
        for client in clients:
            size = chance.randrange(30_000)
            client.socket.sendall(unsent[client][:size])
            unsent[client] = unsent[client][size:]
    for client in clients:
        assert [client.read() for _ in expected[client]] == expected[client]


def test_what_follows_a_blocked_request_waits_for_it(servers):
    waiter, control = connect(servers.keel(**FORCED), 2)
    waiter.socket.sendall(encode("BLPOP", "queue", 0) + encode("INCR", "n") * 100)
    wait_until(lambda: control.info()["blocked_clients"] == "1", "the client to block")
    waiter.socket.sendall(encode("INCR", "n") * 2000)
    assert control.pipeline([("GET", "n"), ("RPUSH", "queue", "x")]) == [None, 1]
    assert [waiter.read() for _ in range(2101)] == [[b"queue", b"x"], *range(1, 2101)]


def test_a_request_is_parsed_under_the_limits_of_its_turn(servers):
    server = servers.keel(requirepass="sesame", **FORCED)
    long = ("EXISTS", *range(20))
    assert server.client().pipeline([("AUTH", "sesame"), long]) == ["OK", 0]
    assert server.client().pipeline([("AUTH", "wrong"), long])[1] == (
        "ERR Protocol error: unauthenticated multibulk length")


def test_a_long_script_serves_those_that_were_read_with_it(servers):
    server = servers.keel(busy_reply_threshold=1, **FORCED)
    runner, *others = connect(server, 10)
    with server.in_one_turn():
        runner.socket.sendall(encode("EVAL", "while true do end", 0) + encode("PING") * 100)
        for other in others:
            other.socket.sendall(encode("INCR", "n") * 100)
    replies = [other.read() for other in others for _ in range(100)]
    counted = [reply for reply in replies if not str(reply).startswith("BUSY")]
    wait_until(lambda: others[0].ask("SCRIPT", "KILL") == "OK", "the script to be killed")
    assert "killed" in str(runner.read())
    assert [runner.read() for _ in range(100)] == ["PONG"] * 100
    assert runner("INCR", "n") == len(counted) + 1


def test_a_client_may_be_killed_between_its_read_and_its_turn(servers):
    server = servers.keel(**FORCED)
    clients = connect(server, 10)
    with server.in_one_turn():
        for client in clients:
            client.socket.sendall(encode("CLIENT", "KILL", "TYPE", "normal") + encode("QUIT"))
    assert sorted(client.read_until_closed() for client in clients) == [b""] * 9 + [
        b":9\r\n+OK\r\n"]


@pytest.mark.parametrize("fsync", ["always", "everysec"])
def test_the_log_a_snapshot_and_a_replica_get_every_write(servers, fsync):
    primary = servers.keel(appendonly=True, appendfsync=fsync, repl_diskless_sync_delay=0, **FORCED)
    replica = servers.keel(**FORCED)
    clients = connect(primary, 20)
    for step in range(10):
        for client in clients:
            client.socket.sendall(encode("INCR", "n") * 50)
        if step == 5:
            follow(replica, primary)
        assert len({client.read() for client in clients for _ in range(50)}) == 1000
    wait_in_step(replica, primary)
    primary.kill()
    assert replica.client()("GET", "n") == b"10000"
    primary.start()
    assert primary.client()("GET", "n") == b"10000"


def test_values_are_freed_in_the_background_amid_messages(servers):
    writer, *subscribers = connect(servers.keel(**FORCED), 20)
    for subscriber in subscribers:
        subscriber("SUBSCRIBE", "news")
    members = [f"member {number}" for number in range(2000)]
    for removal in [("UNLINK", "big"), ("FLUSHALL", "ASYNC")] * 5:
        writer.pipeline([("SADD", "big", *members), removal, ("PUBLISH", "news", removal[0])])
        for subscriber in subscribers:
            assert subscriber.read() == [b"message", b"news", removal[0].encode()]
    wait_until(lambda: writer.info()["lazyfree_pending_objects"] == "0", "the values to be freed")
    assert int(writer.info()["lazyfreed_objects"]) >= 10
