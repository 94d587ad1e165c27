"""Keel as a replica of Keel: what each end promises, and what it does when things go wrong."""
import signal
import socket
import time

import pytest

from server.test_tls import identity, keys  # noqa: F401  (a fixture)
from support.contents import contents
from support.paths import ROOT
from support.replicas import Link, follow, info, syncs, wait_in_step
from support.resp import ReplyError, as_dict, encode
from support.waiting import PATIENCE, wait_until

READ_ONLY = "READONLY You can't write against a read only replica."
LIBRARY = "#!lua name=shelf\nredis.register_function('one', function() return 1 end)"


def start(servers, **settings):
    return servers.keel(**{"save": "", "repl_diskless_sync_delay": 0,
                           "enable_debug_command": True} | settings)


def start_pair(servers, primary=(), replica=()):
    pair = start(servers, **dict(primary)), start(servers, **dict(replica))
    follow(pair[1], pair[0])
    return pair


def problem(replica, text):
    """Waits until its link is down for this reason."""
    wait_until(lambda: text in info(replica).get("master_link_down_reason", ""), text)
    assert text in replica.log


class ScriptedPrimary:
    """Plays a primary, to send what a real one would not."""

    def __init__(self, replica):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.listener.settimeout(PATIENCE)
        replica.client()("REPLICAOF", "127.0.0.1", self.listener.getsockname()[1])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.listener.close()

    def answer(self, data):
        """Takes the next attempt up to PSYNC, and returns its connection and that request."""
        connection = self.listener.accept()[0]
        while b"PSYNC" not in (request := connection.recv(1000)):
            connection.sendall(b"+OK\r\n")
        connection.sendall(data)
        return connection, request.split()[4::2]


def full_sync(snapshot, size=None):
    return b"+FULLRESYNC %s 100\r\n\n\n$%d\r\n%s" % (b"a" * 40, size or len(snapshot), snapshot)


def library_record(name):
    code = LIBRARY.replace("shelf", name).encode()
    return b"\xf5\x40%c%s" % (len(code), code)


def snapshot_of(records, version=10):
    return b"REDIS%04d%s\xff%s" % (version, records, bytes(8))


def test_the_shipped_config_follows_the_standard_one(servers):
    primary = start(servers)
    primary.client()("SET", "key", "value")
    replica = servers.keel(config=(ROOT / "config/replica.yaml").read_text(),
                           replicaof=f"127.0.0.1 {primary.port}")
    wait_in_step(replica, primary)
    assert replica.client()("GET", "key") == b"value"


def test_a_replica_refuses_writes_however_they_come(servers):
    primary, replica = start_pair(servers)
    client = replica.client()
    assert str(client.ask("SET", "key", 1)) == READ_ONLY
    assert READ_ONLY in str(client.ask("EVAL", "redis.call('set', 'key', 1)", 0))
    assert str(client.ask("FUNCTION", "LOAD", LIBRARY)) == READ_ONLY
    assert str(client.pipeline([("MULTI",), ("SET", "key", 1), ("EXEC",)])[1]) == READ_ONLY
    for command in ("WAIT", 1, 1), ("WAITAOF", 0, 1, 1):
        assert "cannot be used with replica" in str(client.ask(*command))
    assert as_dict(client("HELLO"))[b"role"] == b"replica"
    assert b"flags=M" in client("CLIENT", "LIST", "TYPE", "master")
    assert b"flags=S" in primary.client()("CLIENT", "LIST", "TYPE", "replica")

    # What a writable replica takes stays with it.
    below = start(servers)
    follow(below, replica)
    client("CONFIG", "SET", "replica-read-only", "no")
    client("SET", "local", 1)
    primary.client()("SET", "shared", 1)
    wait_in_step(below, primary)
    assert below.client()("KEYS", "*") == [b"shared"]


def test_stale_data_is_refused_if_so_configured(servers):
    primary, replica = start_pair(servers, replica={"replica_serve_stale_data": False})
    client = replica.client()
    assert client("EXISTS", "key") == 0
    primary.stop()
    wait_until(lambda: info(replica)["master_link_status"] == "down")
    assert str(client.ask("GET", "key")).startswith("MASTERDOWN")
    assert int(info(replica)["master_link_down_since_seconds"]) >= 0
    client("REPLICAOF", "NO", "ONE")
    assert client("SET", "key", 1) == "OK"


