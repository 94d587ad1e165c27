"""Clients that vanish in the midst of anything take nothing with them, and leave nothing behind.

KEEL_VISITS sets the length of the random mix, and KEEL_SEED its steps.
"""
import os
import random
import re
import socket

import pytest

from faults.evidence import wait_for_info
from faults.poses import LARGE_REPLY, POSES, Pose
from faults.stage import DATABASE, DEPARTURES, FED, Stage, be_killed, close, half_close, reset
from support.certificates import make_keys
from support.replicas import follow
from support.subsets import standard_set
from support.waiting import wait_until

VISITS = int(os.environ.get("KEEL_VISITS", 200))
SEED = int(os.environ.get("KEEL_SEED", 1))
THREADS = {"io_threads": 4, "io_threads_forced": True}
CROWD = 30

# Why docs/modules.md lets a reload be refused here.
REFUSAL = re.compile("holds state for the client|waiting for replicas|it is in use")


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    return make_keys(tmp_path_factory.mktemp("keys"))


@pytest.fixture(params=["plain", "threads", "tls-threads"])
def start(request, servers, keys):
    """Starts a stage with each way of carrying the bytes."""
    options = {"plain": {}, "threads": THREADS, "tls-threads": {"keys": keys, **THREADS}}
    return lambda **settings: Stage(servers, **options[request.param], **settings)


def leave(stage, visitors):
    """One by each departure."""
    for visitor, departure in zip(visitors, DEPARTURES, strict=True):
        departure(stage, visitor)
    stage.wait_until_gone(*visitors)


def reload(stage, module):
    reply = stage.control.ask("MODULE", "RELOAD", module)
    assert reply == "OK" or REFUSAL.search(str(reply)), reply


def test_every_pose_with_every_departure(start):
    stage = start()

    def visit():
        for name, pose in POSES.items():
            leave(stage, [stage.enter(pose) for _ in DEPARTURES])
            stage.feed(name)
            assert stage.drain() == set(FED), name
            assert not stage.control("EXISTS", "later"), name

    stage.assert_leaves_nothing(visit)


@pytest.mark.parametrize("departure", [close, reset])
def test_an_element_passes_over_a_client_that_went_in_the_same_turn(start, departure):
    stage = start()
    dead, living = stage.enter(POSES["blpop"]), stage.enter(POSES["blpop"])
    with stage.server.in_one_turn():
        departure(stage, dead)
        stage.control.send("RPUSH", "list", "element")
    assert living.client.read() == [b"list", b"element"]


def test_a_client_that_only_stops_sending_gets_its_replies(servers):
    stage = Stage(servers)
    visitor = stage.enter(Pose(f"{LARGE_REPLY}\nINCR count\nBLPOP list 0\n", "flags=b"))
    visitor.client.socket.shutdown(socket.SHUT_WR)
    wait_until(lambda: "events=w " in stage.describe([visitor]), "the end to be noticed")
    stage.feed("element")
    assert [len(visitor.client.read()), visitor.client.read()] == [LARGE_REPLY.count(" "), 1]
    assert visitor.client.read_until_closed() == b""
    assert stage.drain() == set(FED)


def test_the_target_of_a_redirection(start):
    stage = start()

    def visit():
        for departure in DEPARTURES:
            target = stage.enter(Pose("SUBSCRIBE __redis__:invalidate\n", "sub=1"))
            reader = stage.enter(Pose(f"HELLO 3\nCLIENT TRACKING ON REDIRECT {target.id}\n"
                                      "GET cached\n", "cmd=get"))
            departure(stage, target)
            stage.wait_until_gone(target)
            stage.control("SET", "cached", 1)
            *_, notice = (reader.client.read() for _ in range(4))
            assert notice == [b"tracking-redir-broken", target.id]
            departure(stage, reader)

    stage.assert_leaves_nothing(visit)


def test_writes_that_a_pause_holds_back_never_run(start):
    stage = start()

    def visit():
        stage.feed("element")
        stage.control("CLIENT", "PAUSE", 1_000_000, "WRITE")
        for requests in ("SET never 1", "BLPOP list 0", "MULTI\nLPOP list\nEXEC",
                         "EVAL \"redis.call('SET', 'never', 1)\" 0"):
            visitors = [stage.enter(Pose(f"{requests}\n", "flags=\\w*b")) for _ in DEPARTURES]
            for module in ("list", "scripting"):
                assert stage.control("MODULE", "RELOAD", module) == "OK"
            leave(stage, visitors)
        stage.control("CLIENT", "UNPAUSE")
        assert stage.drain() == set(FED)

    stage.assert_leaves_nothing(visit)


