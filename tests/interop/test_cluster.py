"""Keel nodes and Redis nodes in one cluster."""
import pytest

from support.clusters import (Cluster, Writer, ask, cluster_info, is_primary, is_replica_of, manage,
                              node_id, slot_of, view)
from support.waiting import wait_until


def fill(client):
    for number in range(100):
        client.set(f"string{number}", number, ex=3600)
        client.hset(f"hash{number}", mapping={"a": number, "b": "x" * number})
        client.zadd(f"zset{number}", {"low": -number, "high": number + 0.5})
        client.sadd(f"set{number}", number, "member")
        client.xadd(f"stream{number}", {"field": number}, id="1-1")


def read(client):
    return [(client.get(f"string{number}"), client.ttl(f"string{number}") > 0,
             client.hgetall(f"hash{number}"), client.smembers(f"set{number}"),
             client.zrange(f"zset{number}", 0, -1, withscores=True),
             client.xrange(f"stream{number}")) for number in range(100)]


def replace(cluster, old, kind, writer):
    new = cluster.add_node(kind, primary=old)
    cluster.fail_over(new)
    wait_until(lambda: is_replica_of(old, new), "the old primary to follow")
    writer.wait_for_more()
    cluster.remove_node(old)
    return new


def test_a_redis_cluster_becomes_a_keel_cluster_under_load_and_one_shard_goes_back(servers):
    cluster = Cluster(servers, kind="redis")
    with cluster.redis_py() as client:
        fill(client)
        before = read(client)
    with Writer(cluster, map("list{}".format, range(30))).running() as writer:
        keels = [replace(cluster, old, "keel", writer) for old in list(cluster.nodes)]
        assert cluster.nodes == keels
        with cluster.redis_py() as client:
            assert read(client) == before
        replace(cluster, keels[0], "redis", writer)
    assert writer.lost() == {}
    with cluster.redis_py() as client:
        assert read(client) == before
    assert "All 16384 slots covered" in manage("check", cluster.nodes[0])


@pytest.mark.parametrize("voters, heir", [("redis", "keel"), ("keel", "redis")])
def test_one_kind_elects_a_replica_of_the_other(servers, voters, heir):
    cluster = Cluster(servers, kind=voters)
    primary = cluster.nodes[0]
    replica = cluster.add_node(heir, primary=primary)
    cluster.configure("cluster-node-timeout", 2000)
    primary.kill()
    wait_until(lambda: is_primary(replica), "a failover")
    cluster.wait_until_settled(cluster.nodes[1:])
    primary.start()
    wait_until(lambda: not is_primary(primary), "the old primary to step down")


def test_slots_messages_and_names_pass_between_the_kinds(servers):
    cluster = Cluster(servers, 1, kind="redis", cluster_announce_hostname="redis.example")
    redis = cluster.nodes[0]
    keel = cluster.add_node(cluster_announce_hostname="keel.example")
    key = next(key for key in map("key{}".format, range(100_000)) if slot_of(key) == 0)
    ask(redis, "SET", key, "moved")
    for giver, taker, count in [(redis, keel, 2), (keel, redis, 1)]:
        manage("reshard", redis, "--cluster-from", node_id(giver), "--cluster-to", node_id(taker),
               "--cluster-slots", count)
        cluster.wait_until_settled()
        assert ask(taker, "GET", key) == b"moved"
    assert view(keel)[node_id(keel)].slots == ("1",)
    assert ask(keel, "CLUSTER", "SLOTS") == ask(redis, "CLUSTER", "SLOTS")

    for sender, receiver in [(redis, keel), (keel, redis)]:
        listener = receiver.client()
        listener("SUBSCRIBE", sender.port)
        ask(sender, "PUBLISH", sender.port, "hello")
        assert listener.read()[2] == b"hello"

    # Redis 7.0 warns of each extension that it does not know, so it gets them once on a link.
    warnings = redis.log.count("unknown extension")
    ask(keel, "CONFIG", "SET", "cluster-ping-interval", 1)
    pings = int(cluster_info(redis).get("cluster_stats_messages_ping_received", 0))
    wait_until(lambda: int(cluster_info(redis).get("cluster_stats_messages_ping_received", 0))
               > pings + 3)
    assert redis.log.count("unknown extension") == warnings <= 1


def test_keel_takes_the_place_of_a_redis_node_in_its_folder(servers):
    cluster = Cluster(servers, 2, kind="redis")
    old, other = cluster.nodes
    key, identity = cluster.key_on(old), node_id(old)
    ask(old, "SET", key, "kept")
    ask(old, "CLUSTER", "SETSLOT", 7, "MIGRATING", node_id(other))
    ask(old, "SAVE")
    old.kill()
    new = cluster.nodes[0] = cluster.start_node(folder=old.folder, port=old.port)
    cluster.wait_until_settled()
    assert (node_id(new), ask(new, "GET", key)) == (identity, b"kept")
    assert f"[7->-{node_id(other)}]".encode() in ask(new, "CLUSTER", "NODES")


