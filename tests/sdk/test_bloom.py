"""What the example `bloom` gets from other modules for its type callbacks and declarations."""
import random

import pytest

from support.clusters import Cluster, ask, slot_of
from support.payloads import sealed
from support.replicas import follow, wait_in_step
from support.resp import ReplyError
from support.waiting import wait_until

ITEMS = [f"item {number}" for number in range(500)]


@pytest.fixture
def library(workshop):
    return workshop.example("bloom") / "build" / "bloom.so"


@pytest.fixture
def start(library, servers):
    return lambda **settings: servers.keel(loadmodule=library, **settings)


def fill(client, key="seen"):
    """Makes a filter of several layers, and returns all that there is to it."""
    client("BF.MADD", key, *ITEMS)
    assert client("BF.INFO", key, "FILTERS") == [3]
    return state(client, key)


def state(client, key="seen"):
    assert client("BF.MEXISTS", key, *ITEMS) == [1] * len(ITEMS)
    return client("BF.INFO", key), client("DUMP", key)


def test_snapshots(start):
    server = start(enable_debug_command=True)
    client = server.client()
    before = fill(client)
    client("PEXPIREAT", "seen", 2**50)
    digest = client("DEBUG", "DIGEST")
    client("BGSAVE")
    wait_until(lambda: client.info()["rdb_bgsave_in_progress"] == "0")
    server.kill()
    server.start()
    client = server.client()
    assert (state(client), client("PEXPIRETIME", "seen")) == (before, 2**50)
    assert client("DEBUG", "DIGEST") == digest
    client("BF.ADD", "seen", "one more")
    assert client("DEBUG", "DIGEST") != digest


def test_the_log_and_its_rewrite(start):
    server = start(appendonly=True, appendfsync="always", save="")
    client = server.client()
    rewritten = fill(client, "rewritten")
    client("BGREWRITEAOF")
    wait_until(lambda: client.info()["aof_rewrite_in_progress"] == "0")
    assert client.info()["aof_last_bgrewrite_status"] == "ok"
    appended = fill(client, "appended")
    server.kill()
    server.start()
    client = server.client()
    assert (state(client, "rewritten"), state(client, "appended")) == (rewritten, appended)


def test_replication(start):
    primary, replica = start(repl_diskless_sync_delay=0), start()
    synced = fill(primary.client(), "synced")
    follow(replica, primary)
    streamed = fill(primary.client(), "streamed")
    wait_in_step(replica, primary)
    client = replica.client()
    assert (state(client, "synced"), state(client, "streamed")) == (synced, streamed)
    assert str(client.ask("BF.ADD", "synced", "x")).startswith("READONLY")


def test_cluster_routing(library, servers):
    cluster = Cluster(servers, primaries=2, loadmodule=library)
    for owner, other in cluster.nodes, reversed(cluster.nodes):
        key = cluster.key_on(owner)
        moved = f"MOVED {slot_of(key)} 127.0.0.1:{owner.port}"
        assert [ask(other, name, key, "ann") for name in ("BF.ADD", "BF.EXISTS")] == [moved] * 2
        assert ask(owner, "BF.ADD", key, "ann") == 1
        assert ask(owner, "CLUSTER", "GETKEYSINSLOT", slot_of(key), 10) == [key.encode()]
        assert cluster.redis_py().execute_command("BF.EXISTS", key, "ann") == 1


def test_migrate(start):
    source, target = start().client(), start()
    before = fill(source)
    assert source("MIGRATE", "127.0.0.1", target.port, "seen", 0, 60_000) == "OK"
    assert source("EXISTS", "seen") == 0
    assert state(target.client()) == before


def test_acl(start):
    client = start().client()
    client("BF.ADD", "public:seen", "ann")
    client("ACL", "SETUSER", "reader", "on", "nopass", "~public:*", "+@read")
    client("AUTH", "reader", "any")
    assert client("BF.EXISTS", "public:seen", "ann") == 1
    assert client.ask("BF.EXISTS", "private", "ann") == "NOPERM No permissions to access a key"
    assert "to run the 'bf.add' command" in str(client.ask("BF.ADD", "public:seen", "bob"))


def test_eviction(start):
    client = start().client()
    client("BF.RESERVE", "first", 0.01, 500_000)
    size = client("MEMORY", "USAGE", "first")
    assert 700_000 < size < 800_000
    limit = int(client.info()["used_memory"]) + 10 * size
    client("CONFIG", "SET", "maxmemory", limit, "maxmemory-policy", "allkeys-lru")
    for number in range(40):
        assert client("BF.RESERVE", number, 0.01, 500_000) == "OK"
    assert client("DBSIZE") <= 13
    assert int(client.info()["evicted_keys"]) >= 28
    client("CONFIG", "SET", "maxmemory-policy", "noeviction", "maxmemory", 1)
    assert str(client.ask("BF.ADD", "more", "ann")).startswith("OOM")
    assert client("BF.EXISTS", "more", "ann") == 0


