"""The usual clients work unchanged."""
import csv
import subprocess

import pytest
import redis

from support.resp import encode
from support.waiting import PATIENCE


def run(program, server, *words, stdin=b""):
    command = [program, "-h", "127.0.0.1", "-p", str(server.port), *words]
    done = subprocess.run(command, input=stdin, capture_output=True, timeout=PATIENCE, check=True)
    return done.stdout.decode()


@pytest.mark.parametrize("protocol", ["-2", "-3"])
def test_redis_cli_runs_commands(keel, protocol):
    output = run("redis-cli", keel, protocol, "--no-raw", stdin=b'SET k "a b"\nget k\nGET none\n')
    assert output.splitlines() == ["OK", '"a b"', "(nil)"]


def test_redis_cli_loads_and_scans_in_bulk(keel):
    keys = [f"key:{number}" for number in range(2000)]
    requests = b"".join(encode("SET", key, 1) for key in keys)
    assert "errors: 0, replies: 2000" in run("redis-cli", keel, "--pipe", stdin=requests)
    assert set(run("redis-cli", keel, "--scan").split()) == set(keys)


def test_redis_benchmark_loses_no_request(keel):
    output = run("redis-benchmark", keel, "-t", "ping,set,get,incr,mset", "-n", "3200", "-c", "10",
                 "-P", "16", "--csv")
    rows = [row["test"] for row in csv.DictReader(output.splitlines())]
    assert rows == ["PING_INLINE", "PING_MBULK", "SET", "GET", "INCR", "MSET (10 keys)"]
    assert keel.client()("GET", "counter:__rand_int__") == b"3200"


def test_redis_py_works(keel):
    client = keel.redis_py()
    every_byte = bytes(range(256))
    assert client.set(every_byte, every_byte, ex=1000)
    assert client.get(every_byte) == every_byte
    assert 0 < client.ttl(every_byte) <= 1000
    assert client.pipeline(transaction=False).incr("n").incrby("n", 4).execute() == [1, 5]
    assert set(client.scan_iter()) == {every_byte, b"n"}
    assert client.info()["db0"]["keys"] == 2
    assert client.client_setname("app") and client.client_list()[0]["name"] == "app"
    with pytest.raises(redis.ResponseError, match="not an integer"):
        client.incr(every_byte)
