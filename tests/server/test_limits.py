"""The limits of docs/limits.md: what is at one is accepted, and what is past it is refused."""
import pytest

from support.capped import MEGABYTE, capped
from support.payloads import sealed
from support.program import run_keel
from support.resp import encode

LINE = 64 * 1024
LUA_MEMORY = "ERR Script needs more memory than lua-memory-limit allows"


@pytest.fixture
def keel(servers):
    with capped(servers.keel(save="", proto_max_bulk_len="1mb", client_query_buffer_limit="4mb",
                             lua_memory_limit="8mb")) as server:
        yield server


@pytest.fixture
def client(keel):
    return keel.client()


def last_words(client, data):
    client.socket.sendall(data)
    return client.read_until_closed().decode()


@pytest.mark.parametrize("data, error", [
    (b"*2\r\n$4\r\nECHO\r\n$%d\r\n" % (MEGABYTE + 1), "invalid bulk length"),
    (b"*1\r\n$9223372036854775807\r\n", "invalid bulk length"),
    (b"*2147483648\r\n", "invalid multibulk length"),
    (b"*" + b"1" * LINE, "too big mbulk count string"),
    (b"*1\r\n$" + b"1" * LINE, "too big bulk count string"),
    (b"x" * (LINE + 1), "too big inline request"),
    (b"*1\r\n*1\r\n", "expected '$', got '*'"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_request_past_a_limit_closes_its_connection(client, data, error):
    assert last_words(client, data) == f"-ERR Protocol error: {error}\r\n"


def test_requests_at_the_limits_are_served(client):
    assert len(client("ECHO", b"x" * MEGABYTE)) == MEGABYTE
    client.socket.sendall(b"ECHO ".ljust(LINE, b"x") + b"\n")
    assert len(client.read()) == LINE - len("ECHO ")
    assert client("EXISTS", *[b"x" * (MEGABYTE - 100)] * 4) == 0


def test_a_request_that_outgrows_the_query_buffer_closes_its_connection(keel, client):
    with pytest.raises(ConnectionError):
        client("EXISTS", *[b"x" * MEGABYTE] * 5)
    assert keel.client().info("stats")["client_query_buffer_limit_disconnections"] == "1"


@pytest.mark.parametrize("data, error", [(b"*11\r\n", "multibulk"), (b"*1\r\n$16385\r\n", "bulk")])
def test_requests_are_small_before_a_login(keel, client, data, error):
    client("CONFIG", "SET", "requirepass", "secret")
    stranger = keel.client()
    assert str(stranger.ask("EXISTS", *["x" * 16384] * 9)).startswith("NOAUTH")
    assert last_words(stranger, data) == f"-ERR Protocol error: unauthenticated {error} length\r\n"


@pytest.mark.parametrize("command, last, error", [
    ("SETRANGE k {} x", MEGABYTE - 1, "string exceeds maximum allowed size (proto-max-bulk-len)"),
    ("SETBIT k {} 1", 8 * MEGABYTE - 1, "bit offset is not an integer or out of range"),
    ("BITFIELD k SET u8 #{} 1", MEGABYTE - 1, "bit offset is not an integer or out of range"),
])
def test_a_string_grows_to_the_largest_argument(client, command, last, error):
    for offset in (last + 1, 2**62, 2**63 - 1):
        assert client.ask(*command.format(offset).split()) == f"ERR {error}"
    assert client("EXISTS", "k") == 0
    client(*command.format(last).split())
    assert str(client.ask("APPEND", "k", "x")).startswith("ERR string exceeds maximum")
    assert client("STRLEN", "k") == MEGABYTE


def test_lcs_fills_a_table_no_larger_than_the_largest_argument(client):
    client("MSET", "a", "x" * 511, "b", "x" * 512)
    assert client("LCS", "a", "a", "LEN") == 511
    assert str(client.ask("LCS", "a", "b")).startswith("ERR Insufficient memory")


def test_a_pattern_has_a_thousand_stars(client):
    client("SET", "a" * 2000, 1)
    assert len(client("KEYS", "*a" * 1000)) == 1
    assert client("KEYS", "*a" * 1001) == []


@pytest.mark.parametrize("script, most, error", [
    ("local t = 1 for i = 1, N do t = {t} end return #cjson.encode(t)", 1000, "excessive nesting"),
    ("cjson.decode(('['):rep(N) .. (']'):rep(N))", 1000, "too many nested data structures"),
    ("cmsgpack.unpack(('\\145'):rep(N) .. '\\1')", 1000, "Too many nested tables"),
    ("local t = {} for i = 1, N do t[i] = i end unpack(t)", 7999, "too many results to unpack"),
    ("struct.pack('i' .. N, 1)", 32, "larger than limit of 32"),
    ("string.find('', ('()'):rep(N))", 32, "too many captures"),
    ("string.find(('a'):rep(N), ('a?'):rep(N))", 1000, "pattern too complex"),
])
def test_a_limit_of_lua(client, script, most, error):
    client("EVAL", script.replace("N", str(most)), 0)
    assert error in str(client.ask("EVAL", script.replace("N", str(most + 1)), 0))


def test_a_script_returns_a_thousand_levels(client):
    script = "local t = 1 for i = 1, ARGV[1] do t = {t} end return t"
    assert str(client.ask("EVAL", script, 0, 1001)).startswith("ERR reached lua stack limit")
    client.send("EVAL", script, 0, 1000)
    assert client.read_bytes(4 * 1001) == b"*1\r\n" * 1000 + b":1\r\n"


def test_json_that_would_not_fit_is_not_decoded(client):
    script = "return #cjson.decode('[' .. ('[],'):rep(ARGV[1]) .. '1]')"
    assert client("EVAL", script, 0, 50_000) == 50_001
    # Each failure halfway would leave a copy of the text behind.
    retries = "local s = '[' .. ('[],'):rep(1e6) for i = 1, 1000 do pcall(cjson.decode, s) end"
    assert str(client.ask("EVAL", retries, 0)).startswith(LUA_MEMORY)


def length(number):
    return b"\x81" + number.to_bytes(8, "big")


@pytest.mark.parametrize("declared", [2**31 - 1, 2**32, 2**64 - 1])
def test_a_payload_is_not_believed_beyond_its_size(client, declared):
    compressed = b"\0\xc3\x02" + length(declared) + b"\0a"
    for record in [compressed, *(bytes([tag]) + length(declared) + b"\x01a" for tag in range(26))]:
        assert "ERR Bad data format" in str(client.ask("RESTORE", "k", 0, sealed(record))), record


def test_a_payload_may_be_compressed_as_far_as_lzf_goes(client):
    runs = 1000
    stored = b"\0a" + b"\xe0\xff\0" * runs
    client("RESTORE", "k", 0,
           sealed(b"\0\xc3" + length(len(stored)) + length(1 + 264 * runs) + stored))
    assert client("GET", "k") == b"a" * (1 + 264 * runs)


def test_a_transaction_is_queued_up_to_the_query_buffer(client):
    write = ("SET", "k", b"x" * (MEGABYTE - 100))
    assert client.pipeline([("MULTI",), *[write] * 4]) == ["OK", *["QUEUED"] * 4]
    assert last_words(client, encode(*write)) == (
        "-ERR the queued commands exceed client-query-buffer-limit\r\n")


def check_config(folder, name, text):
    (folder / name).write_text(text)
    result = run_keel("check-config", name, folder=folder)
    return result.stderr if result.returncode != 0 else "valid"


def test_a_configuration_has_16_megabytes(tmp_path):
    assert check_config(tmp_path, "a.conf", "#" * 16 * MEGABYTE) == "valid"
    assert str(16 * MEGABYTE) in check_config(tmp_path, "a.conf", "#" * (16 * MEGABYTE + 1))


@pytest.mark.parametrize("text, error", [
    ("a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(100)),
     "put text that starts with '&' in quotes"),
    ("[" * 100_000, "nested too deeply"),
    ("- " * 100_000, "nested too deeply"),
], ids=["aliases", "brackets", "dashes"])
def test_yaml_neither_multiplies_nor_nests_without_end(tmp_path, text, error):
    assert error in check_config(tmp_path, "a.yaml", text)


def test_includes_neither_multiply_nor_nest_without_end(tmp_path):
    def chain(levels, copies=1):
        for level in range(1, levels):
            (tmp_path / f"{level}.conf").write_text(f"include {level + 1}.conf\n" * copies)
        (tmp_path / f"{levels}.conf").write_text("")
        return check_config(tmp_path, "0.conf", "include 1.conf\n")

    assert chain(64) == "valid"
    assert "past the limit" in chain(65)
    assert "past the limit" in chain(60, copies=2)
    assert "form a loop" in check_config(tmp_path, "a.conf", "include a.conf\n")
