"""The stream of effects as its readers get it: the log, a replica, and a restarted primary's."""
import signal

import pytest

from support.replicas import follow, info, syncs, wait_in_step
from support.resp import ReplyError
from support.waiting import wait_until

TARGETS = ["NONE", "AOF", "REPLICA", "ALL"]


def write_for(*targets):
    """A script that sets a key for each of these, under its name and in a database of its own."""
    return " ".join(f"redis.set_repl(redis.REPL_{target}) "
                    f"redis.call('SELECT', {TARGETS.index(target)}) "
                    f"redis.call('SET', '{target}', 1)" for target in targets)


def written(server):
    with server.client() as client:
        return {target for db, target in enumerate(TARGETS)
                if client("SELECT", db) and client("EXISTS", target)}


@pytest.fixture
def pair(servers):
    settings = {"save": "", "repl_diskless_sync_delay": 0, "repl_ping_replica_period": 3600,
                "enable_debug_command": True}
    primary = servers.keel(appendonly=True, appendfsync="always", **settings)
    replica = servers.keel(**settings)
    follow(replica, primary)
    return primary, replica


@pytest.mark.parametrize("targets", [TARGETS, TARGETS[::-1], *([one] for one in TARGETS)],
                         ids="-".join)
def test_a_script_chooses_who_gets_its_writes(pair, targets):
    primary, replica = pair
    client = primary.client()
    client("EVAL", write_for(*targets), 0)
    assert client("WAIT", 1, 0) == 1
    assert client("WAITAOF", 1, 0, 0) == [1, 0]
    # The choice ends with the script, and both readers know which database this is for.
    client("SELECT", 1)
    client("SET", "after", 1)
    assert client("WAIT", 1, 0) == 1
    assert written(primary) == set(targets)
    assert written(replica) == set(targets) & {"REPLICA", "ALL"}
    primary.restart()
    assert written(primary) == set(targets) & {"AOF", "ALL"}
    for server in pair:
        assert server.client().pipeline([("SELECT", 1), ("GET", "after")]) == ["OK", b"1"]


def test_a_key_that_a_silent_script_finds_expired_is_still_deleted_everywhere(pair):
    primary, replica = pair
    client = primary.client()
    client("DEBUG", "SET-ACTIVE-EXPIRE", 0)
    client("SET", "k", "v", "PX", 1)
    silent_read = "redis.set_repl(redis.REPL_NONE) return redis.call('EXISTS', 'k')"
    wait_until(lambda: client("EVAL", silent_read, 0) == 0, "the key to expire")
    wait_in_step(replica, primary)
    assert replica.client()("DBSIZE") == 0


def test_a_snapshot_knows_the_database_of_the_stream_and_adds_nothing_to_it(servers, pair):
    primary, _ = pair
    client = primary.client()
    replica = servers.keel(save="")
    client("SELECT", 3)

    def bytes_of_a_write(value):
        before = int(info(primary)["master_repl_offset"])
        client("SET", "k", value)
        return int(info(primary)["master_repl_offset"]) - before

    bytes_of_a_write(1)
    usual = bytes_of_a_write(2)
    client("SAVE")
    assert bytes_of_a_write(3) == usual

    replica.stop()
    (replica.folder / "dump.rdb").write_bytes((primary.folder / "dump.rdb").read_bytes())
    replica = servers.keel("--replicaof", "127.0.0.1", str(primary.port), folder=replica.folder)
    wait_in_step(replica, primary)
    assert syncs(primary) == (1, 1)
    assert replica.client().pipeline([("SELECT", 3), ("GET", "k")]) == ["OK", b"3"]


def test_a_slow_script_sees_a_replica_leave(pair):
    primary, replica = pair
    client, other = primary.client(), primary.client()
    client("CONFIG", "SET", "busy-reply-threshold", 1)
    client.send("EVAL", "while redis.call('INFO', 'replication'):find('slave0:') do end "
                        "return redis.call('INFO', 'replication'):match('slaves:(%d)')", 0)
    wait_until(lambda: isinstance(other.ask("PING"), ReplyError), "-BUSY")
    replica.client()("REPLICAOF", "NO", "ONE")
    assert client.read() == b"0"


def test_a_writable_replica_counts_the_keys_that_it_expires(pair):
    _, replica = pair
    client = replica.client()
    client("CONFIG", "SET", "replica-read-only", "no")
    client("SET", "own", "v", "PX", 1)
    wait_until(lambda: client("DBSIZE") == 0, "the key to expire")
    assert client.info()["expired_keys"] == "1"


def test_a_paused_replica_has_read_what_it_has_not_run(pair):
    primary, replica = pair
    replica.client()("CLIENT", "PAUSE", 100_000, "WRITE")
    primary.client().pipeline([("SET", "a", 1), ("SET", "b", 2)])
    goal = info(primary)["master_repl_offset"]
    wait_until(lambda: info(replica)["slave_read_repl_offset"] == goal, "the writes to arrive")
    assert int(info(replica)["slave_repl_offset"]) < int(goal)
    replica.client()("CLIENT", "UNPAUSE")


def test_the_search_for_expired_keys_reports_its_latency(servers):
    client = servers.keel(latency_monitor_threshold=1).client()
    client("EVAL", "for i = 1, 100000 do redis.call('SET', i, i, 'PX', 1) end", 0)
    wait_until(lambda: client("LATENCY", "HISTORY", "expire-cycle"), "the event")


def test_what_a_stalled_replica_is_owed_counts_as_its_memory(pair):
    primary, replica = pair
    client = primary.client()
    client("CONFIG", "SET", "appendonly", "no")
    replica.send_signal(signal.SIGSTOP)
    client.pipeline([("SET", "k", "v" * 1_000_000)] * 30)
    owed = int(client.info()["mem_clients_slaves"])
    replica.send_signal(signal.SIGCONT)
    assert owed > 10_000_000
    wait_until(lambda: int(client.info()["mem_clients_slaves"]) < 100_000, "the memory to be freed")
