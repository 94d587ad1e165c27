"""Requests that ask for far more than their size.

The sizes are such that a copy for each mention would pass the server's cap on memory, and that
quadratic or exponential work would not end within a client's patience.
"""
import random

import pytest

from support.capped import MEGABYTE, capped
from support.resp import NULL_ARRAY, ReplyError, encode

MANY = 100_000
NAMES = [f"{number}:" for number in range(MANY)]
HUGE = 2**63 - 1
DRAWS = [("SADD k a", "SRANDMEMBER"), ("HSET k a 1", "HRANDFIELD"), ("ZADD k 1 a", "ZRANDMEMBER")]


@pytest.fixture
def keel(servers):
    with capped(servers.keel(save="", proto_max_bulk_len="2mb", lua_memory_limit="8mb")) as server:
        yield server


@pytest.fixture
def client(keel):
    return keel.client()


def assert_closed_for_output(keel, *commands):
    greedy = keel.client()
    greedy.socket.sendall(b"".join(encode(*command) for command in commands))
    greedy.read_until_closed()
    assert keel.client().info("stats")["client_output_buffer_limit_disconnections"] == "1"


@pytest.mark.parametrize("create, draw", DRAWS)
def test_a_draw_whose_reply_cannot_fit_is_not_begun(keel, client, create, draw):
    client(*create.split())
    assert client(draw, "k", -MANY) == [b"a"] * MANY
    assert client(draw, "k", HUGE) == [b"a"]
    for count in (-2**31, -HUGE):
        assert client.ask(draw, "k", count) == "ERR value is out of range"
    assert_closed_for_output(keel, (draw, "k", -2**31 + 1))


def test_without_a_limit_on_output_a_reply_is_bounded_by_the_data(servers):
    with capped(servers.keel(save=""), megabytes=2048) as keel:
        keel.client()("SETRANGE", "k", 16 * MEGABYTE, "x")
        assert_closed_for_output(keel, ("MGET", *["k"] * MANY))


@pytest.mark.parametrize("commands", [
    [("MGET", *["string"] * MANY)],
    [("MULTI",), *[("GET", "string")] * MANY, ("EXEC",)],
    [("SORT", "list", "BY", "nosort", *["GET", "*"] * MANY)],
    [("XREAD", "STREAMS", *["stream"] * MANY, *[0] * MANY)],
], ids=["mget", "multi", "sort", "xread"])
def test_a_reply_that_multiplies_stops_at_the_limit_on_output(keel, client, commands):
    client("CONFIG", "SET", "client-output-buffer-limit", "normal 8mb 0 0")
    client("SETRANGE", "string", MEGABYTE, "x")
    client("RPUSH", "list", *["string"] * MANY)
    client("EVAL", f"for i = 1, {MANY} do redis.call('XADD', 'stream', '*', 'f', i) end", 0)
    assert_closed_for_output(keel, *commands)


def test_sort_stores_nothing_out_of_proportion(client):
    client("SETRANGE", "big", MEGABYTE, "x")
    client("RPUSH", "short", "big")
    client("RPUSH", "long", *["big"] * MANY)
    assert client("SORT", "short", "BY", "nosort", "GET", "*", "GET", "*", "STORE", "to") == 2
    for source, gets in [("short", ["*"] * 1000), ("long", ["*"]), ("long", ["#"] * MANY)]:
        words = [word for pattern in gets for word in ("GET", pattern)]
        assert client.ask("SORT", source, "BY", "nosort", *words, "STORE", "to") == (
            "ERR Insufficient memory, transient memory for SORT exceeds proto-max-bulk-len")
    assert client("LLEN", "to") == 2


def test_sort_keeps_one_copy_of_a_weight(client):
    client("MSET", "a", b"2" * MEGABYTE, "b", b"1" * MEGABYTE)
    client("RPUSH", "list", *["a", "b"] * 400)
    assert client("SORT", "list", "BY", "*", "ALPHA", "LIMIT", 399, 2) == [b"b", b"a"]


def test_migrate_sends_a_key_once(servers, client):
    value = random.Random(1).randbytes(MEGABYTE)
    client("SET", "k", value)
    target = servers.keel()
    assert client("MIGRATE", "127.0.0.1", target.port, "", 0, 30_000, "KEYS", *["k"] * MANY) == "OK"
    assert target.client()("GET", "k") == value


def test_client_list_shows_a_client_once(client):
    client("CLIENT", "SETNAME", "x" * MEGABYTE)
    assert client("CLIENT", "LIST", "ID", *[client("CLIENT", "ID")] * MANY).count(b"\n") == 1