def test_only_the_primary_expires(servers):
    primary, replica = start_pair(servers)
    writer, reader = primary.client(), replica.client()
    writer("DEBUG", "SET-ACTIVE-EXPIRE", 0)
    # A replica that comes late to these must still apply the second to the first.
    reader("CLIENT", "PAUSE", 60_000, "WRITE")
    writer.pipeline([("MULTI",), ("SET", "gone", 1, "PX", 1), ("SET", "saved", 1, "PX", 1),
                     ("PERSIST", "saved"), ("EXEC",)])
    written_at = time.time()
    wait_until(lambda: time.time() > written_at + 0.002, "the deadline")
    assert reader("DBSIZE") == 0
    reader("CLIENT", "UNPAUSE")
    wait_in_step(replica, primary)
    assert (reader("GET", "saved"), reader("EXISTS", "gone")) == (b"1", 0)
    assert reader("DBSIZE") == 2
    writer("GET", "gone")
    wait_in_step(replica, primary)
    assert (reader("DBSIZE"), info(replica)["expired_keys"]) == (1, "0")


def test_a_key_that_expires_while_the_primary_is_down_leaves_the_replica_too(servers):
    primary, replica = start_pair(servers, primary={"save": "3600 1"})
    writer = primary.client()
    writer("DEBUG", "SET-ACTIVE-EXPIRE", 0)
    writer.pipeline([("SET", "key", 1, "PX", 1), ("WAIT", 1, 0)])
    wait_until(lambda: replica.client()("EXISTS", "key") == 0)
    primary.restart()
    wait_until(lambda: replica.client()("DBSIZE") == 0, "the delete")
    assert syncs(primary) == (0, 1)


def test_scripts_functions_messages_and_invalidations_reach_a_replica(servers):
    primary, replica = start_pair(servers)
    subscriber, cache, blocked = replica.client(), replica.client(3), replica.client()
    subscriber("SUBSCRIBE", "news")
    cache.pipeline([("CLIENT", "TRACKING", "ON"), ("GET", "key")])
    blocked.send("XREAD", "BLOCK", 0, "STREAMS", "log", 0)
    primary.client().pipeline([
        ("FUNCTION", "LOAD", LIBRARY), ("XADD", "log", "1-1", "a", "b"),
        ("EVAL", "redis.call('set', 'key', redis.call('time')[2]) redis.call('publish', 'news', 1)",
         0)])
    assert subscriber.read() == [b"message", b"news", b"1"]
    assert cache.read() == [b"invalidate", [b"key"]]
    assert blocked.read() == [[b"log", [[b"1-1", [b"a", b"b"]]]]]
    assert contents(replica) == contents(primary)


def test_a_writable_replica_expires_only_its_own_keys(servers):
    primary, replica = start_pair(servers, replica={"replica_read_only": False})
    writer, client = primary.client(), replica.client()
    writer("DEBUG", "SET-ACTIVE-EXPIRE", 0)
    client("SET", "taken over", 1, "PX", 60_000)
    writer.pipeline([("SET", "theirs", 1, "PX", 1), ("SET", "taken over", 1, "PX", 1),
                     ("WAIT", 1, 0)])
    client.pipeline([("MULTI",), *(("SET", key, 1, "PX", 2) for key in range(3000)),
                     ("PERSIST", 0), ("RENAME", 1, "renamed"), ("SWAPDB", 0, 1), ("EXEC",),
                     ("SELECT", 1)])
    wait_until(lambda: info(replica)["slave_expires_tracked_keys"] == "0")
    assert (client("DBSIZE"), client("KEYS", "*")) == (3, [b"0"])


def test_only_the_primary_evicts(servers):
    settings = {"maxmemory_policy": "allkeys-random"}
    primary, replica = start_pair(servers, settings, settings | {"maxmemory": 1})
    writer = primary.client()
    writer("CONFIG", "SET", "maxmemory", int(info(primary)["used_memory"]) + 4 * 2**20)
    writer.pipeline([("SET", key, "x" * 10_000) for key in range(1000)])
    writer("CONFIG", "SET", "maxmemory", 0)
    wait_in_step(replica, primary)
    assert 100 < writer("DBSIZE") < 1000
    assert contents(replica) == contents(primary)
    assert info(replica)["evicted_keys"] == "0"


