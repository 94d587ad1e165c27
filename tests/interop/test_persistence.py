"""Snapshots, logs and DUMP payloads go from Keel to the real Redis and back."""
import shutil
import subprocess
import sys

import pytest

from support.contents import contents
from support.paths import KEEL, shared
from support.resp import ReplyError
from support.waiting import wait_until

FAR = 4_102_444_800_000
LIBRARY = "#!lua name=shelf\nredis.register_function('one', function() return 1 end)"
BOTH_WAYS = pytest.mark.parametrize("writer, reader", [("keel", "redis"), ("redis", "keel")])


def fill(client, prefix):
    """Every type, in each of its small and large forms."""
    words = ["", "7", "-300", "70000", "5000000000", "text", "\0\xff\r\n", "x" * 70]
    commands = [("SET", f"{prefix}string{i}", word) for i, word in enumerate(words)]
    commands += [("SET", f"{prefix}long", "ab" * 50_000, "PXAT", FAR),
                 ("SETBIT", f"{prefix}bits", 100, 1), ("PFADD", f"{prefix}hll", *range(50)),
                 ("GEOADD", f"{prefix}places", 13.36, 38.11, "Palermo")]
    for size, items in {"small": words[:-1], "numbers": range(-5, 5), "large": range(3000),
                        "wide": [*words, "y" * 10_000]}.items():
        key = prefix + size
        commands += [("RPUSH", key + "list", *items), ("SADD", key + "set", *items),
                     ("HSET", key + "hash", *(word for item in items for word in (item, item))),
                     ("ZADD", key + "zset", "-inf", "least",
                      *(word for i, item in enumerate(items) for word in (i / 3, item))),
                     ("PEXPIREAT", key + "hash", FAR)]
    log = prefix + "stream"
    commands += [("XADD", log, f"{i}-1", f"field{i % 3}", i) for i in range(1, 300)]
    commands += [("XDEL", log, "5-1"), ("XGROUP", "CREATE", log, "workers", 0),
                 ("XREADGROUP", "GROUP", "workers", "ann", "COUNT", 9, "STREAMS", log, ">"),
                 ("XACK", log, "workers", "2-1"), ("XCLAIM", log, "workers", "bob", 0, "3-1"),
                 ("XGROUP", "CREATE", prefix + "empty", "idle", "$", "MKSTREAM"),
                 ("SPOP", prefix + "largeset", 5), ("INCRBYFLOAT", prefix + "real", 0.1),
                 ("SELECT", 9), ("MULTI",), ("INCR", prefix), ("EXPIRE", prefix, 9000), ("EXEC",),
                 ("SELECT", 0), ("FUNCTION", "LOAD", "REPLACE", LIBRARY)]
    assert not [reply for reply in client.pipeline(commands) if isinstance(reply, ReplyError)]


@BOTH_WAYS
@pytest.mark.parametrize("command", ["SAVE", "BGSAVE"])
def test_a_snapshot_loads_to_the_same_contents(servers, writer, reader, command):
    first = getattr(servers, writer)(save="")
    client = first.client()
    fill(client, "")
    client(command)
    wait_until(lambda: client.info()["rdb_changes_since_last_save"] == "0", "the save")
    assert contents(getattr(servers, reader)(folder=first.folder, save="")) == contents(first)


@BOTH_WAYS
def test_a_log_loads_to_the_same_contents(servers, writer, reader):
    first = getattr(servers, writer)(appendonly=True, save="")
    client = first.client()
    fill(client, "base:")
    client("BGREWRITEAOF")
    wait_until(lambda: client.info()["aof_rewrite_in_progress"] == "0", "the rewrite")
    fill(client, "increment:")
    held = contents(first)
    first.stop()
    assert contents(getattr(servers, reader)(folder=first.folder, appendonly=True)) == held


@BOTH_WAYS
def test_migrate_carries_every_value(servers, writer, reader):
    source, target = getattr(servers, writer)(), getattr(servers, reader)()
    client = source.client()
    fill(client, "")
    held = contents(source)
    keys = client("KEYS", "*")
    assert client("MIGRATE", "127.0.0.1", target.port, "", 0, 60_000, "KEYS", *keys) == "OK"
    assert client("DBSIZE") == 0
    arrived = contents(target)
    for key in keys:
        (kind, deadline, value), (new_kind, new_deadline, new_value) = held[0, key], arrived[0, key]
        assert (kind, deadline < 0, value) == (new_kind, new_deadline < 0, new_value)


