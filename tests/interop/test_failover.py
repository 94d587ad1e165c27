"""Sentinels of Keel and of Redis fail over servers of Keel and of Redis, and a client follows."""
import os
import signal
import subprocess
from contextlib import ExitStack

import pytest
import redis
import redis.sentinel

from support.paths import KEEL, ROOT
from support.resp import Client
from support.sentinels import fields, is_in_touch, primary_port, start_sentinel
from support.waiting import PATIENCE, wait_until

KEELS, REDISES = ["keel"] * 3, ["redis"] * 3


def start_group(servers, kinds, *flags):
    """The first is the primary, and the last the replica that Sentinels prefer."""
    group = []
    for kind in kinds:
        role = ["--replicaof", "127.0.0.1", group[0].port] if group else []
        group.append(getattr(servers, kind)(*role, *flags, repl_diskless_sync_delay=0,
                                            replica_priority=100 - len(group)))
    return group


def watch(servers, kinds, group):
    config = f"sentinel monitor m 127.0.0.1 {group[0].port} 2\nsentinel failover-timeout m 3000\n"
    sentinels = [start_sentinel(servers, kind, config) for kind in kinds]
    clients = [sentinel.client() for sentinel in sentinels]
    wait_until(lambda: all(is_in_touch(client, len(group) - 1, len(kinds) - 1)
                           for client in clients), "the Sentinels to find everyone")
    return sentinels, clients


def crash(primary, clients):
    """The Sentinels are patient until now, so that a crowded machine causes no early failover."""
    primary.kill()
    for client in clients:
        client("SENTINEL", "SET", "m", "down-after-milliseconds", 1000)


def follows(replica, primary):
    with Client.tcp(replica.port) as client:
        info = client.info("replication")
    return (info.get("master_port"), info.get("master_link_status")) == (str(primary.port), "up")


def succeeds(action):
    """Sentinels cut off the clients of a server that they reconfigure."""
    def attempt():
        try:
            return action()
        except (redis.ConnectionError, redis.TimeoutError, ConnectionError):
            return False
    return attempt


def client_of(ports, name):
    finder = redis.sentinel.Sentinel([("127.0.0.1", port) for port in ports],
                                     socket_timeout=PATIENCE)
    return finder.master_for(name)


@pytest.mark.parametrize("sentinel_kinds, server_kinds", [
    pytest.param(KEELS, REDISES, id="keel-over-redis"),
    pytest.param(["redis", "keel", "keel"], REDISES, id="mixed-over-redis"),
    pytest.param(KEELS, KEELS, id="keel-over-keel"),
    pytest.param(REDISES, KEELS, id="redis-over-keel"),
    pytest.param(["keel", "redis", "redis"], ["redis", "keel", "redis"], id="mixed-over-mixed"),
])
def test_a_failover_keeps_the_data_and_the_client_follows(servers, sentinel_kinds, server_kinds):
    old, other, new = group = start_group(servers, server_kinds)
    sentinels, clients = watch(servers, sentinel_kinds, group)
    with client_of([sentinel.port for sentinel in sentinels], "m") as application:
        application.set("before", 1)
        assert application.wait(2, 0) == 2

        crash(old, clients)
        wait_until(lambda: {primary_port(client) for client in clients} == {new.port}, "a failover")
        wait_until(succeeds(lambda: application.set("after", 2)), "the client to follow")
        assert application.mget("before", "after") == [b"1", b"2"]

    old.start()
    for replica in (other, old):
        wait_until(succeeds(lambda: follows(replica, new)), "a server to follow the new primary")
        wait_until(succeeds(lambda: replica.client()("GET", "after") == b"2"), "the write")


@pytest.mark.parametrize("leader, voter", [("keel", "redis"), ("redis", "keel")])
def test_each_kind_of_sentinel_is_elected_by_the_other(servers, leader, voter):
    old, new = group = start_group(servers, REDISES[:2])
    sentinels, clients = watch(servers, [leader, voter], group)
    clients[1]("SENTINEL", "SET", "m", "quorum", 3)  # it agrees and votes, but never stands
    crash(old, clients)
    wait_until(lambda: {primary_port(client) for client in clients} == {new.port}, "a failover")
    assert "+elected-leader" in sentinels[0].log
    assert "+config-update-from" in sentinels[1].log


def test_a_minority_promotes_nobody(servers):
    old, _ = group = start_group(servers, REDISES[:2])
    sentinels, clients = watch(servers, KEELS, group)
    for sentinel in sentinels[1:]:
        sentinel.kill()
    clients[0]("SENTINEL", "SET", "m", "quorum", 1, "failover-timeout", 200)
    crash(old, clients[:1])
    sentinels[0].wait_for_log("-failover-abort-not-elected")
    assert primary_port(clients[0]) == old.port
    assert str(clients[0].ask("SENTINEL", "CKQUORUM", "m")).startswith("NOQUORUM 1 usable")


def test_a_failover_by_hand_tells_subscribers_and_scripts(servers, tmp_path):
    old, new = start_group(servers, REDISES[:2])
    script, calls = tmp_path / "script", tmp_path / "calls"
    script.write_text(f'#!/bin/sh\necho "$@" >> {calls}\n')
    script.chmod(0o755)
    calls.touch()
    sentinel = start_sentinel(servers, config=f"sentinel monitor m 127.0.0.1 {old.port} 1\n"
                              f"sentinel client-reconfig-script m {script}\n"
                              f"sentinel notification-script m {script}\n")
    client, subscriber = sentinel.client(), sentinel.client()
    subscriber("SUBSCRIBE", "+switch-master")
    wait_until(lambda: is_in_touch(client, 1, 0))
    assert client.pipeline([("SENTINEL", "FAILOVER", "m")] * 2) == [
        "OK", "INPROG Failover already in progress"]

    move = f"127.0.0.1 {old.port} 127.0.0.1 {new.port}"
    assert subscriber.read()[2].decode() == f"m {move}"
    wait_until(lambda: {f"m leader start {move}", f"+switch-master m {move}"}
               <= set(calls.read_text().splitlines()), "the scripts")
    wait_until(succeeds(lambda: follows(old, new)), "the old primary to follow")


