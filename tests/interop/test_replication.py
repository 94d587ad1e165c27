"""Keel replicates from the real Redis, and Redis from Keel."""
import subprocess
from contextlib import ExitStack
from random import Random

import pytest

from interop.differential.comparison import Comparison
from interop.differential.sequence import RandomSequence
from interop.test_differential import GENERATORS, SEED, merged
from interop.test_persistence import fill
from support.contents import contents
from support.replicas import Link, follow, info, syncs, wait_in_step
from support.waiting import wait_until

BOTH_WAYS = pytest.mark.parametrize("first, second", [("keel", "redis"), ("redis", "keel")])


def start(servers, kind, **settings):
    return getattr(servers, kind)(**{"save": "", "repl_diskless_sync_delay": 0} | settings)


@BOTH_WAYS
@pytest.mark.parametrize("diskless", [True, False], ids=["diskless", "disk"])
def test_every_type_arrives_by_snapshot_and_by_stream(servers, first, second, diskless):
    primary = start(servers, first, repl_diskless_sync=diskless)
    replica = start(servers, second, repl_diskless_load="swapdb" if diskless else "disabled")
    replica.client()("SET", "stale", 1)
    fill(primary.client(), "snapshot:")
    follow(replica, primary)
    fill(primary.client(), "stream:")
    wait_in_step(replica, primary)
    assert contents(replica) == contents(primary)
    assert syncs(primary) == (1, 0)


def test_random_writes_over_links_that_are_cut_at_random_bytes(servers):
    """Both kinds of primary get the same commands, and have replicas of both kinds."""
    settings = merged(generator.settings for generator in GENERATORS.values())
    own_settings = merged(generator.keel_settings for generator in GENERATORS.values())
    keel = start(servers, "keel", **settings, **own_settings)
    redis = start(servers, "redis", **settings)
    rules = merged(generator.rules for generator in GENERATORS.values())
    sequence = RandomSequence(Comparison(keel, redis, 2, rules), GENERATORS, f"{SEED} replication")
    sequence.run(list(GENERATORS), 500)

    # Redis does not replicate every delivery count of a stream, so its own replica is the measure.
    measure = {keel: keel, redis: start(servers, "redis", **settings)}
    follow(measure[redis], redis)
    with ExitStack() as stack:
        pairs = []
        for primary, kind in (keel, "redis"), (redis, "keel"), (keel, "keel"):
            replica = start(servers, kind, **settings)
            link = stack.enter_context(Link(primary))
            follow(replica, primary, link.port)
            link.allowance = lambda random=Random(f"{SEED} {len(pairs)}"): random.randint(200, 9000)
            replica.client()("CLIENT", "KILL", "TYPE", "master")
            pairs.append((primary, replica, link))
        sequence.run(list(GENERATORS), 4000)
        wait_in_step(measure[redis], redis)
        for primary, replica, link in pairs:
            wait_until(lambda: link.cuts >= 3, "the link to be cut")
            link.allowance = lambda: None
            wait_in_step(replica, primary)
            assert contents(replica) == contents(measure[primary])
    assert (syncs(keel)[0], syncs(redis)[0]) == (2, 2)


@BOTH_WAYS
def test_a_replica_that_the_backlog_has_left_behind_gets_a_full_sync(servers, first, second):
    primary = start(servers, first, repl_backlog_size="16kb")
    replica = start(servers, second)
    follow(replica, primary)
    replica.client()("REPLICAOF", "127.0.0.1", servers.new_port())
    wait_until(lambda: info(primary)["connected_slaves"] == "0")
    for key in range(10):
        primary.client()("SET", key, "x" * 20_000)
    follow(replica, primary)
    assert contents(replica) == contents(primary)
    assert syncs(primary) == (2, 0)


