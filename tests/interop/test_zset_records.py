"""Sorted sets pass between Keel and Redis as DUMP payloads, and damaged records are refused."""
import json
import math
import struct

import pytest

from support.paths import shared
from support.payloads import sealed

SCORES = [0, -7, 0.1, 2**40, 2**63, 1e300, 5e-324, math.inf, -math.inf]


def binary(*members, count=None):
    body = b"".join(b"\x01" + name + struct.pack("<d", score) for name, score in members)
    return bytes([5, len(members) if count is None else count]) + body


def listpack(*texts):
    body = b"".join(bytes([0x80 | len(text)]) + text + bytes([1 + len(text)]) for text in texts)
    packed = struct.pack("<IH", len(body) + 7, len(texts)) + body + b"\xff"
    return bytes([17, len(packed)]) + packed


def contents(client, key):
    reply = client("ZRANGE", key, 0, -1, "WITHSCORES")
    return [(name, float(score)) for name, score in zip(reply[::2], reply[1::2])]


@pytest.mark.parametrize("size", [1, 128, 129, 3000])
def test_payloads_pass_both_ways(keel, real_redis, size):
    ours, theirs = keel.client(), real_redis.client()
    theirs("ZADD", "z", *(word for number in range(size) for word in
                          (SCORES[number % len(SCORES)], "m" * (number % 3) + str(number))))
    ours("RESTORE", "z", 100_000, theirs("DUMP", "z"))
    theirs("RESTORE", "back", 0, ours("DUMP", "z"))
    assert contents(ours, "z") == contents(theirs, "z") == contents(theirs, "back")
    assert ours("OBJECT", "ENCODING", "z") == theirs("OBJECT", "ENCODING", "z")
    assert ours("PTTL", "z") > 0


@pytest.mark.parametrize("sample", ["regular_sorted_set", "sorted_set_as_ziplist"])
def test_reads_the_records_of_old_files(keel, sample):
    _, key, _, _, members = json.loads(shared(f"samples/{sample}.jsonl").read_text())
    # After the header and the database's number: the type, the key, the value and the end mark.
    record = shared(f"samples/{sample}.rdb").read_bytes()[11:-1]
    client = keel.client()
    client("RESTORE", "z", 0, sealed(record[:1] + record[2 + len(key):]))
    assert dict(contents(client, "z")) == {name.encode(): float(score) for name, score in members}


@pytest.mark.parametrize("record, expected", [
    (b"\x03\x03\x01a\xfe\x01b\xff\x01c\x032.5", [(b"b", -math.inf), (b"c", 2.5), (b"a", math.inf)]),
    (listpack(b"a", b"2", b"7", b"1.5"), [(b"7", 1.5), (b"a", 2)]),
    (binary((b"a", 1), (b"b", 0)), [(b"b", 0), (b"a", 1)]),
], ids=["text", "listpack", "binary"])
def test_reads_members_in_any_order(keel, record, expected):
    client = keel.client()
    client("RESTORE", "z", 0, sealed(record))
    assert contents(client, "z") == expected


def test_refuses_damaged_records(keel):
    client = keel.client()
    client("ZADD", "z", 1, "old")
    whole = binary((b"a", 1), (b"b", 2))
    for record in (
        binary(), binary((b"a", math.nan)), binary((b"a", 1), (b"a", 2)),
        binary((b"a", 1), count=2), b"\x05\x81" + b"\x7f" * 8,
        b"\x03\x01\x01a\xfd", b"\x03\x01\x01a\x02no", b"\x03\x01\x01a\x091",
        listpack(), listpack(b"a"), listpack(b"a", b"nan"), listpack(b"a", b"1", b"a", b"2"),
        *(whole[:size] for size in range(1, len(whole))),
    ):
        reply = client.ask("RESTORE", "z", 0, sealed(record), "REPLACE")
        assert reply == "ERR Bad data format", record
    assert contents(client, "z") == [(b"old", 1)]