def test_replies_that_wait_for_the_disk(start):
    """Under `always` they wait for the first rewrite, which here cannot end until it is let go."""
    stage = start(appendfsync="always")
    control = stage.control

    def visit():
        control("CONFIG", "SET", "appendonly", "yes", "rdb-key-save-delay", 1_000_000_000)
        wait_for_info(control, aof_rewrite_in_progress=1)
        visitors = [stage.enter(Pose("INCR count\nWAITAOF 1 0 0\n", "flags=b")) for _ in range(4)]
        for visitor, departure in zip(visitors, (close, reset, be_killed)):
            departure(stage, visitor)
        patient = visitors[-1].client
        socket.socket.shutdown(patient.socket, socket.SHUT_WR)
        wait_until(lambda: "events=r" not in stage.describe(visitors), "the ends to be noticed")
        control("CONFIG", "SET", "appendonly", "no")
        stage.wait_until_gone(*visitors)
        patient.close()
        assert control("GETDEL", "count") == b"4"

    stage.assert_leaves_nothing(visit)


def test_during_a_long_script_which_loses_its_own_client_too(start):
    stage = start(busy_reply_threshold=1)

    def visit():
        for departure in (close, reset):
            visitors = [stage.enter(pose) for pose in POSES.values()]
            runner = stage.connect()
            runner.client.send("EVAL", "while true do redis.call('LLEN', 'list') end", 0)
            wait_until(lambda: str(stage.control.ask("PING")).startswith("BUSY"), "the script")
            for visitor in (*visitors, runner):
                departure(stage, visitor)
            assert stage.control("SCRIPT", "KILL") == "OK"
            wait_until(lambda: stage.control.ask("PING") == "PONG", "the script's end")
            stage.wait_until_gone(*visitors, runner)
            stage.feed("element")
            assert stage.drain() == set(FED)
        stage.control("SCRIPT", "FLUSH", "SYNC")

    stage.assert_leaves_nothing(visit)


@pytest.mark.parametrize("is_diskless", [True, False])
def test_a_replica_at_each_step_of_its_sync(servers, start, is_diskless):
    stage = start(repl_diskless_sync=is_diskless, rdbcompression=False)
    control = stage.control
    control("SETRANGE", "huge", 8_000_000, "x")
    replica = Pose("REPLCONF capa eof\nPSYNC ? -1\n", "flags=S")

    def visit():
        for departure in (close, reset, be_killed):
            for wait, delay, has_begun in [
                    (1000, 0, lambda _: True),
                    (0, 1_000_000_000, lambda _: control.info()["rdb_bgsave_in_progress"] == "1"),
                    (0, 0, lambda visitor: "events=rw" in stage.describe([visitor]))]:
                control("CONFIG", "SET", "repl-diskless-sync-delay", wait,
                        "rdb-key-save-delay", delay)
                visitor = stage.enter(replica)
                wait_until(lambda: has_begun(visitor), "the step to begin")
                control("INCR", "count")
                departure(stage, visitor)
                wait_for_info(control, connected_slaves=0, rdb_bgsave_in_progress=0)
        control("DEBUG", "CHANGE-REPL-ID")

    stage.assert_leaves_nothing(visit)
    follower = servers.keel(save="")
    follow(follower, stage.server)
    assert follower.client().pipeline([("SELECT", DATABASE), ("GET", "count")]) == ["OK", b"18"]


def test_a_random_mix_amid_reloads(start):
    """Each element goes to the living client that has waited longest for it, or else stays."""
    stage = start()
    generator = random.Random(SEED)
    modules = list(standard_set())
    present = []

    def arrive():
        pose = generator.choice(list(POSES.values()))
        present.append((stage.enter(pose), pose))

    def depart():
        visitor, _ = present.pop(generator.randrange(len(present)))
        generator.choice(DEPARTURES)(stage, visitor)
        stage.wait_until_gone(visitor)

    def rush_through():
        """In another database, since nothing tells how far it has got."""
        visitor = stage.connect()
        visitor.client("SELECT", 1)
        stage.send(visitor, generator.choice(list(POSES.values())))
        generator.choice((close, reset, half_close))(stage, visitor)

    def feed():
        element = f"element{generator.random()}"
        stage.feed(element)
        served = set()
        for visitor, pose in list(present):
            if pose.takes_from and pose.takes_from not in served:
                served.add(pose.takes_from)
                while element not in str(visitor.client.read()):
                    pass
                present.remove((visitor, pose))
                visitor.client.close()
        assert stage.drain() == set(FED) - served

    def visit():
        for _ in range(VISITS // 2):
            steps = [rush_through, feed, lambda: reload(stage, generator.choice(modules))]
            steps += [arrive] * 3 * (len(present) < CROWD) + [depart] * bool(present)
            generator.choice(steps)()
        while present:
            depart()
        wait_for_info(stage.control, connected_clients=1)
        stage.control("DEL", "later")
        for module in modules:
            reload(stage, module)

    stage.assert_leaves_nothing(visit)
