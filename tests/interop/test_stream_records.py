"""Streams pass between Keel and the real Redis in stored form, and damaged ones are refused."""
import shutil
from random import Random

import pytest

from support.payloads import sealed
from support.resp import ReplyError, as_dict

BAD_FORMAT = "ERR Bad data format"


def described(client, key="s"):
    """All that both versions tell of a stream, apart from the shape of its tree."""
    def common(reply):
        if not isinstance(reply, list):
            return reply
        if reply and reply[0] in (b"length", b"name"):
            return {name: common(value) for name, value in as_dict(reply).items()
                    if name not in (b"radix-tree-nodes", b"active-time")}
        return list(map(common, reply))
    return common(client("XINFO", "STREAM", key, "FULL", "COUNT", 0))


def fill(client, count):
    client("XGROUP", "CREATE", "s", "idle", 0, "MKSTREAM")
    client("XGROUP", "CREATE", "s", "busy", 0)
    for number in range(1, count + 1):
        fields = ("n", number) if number % 3 else ("text", "x" * number, "", -number)
        client("XADD", "s", f"{number ** 5}-{2 ** 64 - number}", *fields)
    for consumer in ("alice", "bob"):
        client("XREADGROUP", "GROUP", "busy", consumer, "COUNT", 2, "STREAMS", "s", ">")
    client("XDEL", "s", f"32-{2 ** 64 - 2}")
    client("XTRIM", "s", "MINID", 2)


@pytest.fixture
def client(keel):
    return keel.client()


@pytest.mark.parametrize("count", [0, 5, 500])
def test_each_server_loads_the_other_ones_payload(client, real_redis, count):
    redis = real_redis.client()
    redis("CONFIG", "SET", "sanitize-dump-payload", "yes")
    for source, target in ((client, redis), (redis, client)):
        source("FLUSHALL")
        fill(source, count)
        target("RESTORE", "s", 0, source("DUMP", "s"), "REPLACE")
        assert described(target) == described(source)
        for server in (source, target):
            server("XADD", "s", 2 ** 63, "n", 0)
        assert described(target) == described(source)


def id_key(time):
    return time.to_bytes(8, "big") + bytes(8)


def counted(items):
    return bytes([len(items)]) + b"".join(items)


def node(base):
    """One entry, with the field 7 and the value 8."""
    run = b"".join(bytes([number, 1]) for number in (1, 0, 1, 7, 0, 2, 0, 0, 8, 4))
    listpack = (len(run) + 7).to_bytes(4, "little") + b"\x0a\0" + run + b"\xff"
    return b"\x10" + id_key(base) + bytes([len(listpack)]) + listpack


def record(tag=21, bases=(1, 2), length=2, last=2, added=2, groups=1, pending=(1,),
           consumers=((b"a", (1,)),), time=5):
    counters = bytes([1, 0, 0, 0, added]) if tag > 15 else b""
    times = (30).to_bytes(8, "little") + ((20).to_bytes(8, "little") if tag > 19 else b"")
    group = (b"\x01g\x01\0" + (b"\x01" if tag > 15 else b"")
             + counted([id_key(id) + time.to_bytes(8, "little", signed=True) + b"\x03"
                        for id in pending])
             + counted([b"\x01" + name + times + counted(list(map(id_key, ids)))
                        for name, ids in consumers]))
    return (bytes([tag]) + counted(list(map(node, bases))) + bytes([length, last, 0]) + counters
            + counted([group] * groups))


@pytest.mark.parametrize("tag, active_time", [(15, 30), (19, 30), (21, 20)])
def test_every_form_loads(client, tag, active_time):
    client("RESTORE", "s", 100_000, sealed(record(tag)))
    assert client("PTTL", "s") > 0
    stream = as_dict(client("XINFO", "STREAM", "s", "FULL"))
    assert stream[b"entries"] == [[b"1-0", [b"7", b"8"]], [b"2-0", [b"7", b"8"]]]
    group = as_dict(stream[b"groups"][0])
    assert (stream[b"entries-added"], group[b"entries-read"], group[b"lag"]) == (2, 1, 1)
    assert group[b"pending"] == [[b"1-0", b"a", 5, 3]]
    assert as_dict(group[b"consumers"][0])[b"active-time"] == active_time


def test_a_record_that_contradicts_itself_is_refused(client):
    faults = [{"bases": (2, 1)}, {"bases": (1, 1)}, {"bases": (0, 1)}, {"length": 1}, {"last": 1},
              {"added": 1}, {"groups": 2}, {"pending": (1, 1)}, {"pending": (1, 2)},
              {"pending": ()}, {"time": -1}, {"consumers": ((b"a", (1,)), (b"a", ()))},
              {"consumers": ((b"a", (1,)), (b"b", (1,)))}]
    for fault in faults:
        assert client.ask("RESTORE", "s", 0, sealed(record(**fault))) == BAD_FORMAT, fault
    whole = record()
    for size in range(len(whole)):
        assert client.ask("RESTORE", "s", 0, sealed(whole[:size])) == BAD_FORMAT, size
    assert client("EXISTS", "s") == 0


def test_a_damaged_record_is_refused_or_gives_a_sound_stream(client):
    random = Random(1)
    loaded = 0
    for _ in range(1500):
        fields = bytearray(record())
        fields[random.randrange(1, len(fields))] = random.randrange(random.choice((4, 256)))
        reply = client.ask("RESTORE", "s", 0, sealed(bytes(fields)), "REPLACE")
        if isinstance(reply, ReplyError):
            assert reply == BAD_FORMAT
            continue
        loaded += 1
        entries = client("XRANGE", "s", "-", "+")
        assert entries == client("XREVRANGE", "s", "+", "-")[::-1]
        assert len(entries) == client("XLEN", "s")
        client("RESTORE", "twin", 0, client("DUMP", "s"), "REPLACE")
        assert described(client, "twin") == described(client)
    assert loaded > 0


def test_the_log_of_the_real_redis_replays(servers, tmp_path):
    """It holds forms that no client may send, such as an exact trim with a LIMIT."""
    redis = servers.redis(appendonly="yes", appendfsync="always",
                          stream_node_max_entries=2).client()
    fill(redis, 20)
    assert redis("XTRIM", "s", "MAXLEN", "~", 0, "LIMIT", 5) > 0
    folder = redis("CONFIG", "GET", "dir")[1].decode()
    shutil.copytree(f"{folder}/appendonlydir", tmp_path / "copy" / "appendonlydir")
    keel = servers.keel(appendonly="yes", dir=tmp_path / "copy").client()
    for command in (("XRANGE", "s", "-", "+"), ("XPENDING", "s", "busy"), ("XINFO", "GROUPS", "s")):
        assert keel(*command) == redis(*command)
