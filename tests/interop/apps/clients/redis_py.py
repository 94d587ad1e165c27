"""redis_py.py KIND PORT..."""
import sys
from typing import Any

import pytest
import redis
import redis.cluster

KEYS = [b"key:%d" % number for number in range(300)]
EVERY_BYTE = bytes(range(256))


def connect(kind: str, ports: list[int]) -> Any:
    if kind == "sentinel":
        return redis.Sentinel([("127.0.0.1", port) for port in ports]).master_for("m")
    if kind == "cluster":
        return redis.RedisCluster(
            startup_nodes=[redis.cluster.ClusterNode("127.0.0.1", port) for port in ports])
    return redis.Redis("127.0.0.1", ports[0])


def use_every_type(client: Any) -> None:
    client.set(EVERY_BYTE, EVERY_BYTE, ex=1000)
    assert (client.get(EVERY_BYTE), client.get("absent")) == (EVERY_BYTE, None)
    client.hset("hash", mapping={"a": 1, "b": 2})
    assert client.hgetall("hash") == {b"a": b"1", b"b": b"2"}
    client.sadd("set", "a")
    assert client.smembers("set") == {b"a"}
    client.zadd("zset", {"a": 0.1, "b": 2})
    assert client.zrange("zset", 0, -1, withscores=True) == [(b"a", 0.1), (b"b", 2)]
    client.rpush("list", "item")
    assert client.blpop("list") == (b"list", b"item")
    client.xadd("stream", {"a": 1}, id="1-1")
    assert client.xread({"stream": 0}) == [[b"stream", [(b"1-1", {b"a": b"1"})]]]
    assert client.xinfo_stream("stream")["length"] == 1
    with pytest.raises(redis.ResponseError, match="WRONGTYPE"):
        client.incr("hash")


def use_a_watch(client: Any) -> None:
    with client.pipeline() as transaction, pytest.raises(redis.WatchError):
        transaction.watch("watched")
        client.set("watched", "theirs")
        transaction.multi()
        transaction.set("watched", "ours").execute()
    assert client.get("watched") == b"theirs"


def increment_all(client: Any) -> Any:
    pipeline = client.pipeline()
    for key in KEYS:
        pipeline.incr(key)
    return pipeline.execute()


def use_a_lock_and_a_channel(client: Any) -> None:
    """A lock is released by a script, which the library loads when the server lacks it."""
    with client.lock("lock"):
        assert not client.lock("lock").acquire(blocking=False)
    assert not client.exists("lock")
    with client.pubsub() as subscriber:
        subscriber.subscribe("news")
        assert next(subscriber.listen())["type"] == "subscribe"
        client.publish("news", EVERY_BYTE)
        assert next(subscriber.listen())["data"] == EVERY_BYTE


def main(kind: str, *ports: str) -> None:
    client = connect(kind, [int(port) for port in ports])
    use_every_type(client)
    if kind != "cluster":  # where the library has no transactions
        use_a_watch(client)
    use_a_lock_and_a_channel(client)
    assert increment_all(client) == [1] * len(KEYS)
    assert set(client.scan_iter("key:*")) == set(KEYS)

    print("ready", flush=True)
    sys.stdin.read()

    assert [client.get(key) for key in KEYS] == [b"1"] * len(KEYS)
    assert increment_all(client) == [2] * len(KEYS)
    use_a_lock_and_a_channel(client)
    print("done")


if __name__ == "__main__":
    main(*sys.argv[1:])