@BOTH_WAYS
def test_a_chain_shares_one_stream_and_survives_a_promotion(servers, first, second):
    top, middle, bottom = (start(servers, kind) for kind in (first, second, first))
    follow(middle, top)
    writer = top.client()
    writer.pipeline([("SELECT", 5), ("SET", "before", 1), ("WAIT", 1, 0)])
    # The stream will not name database 5 again, so the snapshot has to.
    follow(bottom, middle)
    writer("SET", "after", 1)
    wait_in_step(bottom, top)
    assert contents(bottom) == contents(top)

    top.client()("CONFIG", "SET", "repl-ping-replica-period", 3600)
    wait_in_step(middle, top)
    middle.client()("REPLICAOF", "NO", "ONE")
    middle.client()("SET", "promoted", 1)
    follow(top, middle)
    wait_in_step(bottom, middle)
    assert contents(top) == contents(middle) == contents(bottom)
    assert syncs(middle) == (1, 2)


@BOTH_WAYS
def test_a_clean_restart_of_either_end_resyncs_partially(servers, first, second):
    primary = start(servers, first, save="3600 1", repl_diskless_sync=False)
    replica = start(servers, second, save="3600 1", replicaof=f"127.0.0.1 {primary.port}")
    wait_in_step(replica, primary)
    writer = primary.client()
    writer.pipeline([("SELECT", 3), ("SET", "one", 1), ("WAIT", 1, 0)])
    replica.stop()
    writer("SET", "two", 2)
    replica.start()
    wait_in_step(replica, primary)
    assert syncs(primary) == (1, 1)

    primary.restart()
    primary.client()("SET", "three", 3)
    wait_in_step(replica, primary)
    assert syncs(primary) == (0, 1)
    assert contents(replica) == contents(primary)


def test_a_live_redis_moves_to_keel_and_back_and_loses_no_write(servers):
    """The steps of docs/replication.md."""
    old, new = start(servers, "redis"), start(servers, "keel")
    fill(old.client(), "")
    follow(new, old)
    for count, (primary, replica) in enumerate([(old, new), (new, old)], start=1):
        client = primary.client()
        client("INCR", "writes")
        wait_until(lambda: "state=online" in info(primary).get("slave0", ""))
        assert client("FAILOVER", "TO", "127.0.0.1", replica.port) == "OK"
        assert str(client.ask("INCR", "writes")).startswith("READONLY")
        wait_in_step(primary, replica)
        assert replica.client()("GET", "writes") == b"%d" % count
    assert contents(old) == contents(new)
    assert (syncs(old), syncs(new)) == ((1, 1), (0, 1))


@BOTH_WAYS
def test_role_and_info_read_as_redis_writes_them(servers, first, second):
    primary = start(servers, first, repl_ping_replica_period=3600)
    replica = start(servers, second)
    follow(replica, primary)
    assert primary.client().pipeline([("SET", "key", 1), ("WAIT", 1, 0)]) == ["OK", 1]
    offset = int(info(primary)["master_repl_offset"])
    listed = [[b"127.0.0.1", b"%d" % replica.port, b"%d" % offset]]
    wait_until(lambda: primary.client()("ROLE") == [b"master", offset, listed])
    assert replica.client()("ROLE") == [b"slave", b"127.0.0.1", primary.port, b"connected", offset]
    assert info(primary)["slave0"].startswith(
        f"ip=127.0.0.1,port={replica.port},state=online,offset={offset},lag=")

    twin = start(servers, first)
    follow(twin, primary)
    assert info(replica)["role"] == "slave"
    assert list(replica.client().info("replication")) == list(twin.client().info("replication"))


@pytest.mark.parametrize("option, has_keys", [("--rdb", True), ("--functions-rdb", False)])
def test_redis_cli_fetches_a_snapshot(servers, option, has_keys):
    keel = start(servers, "keel")
    fill(keel.client(), "")
    folder = servers.new_folder()
    subprocess.run(["redis-cli", "-p", str(keel.port), option, folder / "dump.rdb"], check=True,
                   capture_output=True)
    held = contents(keel)
    expected = held if has_keys else {"functions": held["functions"]}
    assert contents(servers.redis(folder=folder)) == expected