def test_the_stream_waits_for_a_long_script_on_the_replica(servers):
    primary, replica = start_pair(servers, replica={"busy_reply_threshold": 10})
    looper, client = replica.client(), replica.client()
    looper.send("EVAL", "while true do end", 0)
    wait_until(lambda: isinstance(client.ask("PING"), ReplyError), "-BUSY")
    primary.client().pipeline([("INCR", "count"), ("MULTI",), *[("INCR", "count")] * 2, ("EXEC",)])
    client("SCRIPT", "KILL")
    wait_in_step(replica, primary)
    assert (client("GET", "count"), syncs(primary)) == (b"3", (1, 0))


def test_a_replica_logs_in_and_its_own_users_do_not_bind_the_stream(servers):
    primary, replica = start(servers), start(servers, masteruser="copy", masterauth="wrong")
    admin, client = primary.client(), replica.client()
    admin("ACL", "SETUSER", "copy", "on", ">sesame", "+psync", "+replconf", "+ping")
    client("REPLICAOF", "127.0.0.1", primary.port)
    problem(replica, "WRONGPASS")
    client("ACL", "SETUSER", "default", "-@write")
    client("CONFIG", "SET", "masterauth", "sesame")
    assert admin.pipeline([("WAIT", 1, 0), ("SET", "key", 1), ("WAIT", 1, 0)]) == [1, "OK", 1]
    assert client("GET", "key") == b"1"


def test_a_password_that_the_primary_echoes_is_not_shown(servers):
    primary = servers.keel(modules=["replication"])
    replica = start(servers, masterauth="sesame", replicaof=f"localhost {primary.port}")
    problem(replica, "unknown command")
    assert "sesame" not in replica.log + str(info(replica))


def test_replication_over_tls(servers, keys):  # noqa: F811
    ports = servers.new_port(), servers.new_port()
    primary, replica = (start(servers, tls_port=port, tls_replication=True, **identity(keys))
                        for port in ports)
    writer = primary.client()
    writer("DEBUG", "POPULATE", 100_000)
    follow(replica, primary, ports[0])
    replica.client()("CLIENT", "KILL", "TYPE", "master")
    writer.pipeline([("SET", key, "x" * 50_000) for key in range(10)])
    wait_in_step(replica, primary)
    assert replica.client()("DEBUG", "DIGEST") == writer("DEBUG", "DIGEST")
    assert f"port={ports[1]}," in info(primary)["slave0"]
    assert syncs(primary) == (1, 1)


@pytest.mark.parametrize("settings", [
    {"repl_diskless_sync_delay": 3600, "repl_diskless_sync_max_replicas": 2},
    {"repl_diskless_sync": False, "rdb_key_save_delay": 1000}], ids=["diskless", "disk"])
def test_replicas_that_arrive_together_share_a_snapshot(servers, settings):
    primary, *replicas = (start(servers, **settings) for _ in range(3))
    writer = primary.client()
    writer("DEBUG", "POPULATE", 1000, "key", 5000)
    for number, replica in enumerate(replicas, start=1):
        replica.client()("REPLICAOF", "127.0.0.1", primary.port)
        wait_until(lambda: info(primary)["connected_slaves"] == str(number))
        writer("INCR", "meanwhile")
    assert writer("WAIT", 2, 0) == 2
    assert [replica.client()("DEBUG", "DIGEST") for replica in replicas] == [
        writer("DEBUG", "DIGEST")] * 2
    assert info(primary)["total_forks"] == "1"


def test_slow_replicas_share_one_buffer_and_are_dropped_at_their_limit(servers):
    primary = start(servers, client_output_buffer_limit="replica 48mb 0 0")
    replicas = [start(servers) for _ in range(3)]
    for replica in replicas:
        follow(replica, primary)
        replica.send_signal(signal.SIGSTOP)
    writer, megabyte = primary.client(), "x" * 2**20
    writer.pipeline([("SET", "key", megabyte)] * 32)
    assert 2**22 < int(info(primary)["mem_total_replication_buffers"]) < 33 * 2**20
    writer.pipeline([("SET", "key", megabyte)] * 48)
    wait_until(lambda: info(primary)["connected_slaves"] == "0")
    wait_until(lambda: int(info(primary)["mem_total_replication_buffers"]) < 2**21)


