"""redis-cli's bulk modes, and redis-benchmark, at sizes beyond those of the quick tests."""
import csv
import subprocess

import pytest

from support.contents import contents
from support.resp import encode
from support.waiting import PATIENCE

KEYS = 100_000
REQUESTS = 16_000


def run(program, server, *words, stdin=b""):
    done = subprocess.run([program, "-p", str(server.port), *map(str, words)], input=stdin,
                          capture_output=True, timeout=5 * PATIENCE, check=True)
    return done.stdout.decode(), done.stderr.decode()


def load_every_type(server, count):
    makers = [("SET", "v"), ("RPUSH", "a", "b"), ("SADD", 1, "a"), ("HSET", "a", 1),
              ("ZADD", 0.5, "a"), ("XADD", "1-1", "a", 1)]
    requests = []
    for number in range(count):
        command, *rest = makers[number % len(makers)]
        requests.append(encode(command, f"key:{number}", *rest))
    return run("redis-cli", server, "--pipe", stdin=b"".join(requests))[0]


def test_pipe_loads_and_scan_lists(keel):
    assert f"errors: 0, replies: {KEYS}" in load_every_type(keel, KEYS)
    keys = {f"key:{number}" for number in range(KEYS)}
    assert set(run("redis-cli", keel, "--scan")[0].split()) == keys
    assert (set(run("redis-cli", keel, "--scan", "--pattern", "*77")[0].split())
            == {key for key in keys if key.endswith("77")})


def test_rdb_fetches_a_snapshot_that_redis_loads(servers, keel):
    load_every_type(keel, KEYS // 20)
    folder = servers.new_folder()
    run("redis-cli", keel, "--rdb", folder / "dump.rdb")
    assert contents(servers.redis(folder=folder)) == contents(keel)


@pytest.mark.parametrize("option", ["--bigkeys", "--memkeys", "--hotkeys"])
def test_a_survey_finds_the_key_that_stands_out(servers, option):
    keel = servers.keel(maxmemory_policy="allkeys-lfu")
    load_every_type(keel, 600)
    keel.client().pipeline(("RPUSH", "giant", number) for number in range(5000))
    summary = run("redis-cli", keel, option)[0].partition("- summary -")[2]
    assert "Sampled 601 keys" in summary and "giant" in summary


@pytest.mark.parametrize("options", [[], ["-P", 16, "-r", 1000]], ids=["plain", "pipelined"])
def test_benchmark_runs_all_its_default_tests(keel, real_redis, options):
    def benchmark(server, requests):
        output, complaints = run("redis-benchmark", server, "--csv", "-n", requests, *options)
        assert complaints == ""
        return [row["test"] for row in csv.DictReader(output.splitlines())]

    assert benchmark(keel, REQUESTS) == benchmark(real_redis, 16) != []
    client = keel.client()
    assert client.info("errorstats") == {}
    assert sum(map(int, client("MGET", *client("KEYS", "counter:*")))) == REQUESTS
