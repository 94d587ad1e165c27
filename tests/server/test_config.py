"""Files and flags give a running server its settings, and CONFIG reads, changes and writes them."""
import random

import pytest

from support.program import SAMPLE, run_keel
from support.resp import as_dict

LOAD = f"loadmodule {SAMPLE}\n"
WITH_SAMPLE = {"redis.conf": LOAD, "keel.yaml": f"modules:\n  sample:\n    path: {SAMPLE}\n"}
both_formats = pytest.mark.parametrize("name", WITH_SAMPLE)


def get(server, name):
    return server.client()("CONFIG", "GET", name)[1]


def everything(server):
    return as_dict(server.client()("CONFIG", "GET", "*"))


def restart_from_file_alone(server):
    server.command = server.command[:2]
    server.restart()


def test_flags_win_over_the_file_and_add_to_repeated_lines(servers):
    config = LOAD + ("TIMEOUT 5\nmotto 'a b'\nbreadth 1KB\n"
                     "steps 1\nsteps ''\nsteps 2 3\nsteps '4 5'\n")
    server = servers.keel("--steps", 6, 7, "--timeout", 9, config=config, config_name="redis.conf")
    assert [get(server, name) for name in ("timeout", "motto", "steps", "width")] == [
        b"9", b"a b", b"2 3 4 5 6 7", b"1024"]
    emptied = servers.keel("--steps", "--hz", 20, config=config, config_name="redis.conf")
    assert (get(emptied, "steps"), get(emptied, "hz")) == (b"", b"20")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_as_people_write_it(servers, encoding):
    folder = servers.new_folder()
    text = ("server:\r\n  protected-mode: False\r\n  activerehashing: No\r\n  motto: grüß\r\n"
            f"modules:\r\n  sample: {{path: {SAMPLE}, width: 1GB, steps: [1 2, 3]}}\r\n")
    (folder / "file").write_bytes(text.encode(encoding))
    server = servers.keel(folder=folder, launcher=["sh", "-c", 'exec "$0" file "$@"'])
    expected = {b"protected-mode": b"no", b"activerehashing": b"no", b"motto": "grüß".encode(),
                b"width": b"1073741824", b"steps": b"1 2 3"}
    assert expected.items() <= everything(server).items()
    server.client()("CONFIG", "REWRITE")
    assert (folder / "file").read_bytes().decode(encoding).endswith("3]}\r\n")


def test_includes_are_read_in_place_and_in_order(servers):
    folder = servers.new_folder()
    (folder / "d").mkdir()
    (folder / "d/2.conf").write_text("steps 3\n")
    (folder / "d/1.conf").write_text("include beside\n")
    (folder / "d/beside").write_text("steps 2\n")
    config = LOAD + "steps 1\ninclude d/*.conf\ninclude none/*\nsteps 4\n"
    server = servers.keel(config=config, config_name="r.conf", folder=folder)
    assert get(server, "steps") == b"1 2 3 4"


@pytest.mark.parametrize("name, entries", [
    ("redis.conf", "guest named a\nguest named 'b c'\n"),
    ("keel.yaml", "    guest:\n      - named a\n      - named 'b c'\n")])
def test_entries_are_given_one_by_one_and_rewritten(servers, name, entries):
    config = WITH_SAMPLE[name] + entries
    server = servers.keel("--guest", "named", "", config=config, config_name=name)
    client = server.client()
    assert client("CONFIG", "GET", "guest") == []
    assert "Unknown option" in str(client.ask("CONFIG", "SET", "guest", "named x"))
    client("SAMPLE.INVITE", b"\xff\n")
    client("CONFIG", "REWRITE")
    restart_from_file_alone(server)
    assert server.client()("SAMPLE.GUESTS") == [b"a", b"b c", b"", b"\xff\n"]


def test_get_shows_aliases_and_hides_hidden_settings(servers):
    client = servers.keel("--slave-priority", 7, "--loadmodule", SAMPLE).client()
    assert client("CONFIG", "GET", "*dth", "width") == [b"breadth", b"1", b"width", b"1"]
    assert client("CONFIG", "GET", "Replica-Priority") == [b"Replica-Priority", b"7"]
    assert client("CONFIG", "GET", "watchdog-*") == []
    assert client("CONFIG", "GET", "watchdog-period") == [b"watchdog-period", b"0"]


def test_set_changes_all_or_nothing(servers):
    server = servers.keel("--loadmodule", SAMPLE)
    client = server.client()
    client("CONFIG", "SET", "height", 5, "width", 6)
    assert client("SAMPLE.RESIZES") == 1
    before = everything(server)
    for name, value, reason in [
            ("hz", "x", "integer"), ("height", 7, "tip over"), ("motto", "b", "duplicate"),
            ("daemonize", "no", "immutable"), ("dir", ".", "protected"), ("none", 1, "Unknown"),
            ("disable-thp", "no", "immutable"), ("locale-collate", "C", "does not implement")]:
        assert reason in str(client.ask("CONFIG", "SET", "motto", "a", name, value))
        assert everything(server) == before