def test_multi_and_watch(start):
    server = start()
    client, other = server.client(), server.client()
    transaction = [["MULTI"], ["BF.ADD", "seen", "ann"], ["BF.MEXISTS", "seen", "ann", "bob"],
                   ["EXEC"]]
    assert client.pipeline(transaction) == ["OK", "QUEUED", "QUEUED", [1, [1, 0]]]
    for item, is_broken in ("ann", False), ("bob", True):
        client("WATCH", "seen")
        other("BF.ADD", "seen", item)
        assert isinstance(client.pipeline(transaction)[-1], list) != is_broken


def test_lua(start):
    client = start().client()
    script = "return redis.call('BF.MADD', KEYS[1], unpack(ARGV))"
    assert client("EVAL", script, 1, "seen", "ann", "bob", "ann") == [1, 1, 0]
    assert "read-only scripts" in str(client.ask("EVAL_RO", script, 1, "seen", "cy"))
    assert client("BF.MEXISTS", "seen", "bob", "cy") == [1, 0]


def test_a_reload_keeps_the_filters(start):
    client = start(enable_module_command=True).client()
    before = fill(client)
    assert client("MODULE", "RELOAD", "bloom") == "OK"
    assert state(client) == before
    assert isinstance(client.ask("MODULE", "UNLOAD", "bloom"), ReplyError)
    client("DEL", "seen")
    assert client("MODULE", "UNLOAD", "bloom") == "OK"


def record(*fields):
    """The record of a type that Redis does not know, with these numbers and short strings."""
    tagged = (b"\x05%c%b" % (len(field), field) if isinstance(field, bytes)
              else b"\x02\x81" + field.to_bytes(8, "big") for field in (b"bloom", 1, *fields))
    return bytes.fromhex("078191e7a5fadca97801") + b"".join(tagged) + b"\x00"


def test_the_bits_of_an_item_never_change(start):
    client = start().client()
    client("BF.RESERVE", "made", 0.01, 4, "NONSCALING")
    client("BF.MADD", "made", "ann", "bob")
    client("RESTORE", "kept", 0, sealed(record(4, 7, 0, 1, bytes.fromhex("481208401b40"), 2)))
    assert client("DUMP", "made") == client("DUMP", "kept")


def test_damaged_payloads_are_refused(start):
    client = start().client()
    six = bytes(6)
    assert client("RESTORE", "sound", 0, sealed(record(4, 7, 2, 2, six, bytes(12), 8))) == "OK"
    # The capacity, probes, expansion and number of layers; each layer's bits; the room left.
    for fields in [(0, 7, 0, 1, b"", 0), (4, 0, 0, 1, b"", 0), (2**63, 2, 0, 1, b"", 0),
                   (4, 2**62, 0, 1, b"", 0), (4, 7, 2**62, 1, six, 0), (4, 7, 2, 0, 0),
                   (4, 7, 0, 2, six, b"", 0), (4, 7, 2, 2**40, six, 0), (2**30, 7, 0, 1, six, 0),
                   (4, 7, 2, 2, six, six, 0), (4, 7, 0, 1, six, 5), (4, 7, 0, 1, six),
                   (4, 7, 0, 1, six, 0, 0)]:
        reply = client.ask("RESTORE", "damaged", 0, sealed(record(*fields)))
        assert str(reply).startswith("ERR Bad data format"), fields
    assert client("EXISTS", "damaged") == 0


def test_a_payload_with_random_damage_is_refused_or_works(start):
    client = start().client()
    client("BF.RESERVE", "sound", 0.01, 2)
    client("BF.MADD", "sound", *ITEMS[:8])
    sound = client("DUMP", "sound")[:-10]
    chance = random.Random(1)
    accepted = 0
    for _ in range(1000):
        damaged = bytearray(sound)
        damaged[chance.randrange(len(sound))] = chance.choice([0, 1, 2, 63, chance.randrange(256)])
        reply = client.ask("RESTORE", "k", 0, sealed(bytes(damaged)), "REPLACE")
        if not isinstance(reply, ReplyError):
            accepted += 1
            client("BF.ADD", "k", "ann")
            assert client("BF.EXISTS", "k", "ann") == 1
    assert 0 < accepted < 1000