def test_either_end_gives_up_a_silent_link(servers):
    settings = {"repl_timeout": 2, "repl_ping_replica_period": 1}
    primary, replica = start_pair(servers, settings, settings)
    for silent, other, text in [(primary, replica, "MASTER timeout"),
                                (replica, primary, "Disconnecting timedout replica")]:
        silent.send_signal(signal.SIGSTOP)
        other.wait_for_log(text)
        silent.send_signal(signal.SIGCONT)
        primary.client()("INCR", "count")
        wait_in_step(replica, primary)
    assert syncs(primary)[0] == 1


@pytest.mark.parametrize("answer, reason", [
    (full_sync(b"REDIS0010\0\1a\1b", size=500), "closed the connection"),
    (full_sync(snapshot_of(b"\0\1a\1b\x60", version=99)), "unknown type 96"),
    (full_sync(snapshot_of(b"\xfe\x20\0\1a\1b")), "raise 'databases'"),
    (full_sync(snapshot_of(b"\0\1a\1b")[:-1] + b"\1"), "checksum"),
    (full_sync(snapshot_of(b"\0\0017\1b\0\xc0\7\1c")), 'key "7" is there twice'),
    (full_sync(snapshot_of(library_record("one") + library_record("other"))), "already exists"),
    (b"+FULLRESYNC short 0\r\n", "answers PSYNC"),
    (b"+CONTINUE\r\n", "answers PSYNC"),
    (b"x" * 2**18, "does not end")], ids=range(9))
def test_a_replica_keeps_its_data_unless_a_snapshot_is_whole(servers, answer, reason):
    replica = start(servers)
    replica.client().pipeline([("SET", "old", 1), ("FUNCTION", "LOAD", LIBRARY)])
    held = contents(replica)
    with ScriptedPrimary(replica) as primary:
        with primary.answer(answer)[0] as connection:
            connection.shutdown(socket.SHUT_WR)
            problem(replica, reason)
        assert contents(replica) == held


def test_a_primary_that_falls_silent_in_the_handshake_is_given_up(servers):
    replica = start(servers)
    with ScriptedPrimary(replica) as primary, primary.answer(b"\n")[0]:
        replica.client()("CONFIG", "SET", "repl-timeout", 1)
        problem(replica, "Timeout connecting")


def test_a_newer_snapshot_loads_and_half_a_transaction_does_not_count(servers):
    replica = start(servers)
    first, half = encode("SELECT", 2), encode("MULTI") + encode("SELECT", 3) + encode("INCR", "n")
    with ScriptedPrimary(replica) as primary:
        with primary.answer(full_sync(snapshot_of(b"\0\1a\1b", version=99)) + first + half)[0]:
            read = str(100 + len(first + half))
            wait_until(lambda: info(replica)["slave_read_repl_offset"] == read)
        connection, request = primary.answer(b"+CONTINUE\r\n" + encode("INCR", "n"))
        with connection:
            assert request == [b"a" * 40, b"%d" % (100 + len(first) + 1)]
            wait_until(lambda: len(contents(replica)) == 3)
    assert contents(replica).keys() == {"functions", (0, b"a"), (2, b"n")}


def test_a_replica_that_lacks_a_module_stops_and_says_why(servers):
    primary = start(servers)
    replica = servers.keel(modules=["keys", "string", "transactions", "replication"])
    follow(replica, primary)
    writer, reader = primary.client(), replica.client()
    writer.pipeline([("SET", "before", 1), ("MULTI",), ("SET", "with", 1), ("HSET", "h", "a", 1),
                     ("EXEC",), ("SET", "after", 1)])
    problem(replica, "module 'hash' has it, but is not loaded")
    assert "== CRITICAL ==" in replica.log and "with args" not in replica.log
    assert reader("KEYS", "*") == [b"before"]

    # Nor does a snapshot of that cost it its data, or the primary one full sync after another.
    writer("DEBUG", "CHANGE-REPL-ID")
    assert reader("REPLICAOF", "127.0.0.1", primary.port) == "OK"
    problem(replica, "module 'hash' is not loaded")
    assert reader("KEYS", "*") == [b"before"]
    other = start(servers, replicaof=f"127.0.0.1 {primary.port}")
    wait_in_step(other, primary)
    assert syncs(primary) == (3, 0)