def test_commands_answer_as_redis_does(servers):
    """Each kind has a cluster of two; the first node is asked."""
    script = """
        GET a | MGET a b | MGET b {b}2 | SET b 1 | SELECT 1 | SELECT 0 | MOVE b 1 | SWAPDB 0 1
        COPY b {b}2 DB 1 | COPY b {b}2 DB 0 | DEL {b}2 | REPLICAOF NO ONE | SORT b BY x* | PING
        MULTI | GET a | EXEC | MULTI | GET b | GET c | EXEC | MULTI | SELECT 1 | GET b | EXEC
        WATCH a | SPUBLISH a x | SPUBLISH b x | EVAL return(1) 1 a | EVAL return(1) 2 b c
        CLUSTER KEYSLOT {a}{b} | CLUSTER KEYSLOT {}a | CLUSTER KEYSLOT a}{ | CLUSTER KEYSLOT {{a}}
        CLUSTER COUNTKEYSINSLOT 3300 | CLUSTER GETKEYSINSLOT 3300 5 | CLUSTER GETKEYSINSLOT 3300 0
        CLUSTER COUNTKEYSINSLOT -1 | CLUSTER COUNTKEYSINSLOT x | CLUSTER GETKEYSINSLOT 1 -1
        CLUSTER ADDSLOTS 1 | CLUSTER ADDSLOTS 16384 | CLUSTER DELSLOTS 1 1 | CLUSTER FLUSHSLOTS
        CLUSTER ADDSLOTSRANGE 1 2 3 | CLUSTER DELSLOTSRANGE 3 2 | CLUSTER MEET 1.2.3 5
        CLUSTER MEET 127.0.0.1 70000 | CLUSTER MEET 127.0.0.1 1 2 3 | CLUSTER FORGET x
        CLUSTER FORGET ME | CLUSTER REPLICATE ME | CLUSTER REPLICATE PEER | CLUSTER REPLICAS PEER
        CLUSTER COUNT-FAILURE-REPORTS PEER | CLUSTER FAILOVER | CLUSTER FAILOVER x | CLUSTER RESET
        CLUSTER RESET x | CLUSTER SET-CONFIG-EPOCH 9 | CLUSTER SET-CONFIG-EPOCH -1
        CLUSTER SETSLOT 1 x | CLUSTER SETSLOT 1 IMPORTING PEER | CLUSTER SETSLOT 1 MIGRATING x
        CLUSTER SETSLOT 9000 MIGRATING PEER | CLUSTER SETSLOT 3300 NODE PEER | CLUSTER SLOTS
        CLUSTER SETSLOT 3300 MIGRATING PEER | GET b | GET {b}2 | MGET b {b}2 | MGET {b}2 {b}3
        MULTI | GET b | DEL b | GET b | EXEC | GET b | SPUBLISH b x | CLUSTER SETSLOT 3300 STABLE
        CLUSTER SETSLOT 15495 IMPORTING PEER | GET a | ASKING | SET a 1 | GET a | ASKING | PING
        GET a | ASKING | MGET a {a}2 | ASKING | MGET a a | ASKING | MULTI | GET a | INCR a | EXEC
        GET a | ASKING | EVAL return(redis.call('get',KEYS[1])) 1 a | ASKING | RESET | GET a
        CLUSTER BUMPEPOCH | CLUSTER BUMPEPOCH | CLUSTER SAVECONFIG | READONLY | GET a | READWRITE
        CLUSTER DELSLOTS 3300 | GET b | GET c | SPUBLISH c x | CLUSTER ADDSLOTS 3300 | GET c"""
    commands = [command.split() for line in script.strip().splitlines()
                for command in line.split("|")]
    transcripts = []
    for kind in ("keel", "redis"):
        me, peer = Cluster(servers, 2, kind=kind).nodes
        ids = {"ME": node_id(me), "PEER": node_id(peer)}
        client = me.client()
        transcript = []
        for command in commands:
            reply = repr(client.ask(*(ids.get(word, word) for word in command)))
            for name, text in [*ids.items(), ("PORT", me.port), ("PEER_PORT", peer.port)]:
                reply = reply.replace(str(text), name)
            transcript.append((" ".join(command), reply))
        transcripts.append(transcript)
    assert transcripts[0] == transcripts[1]


def test_without_cluster_support_both_say_so(keel, real_redis):
    for command in ["CLUSTER INFO", "CLUSTER HELP", "CLUSTER KEYSLOT a", "ASKING", "READONLY"]:
        assert ask(keel, *command.split()) == ask(real_redis, *command.split())
    assert not (keel.folder / "nodes.conf").exists()