def test_migrate_keeps_what_did_not_arrive(servers, keel, real_redis):
    client, target = keel.client(), real_redis.client()
    client("MSET", "taken", 1, "free", 2)
    target("SET", "taken", "theirs")

    def migrate(port, db, *options):
        return str(client.ask("MIGRATE", "127.0.0.1", port, "", db, 60_000, *options,
                              "KEYS", "taken", "free", "missing"))

    assert migrate(servers.new_port(), 0).startswith("IOERR")
    assert "DB index is out of range" in migrate(real_redis.port, 99)
    assert "AUTH" in migrate(real_redis.port, 0, "AUTH", "unwanted")
    assert target("DBSIZE") == 1
    assert "BUSYKEY" in migrate(real_redis.port, 0)
    assert client("KEYS", "*") == [b"taken"]
    assert migrate(real_redis.port, 0, "COPY", "REPLACE") == "OK"
    target("CLIENT", "KILL", "TYPE", "normal")
    assert migrate(real_redis.port, 0, "REPLACE") == "OK"
    assert migrate(real_redis.port, 0) == "NOKEY"
    assert target("MGET", "taken", "free") == [b"1", b"2"]


def test_only_field_deadlines_raise_the_version(servers):
    server = servers.keel()
    client = server.client()
    client("HSET", "h", "kept", 1, "due", 2)
    client("HPEXPIREAT", "h", FAR, "FIELDS", 1, "due")
    server.restart()
    assert (server.folder / "dump.rdb").read_bytes().startswith(b"REDIS0012")
    assert server.client()("HPEXPIRETIME", "h", "FIELDS", 2, "kept", "due") == [-1, FAR]
    server.client()("HPERSIST", "h", "FIELDS", 1, "due")
    server.stop()
    assert (server.folder / "dump.rdb").read_bytes().startswith(b"REDIS0010")


def printed_contents(server):
    return subprocess.run([sys.executable, shared("yardstick/contents"), str(server.port)],
                          check=True, capture_output=True, text=True).stdout


def test_each_sample_loads_to_what_redis_holds(servers):
    expectations = sorted(shared("samples").glob("*.jsonl"))
    assert expectations
    for expected in expectations:
        folder, log = servers.new_folder(), expected.with_suffix("")
        if log.is_dir():
            shutil.copytree(log, folder / "appendonlydir", copy_function=shutil.copyfile)
            (folder / "appendonlydir").chmod(0o700)
        else:
            shutil.copyfile(expected.with_suffix(".rdb"), folder / "dump.rdb")
        server = servers.keel(folder=folder, appendonly=log.is_dir())
        assert printed_contents(server) == expected.read_text(), expected.name
        server.restart()
        assert printed_contents(server) == expected.read_text(), f"{expected.name}, saved again"
        server.stop()


@pytest.mark.parametrize("sample, module", [("redis_40_with_module.rdb", "ReJSON-RL"),
                                            ("redis_60_with_module_aux.rdb", "test__rdb")])
def test_data_of_a_redis_module_is_refused_by_name(servers, sample, module):
    folder = servers.new_folder()
    shutil.copyfile(shared("samples") / sample, folder / "dump.rdb")
    server = servers.keel(folder=folder, wait=False)
    assert server.wait_for_exit() == 1
    assert f"'{module}'" in server.log
    assert (folder / "dump.rdb").read_bytes() == (shared("samples") / sample).read_bytes()


def test_check_rdb_sums_up_a_snapshot(real_redis):
    client = real_redis.client()
    fill(client, "")
    client("SAVE")
    report = subprocess.run([KEEL, "check-rdb", real_redis.folder / "dump.rdb"], check=True,
                            capture_output=True, text=True).stdout
    rows = [line.split() for line in report.splitlines()]
    assert [row[1] for row in rows if row[:1] in (["list"], ["stream"])] == ["4", "2"]
    assert ["string", "db0", '"long"'] in [row[1:] for row in rows]


def test_save_points_count_the_changes_that_redis_counts(keel, real_redis):
    commands = """SET s 1 EX 100; MSET a 1 b 2; RENAME a c; DEL b c; RPUSH l 1 2 3 4 5 6 7 7 7 8;
        LPOP l 2; LMOVE l m LEFT LEFT; LREM l 0 7; LTRIM l 0 -1; LTRIM l 0 1; SORT l STORE m;
        HSET h a 1 b 2 c 3; HSET h a 1 b 2; HDEL h a b; SADD e 1 2 3 4 5 6; SREM e 1 2; SPOP e 2;
        SPOP e 9; ZADD z 1 a 2 b 3 c 4 d 5 e 6 f 7 g; ZREM z a b; ZPOPMIN z 2;
        ZREMRANGEBYRANK z 0 1; GEOADD g 1 1 a 2 2 b; XADD x 1 a 1; XADD x 2 a 1; XADD x 3 a 1;
        XADD x 4 a 1; XDEL x 1 2; XTRIM x MAXLEN 0""".split(";")

    def counts(client):
        for command in commands:
            client(*command.split())
            yield command.strip(), client.info()["rdb_changes_since_last_save"]

    assert list(counts(keel.client())) == list(counts(real_redis.client()))