def test_a_replica_says_at_once_if_it_lacks_what_any_primary_sends(servers):
    primary = start(servers)
    for missing, present in (("keys", "transactions"), ("transactions", "keys")):
        replica = servers.keel(modules=[present, "replication"])
        follow(replica, primary)
        assert f"needs module '{missing}'" in replica.log and f"'{present}'" not in replica.log


def test_a_replica_that_has_drifted_says_so_and_syncs_anew(servers):
    primary, replica = start_pair(servers)
    replica.client().pipeline([("CONFIG", "SET", "replica-read-only", "no"), ("SET", "key", "text"),
                               ("CONFIG", "SET", "replica-read-only", "yes")])
    primary.client()("INCR", "key")
    problem(replica, "'incr' fails here")
    wait_in_step(replica, primary)
    assert (replica.client()("GET", "key"), syncs(primary)) == (b"1", (2, 0))


def test_an_offset_counts_only_under_the_primary_that_vouched_for_it(servers):
    primary, replica = start_pair(servers)
    primary.client().pipeline([("SET", "key", 1), ("WAIT", 1, 0)])
    assert int(info(replica)["slave_repl_offset"]) > 0
    replica.client()("REPLICAOF", "127.0.0.1", servers.new_port())
    assert info(replica)["slave_repl_offset"] == "0"
    follow(replica, primary)
    assert int(info(replica)["slave_repl_offset"]) > 0
    assert syncs(primary) == (1, 1)


@pytest.mark.parametrize("name, text", [("keel.yaml", "server: {hz: 10}\n"), ("redis.conf", "")])
def test_what_sentinel_sends_in_one_transaction_lasts(servers, name, text):
    primary, replica = start(servers), start(servers, config=text, config_name=name)
    blocked = replica.client()
    blocked.send("BLPOP", "queue", 0)
    wait_until(lambda: info(replica)["blocked_clients"] == "1")
    for words, role in [(("127.0.0.1", primary.port), "slave"), (("NO", "ONE"), "master")]:
        replies = replica.client().pipeline([
            ("MULTI",), ("SLAVEOF", *words), ("CONFIG", "REWRITE"),
            ("CLIENT", "KILL", "TYPE", "pubsub"), ("EXEC",)])
        assert replies[-1] == ["OK", "OK", 0]
        replica.restart()
        assert info(replica)["role"] == role
    assert str(blocked.read()).startswith("UNBLOCKED")


def test_a_write_in_the_transaction_that_demotes_is_not_taken_for_the_primarys(servers):
    first, second = start_pair(servers)
    second.client()("REPLICAOF", "NO", "ONE")
    first.client().pipeline([("MULTI",), ("SET", "lost", 1),
                             ("REPLICAOF", "127.0.0.1", second.port), ("EXEC",)])
    wait_in_step(first, second)
    assert first.client()("DBSIZE") == 0


@pytest.mark.parametrize("flushing", ["always", "everysec"])
def test_a_replicas_log_starts_over_and_waitaof_counts_it(servers, flushing):
    primary, bare = start_pair(servers)
    replica = start(servers, appendonly=True, appendfsync=flushing)
    replica.client()("SET", "old", 1)
    writer = primary.client()
    writer("SET", "snapshot", 1)
    follow(replica, primary)
    writer("SET", "stream", 1)
    assert writer("WAITAOF", 0, 1, 0) == [0, 1]
    assert writer("WAITAOF", 0, 2, 50) == [0, 1]
    replica.kill()
    replica.start()
    assert contents(replica) == contents(primary)


def test_a_shutdown_waits_for_a_replica_that_lags(servers):
    primary, replica = start_pair(servers, primary={"shutdown_timeout": 3600})
    replica.send_signal(signal.SIGSTOP)
    primary.client().pipeline([("APPEND", "key", "x" * 2**20)] * 20)
    primary.send_signal(signal.SIGTERM)
    wait_until(lambda: "shutdown_in_milliseconds" in info(primary))
    replica.send_signal(signal.SIGCONT)
    assert primary.wait_for_exit() == 0
    assert replica.client()("STRLEN", "key") == 20 * 2**20