def test_passwords_work_towards_servers_and_between_sentinels(servers):
    old, new = start_group(servers, REDISES[:2], "--requirepass", "a b", "--masterauth", "a b")
    config = (f'sentinel monitor m 127.0.0.1 {old.port} 2\nsentinel auth-pass m "a b"\n'
              "sentinel failover-timeout m 3000\n")
    clients = [start_sentinel(servers, kind, config, password="sesame").client()
               for kind in ("keel", "redis")]
    assert str(clients[0].ask("SENTINEL", "MASTERS")).startswith("NOAUTH")
    for client in clients:
        client("AUTH", "sesame")
    wait_until(lambda: all(is_in_touch(client, 1, 1) for client in clients))
    crash(old, clients)
    wait_until(lambda: {primary_port(client) for client in clients} == {new.port}, "a failover")


def test_replies_have_the_fields_that_redis_gives(servers):
    _, clients = watch(servers, ["keel", "redis"], start_group(servers, REDISES[:2]))
    for question in (["MASTERS"], ["REPLICAS", "m"], ["SENTINELS", "m"]):
        ours, theirs = (list(fields(client("SENTINEL", *question)[0])) for client in clients)
        assert ours == theirs
    for command in ("ROLE", "INFO sentinel", "SENTINEL DEBUG", "SENTINEL CKQUORUM m", "PUBLISH a b",
                    "PUBLISH __sentinel__:hello x", "SENTINEL MASTER x", "SENTINEL FAILOVER x",
                    "SENTINEL GET-MASTER-ADDR-BY-NAME m", "SENTINEL GET-MASTER-ADDR-BY-NAME x",
                    "SENTINEL MONITOR m 127.0.0.1 1 1", "SENTINEL MONITOR n 127.0.0.1 x 1",
                    "SENTINEL MONITOR n 127.0.0.1 1 0", "SENTINEL MONITOR n localhost 1 1",
                    "SENTINEL SET m quorum 0", "SENTINEL SET m notification-script /bin/true",
                    "SENTINEL SET m color red", "SENTINEL DEBUG ping-period 0",
                    "SENTINEL CONFIG GET announce-port", "SENTINEL CONFIG SET announce-port x",
                    "SENTINEL IS-MASTER-DOWN-BY-ADDR 127.0.0.1 1 0 *", "SENTINEL RESET x*",
                    "SENTINEL SIMULATE-FAILURE HELP", "SENTINEL PENDING-SCRIPTS"):
        ours, theirs = (client.ask(*command.split()) for client in clients)
        assert ours == theirs, command


@pytest.mark.parametrize("writer, reader", [("keel", "redis"), ("redis", "keel")])
def test_each_kind_of_sentinel_starts_from_the_file_of_the_other(servers, writer, reader):
    sentinels, clients = watch(servers, [writer, "keel"], start_group(servers, REDISES[:2]))
    identity = clients[0]("SENTINEL", "MYID")
    clients[0]("SENTINEL", "FLUSHCONFIG")
    for server in servers.started:
        server.kill()
    text = (sentinels[0].folder / "sentinel.conf").read_text()
    heir = start_sentinel(servers, reader, text).client()
    known = fields(heir("SENTINEL", "MASTER", "m"))
    assert heir("SENTINEL", "MYID") == identity
    assert (known["num-slaves"], known["num-other-sentinels"]) == ("1", "1")


def test_the_example_starts_a_group_that_fails_over(servers):
    ports = [servers.new_port() for _ in range(6)]
    with ExitStack() as stack:
        example = stack.enter_context(subprocess.Popen(
            [ROOT / "examples" / "failover.sh", *map(str, ports)], stdout=subprocess.PIPE,
            env=os.environ | {"KEEL": str(KEEL)}, text=True))
        stack.callback(example.terminate)
        rows = [example.stdout.readline().split() for _ in ports]
        assert [row[0] for row in rows] == ["primary"] + ["replica"] * 2 + ["sentinel"] * 3
        clients = [stack.enter_context(Client.tcp(port)) for port in ports[3:]]
        for client in clients:
            client("SENTINEL", "DEBUG", "info-period", 200, "publish-period", 100)
        wait_until(lambda: all(is_in_touch(client, 2, 2, "mymaster") for client in clients))

        os.kill(int(rows[0][3]), signal.SIGKILL)
        application = stack.enter_context(client_of(ports[3:], "mymaster"))
        wait_until(succeeds(lambda: application.set("k", 1)), "a write after the failover")
    assert example.returncode == 0
    assert not any(os.path.exists(f"/proc/{row[3]}") or os.path.exists(row[4]) for row in rows)


def test_a_replica_that_comes_back_as_an_empty_primary_is_not_promoted(servers):
    primary, other, preferred = group = start_group(servers, KEELS)
    _, clients = watch(servers, KEELS, group)
    primary.kill()
    preferred.kill()
    servers.keel(port=preferred.port)

    def has_noticed(client):
        return "master" in [fields(row)["role-reported"]
                            for row in client("SENTINEL", "REPLICAS", "m")]

    wait_until(lambda: all(map(has_noticed, clients)), "the Sentinels to notice the restart")
    crash(primary, clients)
    wait_until(lambda: primary_port(clients[0]) != primary.port, "the failover")
    assert primary_port(clients[0]) == other.port