def test_resetstat_zeroes_the_counters(keel):
    client = keel.client()
    client("GET", "missing")
    assert client.info("stats")["keyspace_misses"] == "1"
    client("CONFIG", "RESETSTAT")
    assert client.info("stats")["keyspace_misses"] == "0"


def test_rewrite_touches_only_the_lines_that_differ(servers):
    kept = LOAD + "# mine\nBreadth 1kb\n\n"
    server = servers.keel(config=kept + "hz 11\n# last\nhz 12\n", config_name="redis.conf",
                          io_threads=1)
    server.client()("CONFIG", "SET", "hz", 13, "motto", "a b")
    for _ in range(2):
        server.client()("CONFIG", "REWRITE")
        assert (server.folder / "redis.conf").read_text() == (
            f"{kept}hz 13\n# last\n# Generated by CONFIG REWRITE\ndir {server.folder.resolve()}\n"
            f'motto "a b"\nport {server.port}\n')


def test_rewrite_edits_yaml_in_place(servers):
    layout = ("# mine\nserver:\n  hz: {}  # why\n{}\nmodules:\n  keys:  # none yet\n{}"
              f"  sample: {{{{path: {SAMPLE}, breadth: 1kb{{}}}}}}\n")
    server = servers.keel(config=layout.format(11, "", "", ""), io_threads=1)
    server.client()("CONFIG", "SET", "hz", 12, "motto", "a: b", "lazyfree-lazy-user-flush", "yes")
    server.client()("CONFIG", "REWRITE")
    assert (server.folder / "keel.yaml").read_text() == layout.format(
        12, f"  dir: {server.folder.resolve()}\n  port: {server.port}\n",
        "    lazyfree-lazy-user-flush: yes\n", ', motto: "a: b"')


@both_formats
def test_a_rewritten_file_starts_an_equivalent_server(servers, name):
    chance = random.Random(1)
    server = servers.keel("--loadmodule", SAMPLE, "--databases", 3, config="", config_name=name)
    for motto in [b"", b"x\nport 1", b"# '\"\\ ", "é".encode(), bytes(range(256))]:
        server.client()("CONFIG", "SET", "motto", motto, "steps", chance.randbytes(len(motto)),
                        "client-output-buffer-limit", f"pubsub {len(motto)}mb 0 0")
        before = everything(server), server.client()("MODULE", "LIST")
        server.client()("CONFIG", "REWRITE")
        restart_from_file_alone(server)
        assert (everything(server), server.client()("MODULE", "LIST")) == before


def test_rewrite_overrides_included_files_without_changing_them(servers):
    folder = servers.new_folder()
    included = "hz 11\nsteps 1\nguest named a\n"
    (folder / "more").write_text(included)
    server = servers.keel(config=LOAD + "hz 5\ninclude more\n", config_name="r.conf", folder=folder)
    client = server.client()
    client("CONFIG", "SET", "hz", 12, "steps", "2 3")
    client("SAMPLE.INVITE", "b")
    client("CONFIG", "REWRITE")
    restart_from_file_alone(server)
    assert (get(server, "hz"), get(server, "steps")) == (b"12", b"2 3")
    assert server.client()("SAMPLE.GUESTS") == [b"a", b"b"]
    assert (folder / "more").read_text() == included


@both_formats
def test_rewrite_leaves_a_file_that_it_cannot_read(servers, name):
    server = servers.keel(config=WITH_SAMPLE[name], config_name=name)
    (server.folder / name).write_text('half "edited\n')
    assert f"{name}:1: " in str(server.client().ask("CONFIG", "REWRITE"))
    assert (server.folder / name).read_text() == 'half "edited\n'


def test_rewrite_needs_a_file(keel):
    reply = keel.client().ask("CONFIG", "REWRITE")
    assert str(reply) == "ERR The server is running without a config file"


def test_a_converted_file_starts_an_equivalent_server(servers):
    config = LOAD + ('motto "\\xff: x"\nsteps 1\nsteps 2\nguest named "a b"\nslave-read-only no\n'
                     "client-output-buffer-limit slave 1mb 1mb 1\n")
    server = servers.keel(config=config, config_name="redis.conf")
    before = everything(server)
    (server.folder / "new.yaml").write_text(run_keel("convert-config", server.command[1]).stdout)
    server.command[1] = "new.yaml"
    server.restart()
    assert everything(server) == before
    assert server.client()("SAMPLE.GUESTS") == [b"a b"]


@pytest.mark.parametrize("name", ["key-load-delay", "rdb-key-save-delay"])
def test_a_setting_for_tests_is_shown_only_by_its_name(keel, name):
    client = keel.client()
    assert name.encode() not in client("CONFIG", "GET", "*")
    assert client("CONFIG", "GET", name) == [name.encode(), b"0"]
