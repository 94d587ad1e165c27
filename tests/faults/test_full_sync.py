"""A full sync while the machine of either end fails."""
import pytest

from faults.evidence import assert_survives_a_crash, files_of, wait_for_info
from faults.machine import (OF_CHILDREN, FailedFlush, FailedWrite, FullDisk, NoDescriptors,
                            ReadOnlyFolder, under)
from support.contents import contents
from support.replicas import follow, wait_in_step
from support.sentinels import is_in_touch, primary_port, start_sentinel
from support.waiting import wait_until

PLAIN = {"save": "", "repl_diskless_sync_delay": 0}


def prepare(primary, replica):
    """Gives each its own data, and returns a connection to the replica."""
    primary.client()("SET", "new", "x" * 100_000)
    client = replica.client()
    client("SET", "old", 1)
    return client


def assert_recovers(replica, primary):
    wait_in_step(replica, primary)
    assert contents(replica) == contents(primary)
    assert files_of(primary) == files_of(replica) == {}


@under(FullDisk, FailedWrite, ReadOnlyFolder, NoDescriptors)
def test_a_replica_that_cannot_download_keeps_its_data(servers, fault):
    primary, replica = servers.keel(**PLAIN), fault.start(**PLAIN)
    client = prepare(primary, replica)
    with fault.present():
        client("REPLICAOF", "127.0.0.1", primary.port)
        wait_until(lambda: fault.cause in client.info().get("master_link_down_reason", ""))
        assert client("KEYS", "*") == [b"old"]
    assert_recovers(replica, primary)


@under(FullDisk, ReadOnlyFolder)
def test_a_diskless_sync_needs_no_disk(servers, fault):
    primary = servers.keel(**PLAIN)
    replica = fault.start(repl_diskless_load="swapdb", **PLAIN)
    client = prepare(primary, replica)
    with fault.present():
        client("REPLICAOF", "127.0.0.1", primary.port)
        wait_in_step(replica, primary)
    assert client("KEYS", "*") == [b"new"]


@under(FailedFlush, *OF_CHILDREN)
def test_a_replica_follows_on_while_its_log_fails_and_then_mends_it(servers, fault):
    primary, replica = servers.keel(**PLAIN), fault.start(appendonly=True, **PLAIN)
    client = prepare(primary, replica)
    writer = primary.client()
    with fault.present():
        client("REPLICAOF", "127.0.0.1", primary.port)
        wait_for_info(client, aof_last_write_status="err", master_link_status="up")
        writer("SET", "meanwhile", 1)
        assert writer("WAIT", 1, 0) == 1
        assert writer("WAITAOF", 0, 1, 1) == [0, 0]
    assert writer("WAITAOF", 0, 1, 0) == [0, 1]
    assert contents(replica) == contents(primary)
    assert_survives_a_crash(replica)


@pytest.mark.parametrize("fault, is_diskless", [
    *((fault, False) for fault in (FullDisk, FailedWrite, ReadOnlyFolder, *OF_CHILDREN)),
    *((fault, True) for fault in OF_CHILDREN)], indirect=["fault"])
def test_a_primary_that_cannot_take_the_snapshot_sends_none(servers, fault, is_diskless):
    primary, replica = fault.start(repl_diskless_sync=is_diskless, **PLAIN), servers.keel(**PLAIN)
    client = prepare(primary, replica)
    with fault.present():
        client("REPLICAOF", "127.0.0.1", primary.port)
        primary.wait_for_log(fault.cause)
        assert client("KEYS", "*") == [b"old"]
        assert primary.client()("SET", "meanwhile", 1) == "OK"
    assert_recovers(replica, primary)


@under(ReadOnlyFolder)
def test_a_sentinel_replaces_a_primary_whose_disk_fails(servers, fault):
    primary, replica = fault.start(repl_diskless_sync_delay=0), servers.keel(**PLAIN)
    client = prepare(primary, replica)
    with fault.present():
        assert fault.cause in str(primary.client().ask("SAVE"))
        client("REPLICAOF", "127.0.0.1", primary.port)
        wait_in_step(replica, primary)
        sentinel = start_sentinel(servers, config=f"sentinel monitor m 127.0.0.1 {primary.port} 1")
        watcher = sentinel.client()
        wait_until(lambda: is_in_touch(watcher, replicas=1, peers=0), "the replica to be found")
        watcher("SENTINEL", "SET", "m", "down-after-milliseconds", 1000)
        wait_until(lambda: primary_port(watcher) == replica.port, "the failover")
    assert replica.client().pipeline([("EXISTS", "new"), ("SET", "later", 1)]) == [1, "OK"]


@pytest.mark.parametrize("appendfsync", ["always", "everysec"])
def test_until_the_rewrite_after_a_full_sync_only_always_holds_replies_back(servers, appendfsync):
    """A crash meanwhile brings back the data from before the sync."""
    primary = servers.keel(**PLAIN)
    replica = servers.keel(appendonly=True, appendfsync=appendfsync, **PLAIN)
    client = prepare(primary, replica)
    client("CONFIG", "SET", "rdb-key-save-delay", 1_000_000_000)
    follow(replica, primary)
    assert primary.client().pipeline([("SET", "later", 1), ("WAIT", 1, 0),
                                      ("WAITAOF", 0, 1, 1)]) == ["OK", 1, [0, 0]]
    client("REPLICAOF", "NO", "ONE")
    client.send("SET", "own", 1)
    observer = replica.client()
    wait_until(lambda: observer("EXISTS", "own"), "the write")
    observer("PING")
    replica.kill()
    assert client.read_until_closed() == {"always": b"", "everysec": b"+OK\r\n"}[appendfsync]
    replica.start()
    assert replica.client()("KEYS", "*") == [b"old"]
