"""`keel convert-config` prints YAML that starts a server like the one of the redis.conf."""
import random

import pytest

from support.program import run_keel
from support.resp import as_dict

DEPLOYED = r"""
# As operators write it: old names, repeated lines, quotes, capitals and includes.
bind 127.0.0.1 -::1
TIMEOUT 300
tcp-keepalive 60
unixsocketperm 770
databases 4
loglevel verbose
save 900 1
save ""
save 300 10
save 60 10000 30 20000
dbfilename "my dump.rdb"
appendonly yes
appendfilename 'null'
appendfsync always
maxmemory 1gb
maxmemory 2GB
maxmemory-policy allkeys-lfu
maxmemory-clients 5%
slave-read-only no
min-slaves-max-lag 3
hash-max-ziplist-entries 7
list-max-ziplist-size -3
list-max-ziplist-entries 512
lua-time-limit 100
notify-keyspace-events "Ex"
latency-tracking-info-percentiles 50 99.99
client-output-buffer-limit slave 1mb 512kb 10
client-output-buffer-limit pubsub 2mb 1mb 20
shutdown-on-sigterm nosave now
masterauth "# not: a [comment], \xff\x00\n"
lazyfree-lazy-eviction yes
activerehashing no
include conf.d/*.conf
requirepass "yes"
rename-command FLUSHALL ""
rename-command KEYS "all: keys"
"""

INCLUDED = {
    "1-users.conf": rf"""
acl-pubsub-default allchannels
user app on >secret ">t\"wo" ~app:* %R~shared:* resetchannels &news.* +@all -@dangerous +info
user report on #{"ab" * 32} ~* -@all +@read (+set ~report:*) +select|1
user 007 off nopass
""",
    "2-limits.conf": "maxclients 500\ntimeout 200\n",
}

SENTINEL = """
sentinel myid 0123456789012345678901234567890123456789
sentinel monitor "main" 127.0.0.1 {port} 2
sentinel down-after-milliseconds main 4000
sentinel auth-pass main "a b"
sentinel announce-port 1234
"""

AWKWARD = [*"#&*!|>%@`'\"\\{}[],:-? \t\n\r\0~", "null", "no", "0x1f", "1e3", "010", "é", "\x85",
           "\u2028", "\ufeff", "\udcff", "---", ": ", " #"]


def state_of(server, *password):
    client = server.client()
    if password:
        client("AUTH", *password)
    return {"settings": as_dict(client("CONFIG", "GET", "*")),
            "users": client("ACL", "LIST"),
            "commands": sorted(client("COMMAND", "LIST")),
            "modules": client("MODULE", "LIST")}


def restart_from_yaml(server):
    """The original and what it includes are gone by then."""
    done = run_keel("convert-config", server.command[1], folder=server.folder)
    assert done.stderr == ""
    server.stop()
    for file in server.folder.rglob("*.conf"):
        file.unlink()
    server.command[1] = str(server.folder / "converted.yaml")
    (server.folder / "converted.yaml").write_text(done.stdout)
    assert run_keel("convert-config", server.command[1]).stdout == done.stdout
    server.start()


def test_a_deployed_file(servers):
    folder = servers.new_folder()
    (folder / "conf.d").mkdir()
    for name, text in INCLUDED.items():
        (folder / "conf.d" / name).write_text(text)
    server = servers.keel(config=DEPLOYED, config_name="redis.conf", folder=folder)
    before = state_of(server, "yes")
    restart_from_yaml(server)
    after = state_of(server, "yes")
    assert after == before
    assert after["settings"][b"save"] == b"300 10 60 10000 30 20000"
    assert after["settings"][b"timeout"] == b"200"
    assert after["settings"][b"masterauth"] == b"# not: a [comment], \xff\x00\n"
    assert len(after["users"]) == 4

    client = server.client()
    assert client("AUTH", "app", 't"wo') == client("SET", "app:1", "v") == "OK"
    assert str(client.ask("GET", "other")).startswith("NOPERM")
    client("AUTH", "yes")
    assert client("all: keys", "*") == [b"app:1"]
    assert str(client.ask("FLUSHALL")).startswith("ERR unknown command")


def test_a_file_that_redis_has_rewritten(servers):
    redis = servers.redis(config="maxmemory 100mb\nuser app on >secret ~* +get\n")
    redis.client()("CONFIG", "SET", "save", "10 20", "notify-keyspace-events", "KEA")
    redis.client()("CONFIG", "REWRITE")
    theirs = as_dict(redis.client()("CONFIG", "GET", "*"))
    redis.kill()
    server = servers.keel(config=(redis.folder / "redis.conf").read_text(),
                          config_name="redis.conf", folder=redis.folder, port=redis.port,
                          io_threads=1)
    restart_from_yaml(server)
    ours = state_of(server)["settings"]
    assert {name: (ours[name], theirs[name]) for name in ours.keys() & theirs.keys()
            if ours[name] != theirs[name]} == {b"io-threads-do-reads": (b"yes", b"no")}
    assert server.client()("AUTH", "app", "secret") == "OK"


def test_a_sentinel(servers):
    folder = servers.new_folder()
    (folder / "old.conf").write_text(SENTINEL.format(port=servers.new_port()))
    converted = run_keel("convert-config", folder / "old.conf", "--sentinel").stdout
    client = servers.keel(config=converted).client()
    assert client("SENTINEL", "MYID") == b"0123456789" * 4
    group = as_dict(client("SENTINEL", "MASTER", "main"))
    assert (group[b"quorum"], group[b"down-after-milliseconds"]) == (b"2", b"4000")


@pytest.mark.parametrize("seed", range(3))
def test_any_text_stays_the_same_text(servers, seed):
    choose = random.Random(seed)

    def text():
        pieces = choose.choices(AWKWARD, k=choose.randint(1, 3))
        return "".join(pieces).encode(errors="surrogateescape")

    def quoted(value):
        return '"' + "".join(f"\\x{byte:02x}" for byte in value) + '"'

    values = {name: text() for name in ["masterauth", "masteruser", "tls-key-file-pass"]}
    passwords = [text() for _ in range(100)]
    lines = [f"{name} {quoted(value)}" for name, value in values.items()]
    lines += [f"user u{index} on {quoted(b'>' + password)}"
              for index, password in enumerate(passwords)]
    server = servers.keel(config="\n".join(lines), config_name="redis.conf")
    before = state_of(server)
    restart_from_yaml(server)
    assert state_of(server) == before
    assert {name: before["settings"][name.encode()] for name in values} == values