def test_a_failover_that_cannot_be_completed_changes_nothing(servers):
    primary, replica = start_pair(servers)
    admin, writer = primary.client(), primary.client()
    replica.send_signal(signal.SIGSTOP)
    writer("INCR", "count")
    admin("FAILOVER", "TIMEOUT", 50)
    assert writer("INCR", "count") == 2

    admin("FAILOVER", "TO", "127.0.0.1", replica.port)
    assert info(primary)["master_failover_state"] == "waiting-for-sync"
    assert "failing over" in str(admin.ask("REPLICAOF", "NO", "ONE"))
    admin("FAILOVER", "ABORT")
    assert writer("INCR", "count") == 3

    replica.send_signal(signal.SIGCONT)
    replica.client()("ACL", "SETUSER", "default", "-psync")
    admin("FAILOVER")
    assert writer("INCR", "count") == 4
    wait_in_step(replica, primary)
    assert (info(primary)["role"], syncs(primary)[0]) == ("master", 1)


def test_a_snapshot_that_is_cut_short_is_sent_again(servers):
    primary, replica = start(servers), start(servers)
    primary.client()("DEBUG", "POPULATE", 200_000)
    allowances = iter([100_000, None])
    with Link(primary, lambda: next(allowances)) as link:
        follow(replica, primary, link.port)
    assert (replica.client()("DBSIZE"), syncs(primary)) == (200_000, (2, 0))
    assert list(replica.folder.iterdir()) == []


def test_a_library_that_cannot_be_compiled_costs_the_replica_nothing(servers):
    primary, replica = servers.redis(repl_diskless_sync_delay=0), start(servers)
    primary.client()("FUNCTION", "LOAD", LIBRARY + " local dot = '\\.'")
    replica.client()("SET", "mine", 1)
    replica.client()("REPLICAOF", "127.0.0.1", primary.port)
    problem(replica, "cannot be loaded")
    assert replica.client()("GET", "mine") == b"1"


def test_a_stream_in_a_database_that_is_not_there_is_refused(servers):
    primary, middle = start_pair(servers)
    primary.client().pipeline([("SELECT", 9), ("SET", "k", 1), ("DEL", "k")])
    wait_in_step(middle, primary)
    leaf = start(servers, databases=4)
    leaf.client()("REPLICAOF", "127.0.0.1", middle.port)
    problem(leaf, "its stream is in database 9")


@pytest.mark.parametrize("commands", [
    [("MULTI",), ("CLIENT", "PAUSE", 1, "WRITE"), ("INCR", "k"), ("EXEC",)],
    [("DEBUG", "RELOAD"), ("INCR", "k")]])
def test_an_expired_key_never_goes_without_the_replica_hearing_of_it(servers, commands):
    primary, replica = start_pair(servers)
    client = primary.client()
    client.pipeline([("DEBUG", "SET-ACTIVE-EXPIRE", 0), ("SET", "k", 5, "PXAT", 1), *commands])
    wait_in_step(replica, primary)
    assert replica.client()("GET", "k") == client("GET", "k") == b"1"


def test_a_restart_does_not_bring_back_an_offset_from_another_primary(servers):
    primary = start(servers)
    replica = start(servers, save="3600 1")
    follow(replica, primary)
    primary.client()("SET", "k", 1)
    wait_in_step(replica, primary)
    replica.stop()
    primary.kill()
    for port, counts in [(primary.port, True), (servers.new_port(), False)]:
        again = servers.keel(folder=replica.folder, replicaof=f"127.0.0.1 {port}")
        assert (int(info(again)["slave_repl_offset"]) > 0) == counts
        again.stop()


def test_sigterm_during_a_full_sync_loses_nothing(servers):
    primary, replica = start(servers), start(servers, save="3600 1")
    primary.client()("DEBUG", "POPULATE", 20)
    client = replica.client()
    client.pipeline([("SET", "mine", 1), ("CONFIG", "SET", "key-load-delay", 10_000),
                     ("REPLICAOF", "127.0.0.1", primary.port)])
    wait_until(lambda: client.info()["loading"] == "1" or "Finished" in replica.log, "the load")
    replica.restart()
    assert replica.client()("DBSIZE") == 20
