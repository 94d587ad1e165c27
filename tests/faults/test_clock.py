"""The time of day jumps. Deadlines are dates and follow it; everything else is a length of time."""
import pytest

from faults.evidence import assert_survives_a_crash, wait_for_info
from support.contents import contents
from support.replicas import follow, info, syncs, wait_in_step
from support.sentinels import fields
from support.waiting import wait_until

HOUR, DAY = 3600, 86_400
EITHER_WAY = pytest.mark.parametrize("jump", [DAY, -DAY], ids=["forwards", "backwards"])


def let_upkeep_run(client):
    """Waits out a few rounds of the periodic work."""
    assert client("WAIT", 100, 300) < 100


def test_deadlines_follow_the_date_and_what_has_expired_stays_gone(servers, shim):
    server = servers.keel(launcher=shim.launcher, appendonly=True)
    client = server.client()
    client.pipeline([("SET", "soon", 1, "EX", HOUR), ("SET", "later", 1, "EX", 2 * DAY),
                     ("HSET", "h", "soon", 1, "kept", 1),
                     ("HEXPIRE", "h", HOUR, "FIELDS", 1, "soon")])
    shim.move_clock(DAY)
    wait_for_info(client, expired_keys=1)
    assert client("HKEYS", "h") == [b"kept"]
    assert DAY - HOUR < client("TTL", "later") <= DAY
    shim.move_clock(-2 * DAY)
    assert client("EXISTS", "soon") == 0
    assert 3 * DAY - HOUR < client("TTL", "later") <= 3 * DAY
    client("SET", "brief", 1, "PX", 1)
    wait_for_info(client, expired_keys=2)
    assert_survives_a_crash(server)


@pytest.mark.parametrize("save", ["BGREWRITEAOF", "BGSAVE"])
def test_what_is_saved_while_the_date_is_wrong_holds_all_that_the_server_does(servers, shim, save):
    server = servers.keel(launcher=shim.launcher, appendonly=save == "BGREWRITEAOF",
                          enable_debug_command=True)
    client = server.client()
    client("DEBUG", "SET-ACTIVE-EXPIRE", 0)
    client.pipeline([("SET", "k", 1, "EX", HOUR), ("HSET", "h", "a", 1, "b", 2),
                     ("HEXPIRE", "h", HOUR, "FIELDS", 1, "a")])
    shim.move_clock(DAY)
    client(save)
    wait_for_info(client, aof_rewrite_in_progress=0, rdb_bgsave_in_progress=0)
    shim.move_clock(-DAY)
    assert (client("GET", "k"), client("HLEN", "h")) == (b"1", 2)
    assert_survives_a_crash(server)


@EITHER_WAY
def test_waits_are_neither_cut_short_nor_drawn_out(servers, shim, jump):
    server = servers.keel(launcher=shim.launcher, timeout=HOUR, save=f"{HOUR} 1")
    client, idle, long, short = (server.client() for _ in range(4))
    long.send("BLPOP", "list", HOUR)
    short.send("BLPOP", "other", 0.3)
    client.pipeline([("SET", "k", 1), ("CLIENT", "PAUSE", 300, "WRITE")])
    shim.move_clock(jump)
    short.read()
    assert client("RPUSH", "list", "x") == 1
    assert long.read() == [b"list", b"x"]
    assert idle("PING") == "PONG"
    assert client.info()["rdb_saves"] == "0"
    assert 0 <= int(client.info()["uptime_in_seconds"]) < HOUR
    assert 0 <= client("OBJECT", "IDLETIME", "k") < max(jump, 0) + HOUR
    client("CONFIG", "SET", "save", "1 1")
    wait_for_info(client, rdb_saves=1)


def test_stream_ids_never_go_back(servers, shim):
    client = servers.keel(launcher=shim.launcher).client()
    before = client("XADD", "s", "*", "a", 1)
    client.pipeline([("XGROUP", "CREATE", "s", "g", 0),
                     ("XREADGROUP", "GROUP", "g", "c", "STREAMS", "s", ">")])
    shim.move_clock(-DAY)
    assert client("XADD", "s", "*", "a", 2) == before.replace(b"-0", b"-1")
    assert client("XPENDING", "s", "g", "-", "+", 1)[0][2] == 0, "no idle time is negative"


@EITHER_WAY
@pytest.mark.parametrize("whose", ["primary", "replica"])
def test_a_link_stays_up_and_the_data_stays_the_same(servers, shim, jump, whose):
    primary, replica = (servers.keel(launcher=shim.launcher if role == whose else (), save="",
                                     repl_diskless_sync_delay=0) for role in ("primary", "replica"))
    follow(replica, primary)
    client = primary.client()
    client("CONFIG", "SET", "min-replicas-to-write", 1)
    client("SET", "counter", 1, "EX", HOUR)
    shim.move_clock(jump)
    let_upkeep_run(client)
    client("INCR", "counter")
    client("SET", "brief", 1, "EX", 2 * DAY)
    wait_in_step(replica, primary)
    shim.move_clock(-jump)
    assert contents(replica) == contents(primary)
    assert (syncs(primary), info(replica)["master_link_status"]) == ((1, 0), "up")


@EITHER_WAY
def test_a_sentinel_neither_tilts_nor_misjudges(servers, shim, jump):
    primary = servers.keel()
    sentinel = servers.keel("--sentinel", launcher=shim.launcher, config_name="sentinel.conf",
                            config=f"sentinel monitor m 127.0.0.1 {primary.port} 2\n")
    client = sentinel.client()
    client("SENTINEL", "DEBUG", "ping-period", 50, "tilt-trigger", HOUR * 1000)

    shim.move_clock(jump)
    watcher = primary.client()
    watcher("MONITOR")
    for _ in range(3):
        while '"ping"' not in watcher.read().lower():
            pass
    assert "+tilt" not in sentinel.log and "+sdown" not in sentinel.log
    primary.kill()
    client("SENTINEL", "SET", "m", "down-after-milliseconds", 100)
    wait_until(lambda: "s_down" in fields(client("SENTINEL", "MASTER", "m"))["flags"])
