"""Eviction in the real process: its memory, its files and redis-cli."""
import subprocess

import pytest

from support.paths import ROOT
from support.sanitizers import sanitizers
from support.waiting import wait_until

MEGABYTE = 1024 * 1024


def resident(client):
    return int(client.info("memory")["used_memory_rss"])


def test_the_cache_set_has_a_limit_and_neither_files_nor_scripts(servers):
    server = servers.keel(config=(ROOT / "config" / "cache.yaml").read_text())
    client = server.client()
    assert client.info("memory")["maxmemory"] == str(256 * MEGABYTE)
    assert client("SET", "k", "v") == "OK"
    for command in [("SAVE",), ("BGREWRITEAOF",), ("EVAL", "return 1", 0)]:
        assert "is not loaded" in str(client.ask(*command))
    server.stop()
    assert [file.name for file in server.folder.iterdir()] == ["keel.yaml"]


def test_redis_cli_finds_the_hot_key(servers):
    server = servers.keel(maxmemory_policy="allkeys-lfu", lfu_log_factor=0, lfu_decay_time=0)
    server.client().pipeline([("SET", f"k{i}", i) for i in range(100)] + [("GET", "k42")] * 50)
    output = subprocess.run(["redis-cli", "-h", "127.0.0.1", "-p", str(server.port), "--hotkeys"],
                            capture_output=True, text=True, check=True).stdout
    hottest = next(line for line in output.splitlines() if line.startswith("hot key found"))
    assert "counter: 55" in hottest and "k42" in hottest


def test_evicted_keys_stay_away_after_the_log_is_replayed(servers):
    server = servers.keel(appendonly=True, maxmemory="8mb", maxmemory_policy="allkeys-random")
    client = server.client()
    for i in range(200):
        client("SET", i, bytes(100_000))
    client("CONFIG", "SET", "maxmemory", 0)
    keys = sorted(client("KEYS", "*"))
    assert 0 < len(keys) < 100
    server.command += ["--maxmemory", "1", "--maxmemory-policy", "noeviction"]
    server.restart()
    assert sorted(server.client()("KEYS", "*")) == keys


def test_subscribers_hear_of_evictions(servers):
    server = servers.keel(notify_keyspace_events="Ee", maxmemory_policy="allkeys-lru")
    subscriber = server.client()
    subscriber("SUBSCRIBE", "__keyevent@0__:evicted")
    server.client().pipeline([("SET", "k", "v"), ("CONFIG", "SET", "maxmemory", 1)])
    assert subscriber.read() == [b"message", b"__keyevent@0__:evicted", b"k"]


@pytest.mark.parametrize("size", [200, 20_000, 2_000_000])
@pytest.mark.parametrize("removal", ["FLUSHALL SYNC", "FLUSHALL ASYNC", "CONFIG SET maxmemory 1"])
def test_freed_memory_goes_back_to_the_system(servers, removal, size):
    client = servers.keel(enable_debug_command=True, maxmemory_policy="allkeys-lru",
                          save="").client()
    if sanitizers():
        pytest.skip("a sanitizer holds on to freed memory")
    at_start = resident(client)
    client("DEBUG", "POPULATE", 64 * MEGABYTE // size, "key", size)
    assert resident(client) > at_start + 56 * MEGABYTE
    client(*removal.split())
    wait_until(lambda: resident(client) < at_start + 12 * MEGABYTE, "memory to go back")