def test_a_huge_count_asks_for_no_more_than_there_is(client):
    client.pipeline(map(str.split, ["SADD s a", "HSET h a 1", "GEOADD z 0 85 a", "RPUSH l a a a",
                                    "XADD x 1-1 f v", "XGROUP CREATE x g 0"]))
    for line in ["SCAN 0 COUNT N", "SSCAN s 0 COUNT N", "HSCAN h 0 COUNT N", "ZSCAN z 0 COUNT N",
                 "LPOS l a COUNT N MAXLEN N", "LRANGE l -N N", "SORT l ALPHA LIMIT 0 N",
                 "ZRANGE z -inf inf BYSCORE LIMIT 0 N", "XRANGE x - + COUNT N",
                 "XREADGROUP GROUP g c COUNT N STREAMS x >", "XPENDING x g - + N",
                 "GEOSEARCH z FROMLONLAT 0 0 BYRADIUS 1e300 km COUNT N",
                 "GEOSEARCH z FROMMEMBER a BYBOX 1e-300 1e300 km COUNT N ANY",
                 "SPOP s N", "ZPOPMIN z N", "LMPOP 1 l LEFT COUNT N"]:
        words = [str(HUGE) if word == "N" else word.replace("-N", str(-HUGE))
                 for word in line.split()]
        assert 1 <= len(client(*words)) <= 3, line
    for command in ["ZUNION", "ZINTERCARD", "SINTERCARD", "LMPOP", "ZMPOP"]:
        assert isinstance(client.ask(command, HUGE, "a", "b"), ReplyError), command


def test_many_arguments_take_linear_time(client):
    assert client("WATCH", *NAMES) == "OK"
    assert client.pipeline([("MULTI",), *[("INCR", "n")] * MANY, ("EXEC",)])[-1][-1] == MANY
    assert client("BLPOP", *NAMES, 0.001) == NULL_ARRAY
    assert client("XREAD", "BLOCK", 1, "STREAMS", *NAMES, *["$"] * MANY) == NULL_ARRAY
    assert client("ACL", "SETUSER", "u", *[f"~{name}" for name in NAMES]) == "OK"
    prefixes = [word for name in NAMES for word in ("PREFIX", name)]
    assert client("CLIENT", "TRACKING", "ON", "BCAST", *prefixes) == "OK"
    assert client("CLIENT", "TRACKING", "OFF") == "OK"
    client.pipeline([("ZADD", name, 1, name) for name in NAMES])
    assert client("ZUNIONSTORE", "all", MANY, *NAMES) == MANY
    assert client("ZDIFF", MANY + 1, "all", *NAMES) == []
    client.send("SUBSCRIBE", *NAMES)
    assert [client.read() for _ in NAMES][-1][2] == MANY
    assert client("RESET") == "RESET"


def test_a_glob_does_not_backtrack_exponentially(keel, client):
    name, pattern = "a" * 1000, "*a" * 100 + "*b"
    client("HSET", name, name, 1)
    assert client("KEYS", pattern) == client("CONFIG", "GET", "*?" * 20 + "!") == []
    assert client("SCAN", 0, "MATCH", pattern) == [b"0", []]
    assert client("HSCAN", name, 0, "MATCH", pattern) == [b"0", []]
    client("ACL", "SETUSER", "u", "+get", f"~{pattern}")
    assert b"no permissions" in client("ACL", "DRYRUN", "u", "GET", name)
    keel.client()("PSUBSCRIBE", pattern)
    assert client("PUBLISH", name, "hello") == 0


@pytest.mark.parametrize("text, pattern, end", [
    ("a" * 100, "a?" * 100 + "a" * 100, 100),
    ("a" * 200, ".-" * 30 + "b", None),
    ("a" * 200 + "cab", "(a*)" * 30 + "ab", 203),
], ids=["optional", "shortest", "longest"])
def test_a_pattern_of_lua_does_not_backtrack_exponentially(client, text, pattern, end):
    assert client("EVAL", "local _, last = ARGV[1]:find(ARGV[2]) return last", 0, text,
                  pattern) == end


@pytest.mark.parametrize("script", [
    "local t = {} for i = 1, 100 do t = {t, t} end return t",
    "local t = {} for i = 1, 100 do t = {t, t} end cjson.encode(t)",
    "local t = {} for i = 1, 100 do t[i] = t end cmsgpack.pack(t)",
    "local s = ('x'):rep(1e6) s:gsub('.', s)",
    "local s = ('x'):rep(1e6) local t = {} for i = 1, 1e4 do t[i] = s end table.concat(t)",
    "string.rep('x', 2e9)",
    "redis.call('SADD', 's', 'a') redis.call('SRANDMEMBER', 's', -2e9)",
])
def test_a_script_stays_within_its_memory(client, script):
    assert "more memory than lua-memory-limit" in str(client.ask("EVAL", script, 0))


def test_instances_of_cjson_keep_no_buffers(client):
    assert client("EVAL", """
        local text, instances = ('x'):rep(1e6), {}
        for i = 1, 150 do
          instances[i] = cjson.new()
          instances[i].encode_keep_buffer(true)
          assert(#instances[i].encode(text) == #text + 2)
        end
        return #instances""", 0) == 150
