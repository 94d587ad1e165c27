"""Clusters of Keel nodes: the tools that manage them, resharding, and failover."""
import re
import signal
import subprocess

from support.clusters import (Cluster, Writer, ask, cluster_info, is_primary, is_replica_of, manage,
                              node_id, slot_of, view)
from support.paths import KEEL, ROOT
from support.resp import Client
from support.waiting import PATIENCE, wait_until

NODE_TIMEOUT = 2000


def count_slots(node):
    return sum(last - first + 1 for first, last, (_, port, *_), *_ in ask(node, "CLUSTER", "SLOTS")
               if port == node.port)


def test_redis_cli_creates_grows_and_shrinks_a_cluster(servers):
    # redis-cli stops rebalancing if a primary that it has emptied turns into a replica.
    cluster = Cluster(servers, 0, cluster_allow_replica_migration=False)
    cluster.nodes += [cluster.start_node() for _ in range(6)]
    first = cluster.nodes[0]
    manage("create", *cluster.nodes, "--cluster-replicas", 1)
    cluster.wait_until_settled()
    assert "All 16384 slots covered" in manage("check", first)
    assert [is_primary(node) for node in cluster.nodes] == [True] * 3 + [False] * 3
    values = {f"key{number}": b"%d" % number for number in range(2000)}
    with cluster.redis_py() as client:
        client.mset_nonatomic(values)

    added = cluster.start_node()
    manage("add-node", added, first)
    cluster.nodes.append(added)
    cluster.wait_until_settled()
    manage("reshard", first, "--cluster-from", node_id(first), "--cluster-to", node_id(added),
           "--cluster-slots", 40)
    cluster.wait_until_settled()
    assert count_slots(added) == 40
    assert ask(added, "DBSIZE") == sum(slot_of(key) < 40 for key in values) > 0

    manage("rebalance", first, "--cluster-weight", f"{node_id(added)}=0")
    cluster.wait_until_settled()
    assert count_slots(added) == 0
    assert max(map(count_slots, cluster.nodes)) == 5462
    manage("del-node", first, node_id(added))
    cluster.nodes.remove(added)
    cluster.wait_until_settled()
    assert len(view(first)) == 6
    assert "All nodes agree about slots configuration" in manage("check", first)
    with cluster.redis_py() as client:
        assert client.mget_nonatomic(list(values)) == list(values.values())


def test_resharding_loses_no_acknowledged_write(servers):
    cluster = Cluster(servers)
    source, target, _ = cluster.nodes
    keys = [key for key in map("list{}".format, range(40_000)) if slot_of(key) < 30]
    with Writer(cluster, keys).running() as writer:
        for giver, taker in [(source, target), (target, source)]:
            manage("reshard", source, "--cluster-from", node_id(giver), "--cluster-to",
                   node_id(taker), "--cluster-slots", 30, "--cluster-pipeline", 1)
            cluster.wait_until_settled()
            writer.wait_for_more()
            assert (ask(giver, "DBSIZE"), ask(taker, "DBSIZE")) == (0, len(keys))
    assert writer.lost() == {}


def test_a_replica_replaces_its_killed_primary_which_returns_as_a_replica(servers):
    cluster = Cluster(servers, 3, 1)
    primary, replica = cluster.nodes[0], cluster.nodes[3]
    key = cluster.key_on(primary)
    assert primary.client().pipeline([("SET", key, "kept"), ("WAIT", 1, 0)]) == ["OK", 1]
    cluster.configure("cluster-node-timeout", NODE_TIMEOUT)

    primary.kill()
    wait_until(lambda: ask(replica, "APPEND", key, "!") == 5, "the replica to take writes")
    cluster.wait_until_settled(cluster.nodes[1:])
    assert ask(cluster.nodes[1], "GET", key) == f"MOVED {slot_of(key)} 127.0.0.1:{replica.port}"

    primary.start()
    assert str(ask(primary, "SET", key, "lost")).startswith(("CLUSTERDOWN", "MOVED"))
    ask(replica, "CONFIG", "SET", "repl-diskless-sync-delay", 0)
    wait_until(lambda: is_replica_of(primary, replica), "the old primary to follow")
    assert primary.client().pipeline([("READONLY",), ("GET", key)]) == ["OK", b"kept!"]


def test_a_minority_stops_taking_writes_and_lets_its_blocked_clients_go(servers):
    cluster = Cluster(servers, cluster_require_full_coverage=False)
    alone, *others = cluster.nodes
    key = cluster.key_on(alone)
    waiter = alone.client()
    waiter.send("BLPOP", key, 0)
    cluster.configure("cluster-node-timeout", 500)
    for other in others:
        other.send_signal(signal.SIGSTOP)
    assert waiter.read() == "CLUSTERDOWN The cluster is down"
    assert ask(alone, "GET", key) == "CLUSTERDOWN The cluster is down"
    ask(alone, "CONFIG", "SET", "cluster-allow-reads-when-down", "yes")
    assert ask(alone, "GET", key) is None
    assert ask(alone, "SET", key, 1) == (
        "CLUSTERDOWN The cluster is down and only accepts read commands")
    for other in others:
        other.send_signal(signal.SIGCONT)
    wait_until(lambda: ask(alone, "SET", key, 1) == "OK", "writes to be taken again")


def test_a_manual_failover_loses_no_write_and_needs_no_full_sync(servers):
    cluster = Cluster(servers, 1, 1)
    first, second = cluster.nodes
    with Writer(cluster, ["a", "b"]).running() as writer:
        for replica, primary in [(second, first), (first, second)]:
            cluster.fail_over(replica)
            wait_until(lambda: is_replica_of(primary, replica))
            writer.wait_for_more()
    assert writer.lost() == {}
    assert [node.client().info()["sync_full"] for node in cluster.nodes] == ["1", "0"]


def test_only_the_cluster_promotes_a_replica(servers):
    replica = Cluster(servers, 1, 1).nodes[1]
    client = replica.client()
    refusal = client.ask("PSYNC", client.info()["master_replid"], 1, "FAILOVER")
    assert refusal == "ERR PSYNC FAILOVER not allowed in cluster mode."
    assert not is_primary(replica)


def test_a_message_reaches_each_subscriber_once(servers):
    cluster = Cluster(servers, 2, 1)
    primary, stranger, replica = cluster.nodes
    channel = cluster.key_on(primary)
    listeners = [node.client() for node in cluster.nodes]
    for listener in listeners:
        listener("SUBSCRIBE", "news")
    for node in cluster.nodes:
        for text in (b"x" * 300_000, b"last"):
            assert ask(node, "PUBLISH", "news", text) == 1
            assert [listener.read()[2] for listener in listeners] == [text] * 3

    assert ask(stranger, "SSUBSCRIBE", channel).args[0].startswith("MOVED")
    listeners = [primary.client(), replica.client()]
    for listener in listeners:
        listener("SSUBSCRIBE", channel)
    for node, text in [(primary, b"down"), (replica, b"up"), (primary, b"last")]:
        assert ask(node, "SPUBLISH", channel, text) == 1
        assert [listener.read()[2] for listener in listeners] == [text] * 2
    assert "cluster_stats_messages_publishshard_received" not in cluster_info(stranger)


def test_a_slot_that_is_taken_away_leaves_nothing_behind(servers):
    cluster = Cluster(servers, 2, 1)
    loser, winner, replica = cluster.nodes
    key = cluster.key_on(loser)
    other = cluster.key_on(loser, "other")
    assert loser.client().pipeline([("SET", key, 1), ("SET", other, 1), ("WAIT", 1, 0)])[2] == 1
    waiter, bystander, listener = loser.client(), loser.client(), replica.client()
    waiter.send("BLPOP", f"{{{key}}}list", 0)
    bystander.send("BLPOP", f"{{{other}}}list", 0)
    listener("SSUBSCRIBE", key)
    wait_until(lambda: loser.client().info()["blocked_clients"] == "2")

    ask(winner, "CLUSTER", "BUMPEPOCH")
    assert ask(winner, "CLUSTER", "SETSLOT", slot_of(key), "NODE", node_id(winner)) == "OK"
    assert waiter.read() == f"MOVED {slot_of(key)} 127.0.0.1:{winner.port}"
    assert listener.read() == [b"sunsubscribe", key.encode(), 0]
    wait_until(lambda: ask(replica, "KEYS", "*") == [other.encode()], "the replica to drop the key")
    assert ask(loser, "KEYS", "*") == [other.encode()]
    ask(loser, "RPUSH", f"{{{other}}}list", "served")
    assert bystander.read()[1] == b"served"


def test_a_node_that_runs_a_long_script_is_not_failed_over(servers):
    cluster = Cluster(servers, 2, busy_reply_threshold=1)
    busy, watcher = cluster.nodes
    busy.client().send("EVAL", "while true do end", 0)
    wait_until(lambda: str(ask(busy, "PING")).startswith("BUSY"))
    ask(watcher, "CONFIG", "SET", "cluster-ping-interval", 1)

    def answers():
        return int(cluster_info(watcher)["cluster_stats_messages_pong_received"])

    wanted = answers() + 3
    wait_until(lambda: answers() >= wanted, "answers from the busy node")
    assert ask(busy, "SCRIPT", "KILL") == "OK"


def test_the_example_starts_six_nodes_and_cleans_up(servers, tmp_path):
    ports = [servers.new_port() for _ in range(6)]
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    with subprocess.Popen([ROOT / "examples" / "cluster.sh", *map(str, ports)], text=True,
                          env={"KEEL": str(KEEL), "TMPDIR": str(scratch), "PATH": "/usr/bin:/bin"},
                          stdout=subprocess.PIPE) as example:
        try:
            assert any("Ctrl-C" in line for line in example.stdout)
            with Client.tcp(ports[5]) as client:
                assert re.search("cluster_state:ok.*cluster_known_nodes:6.*cluster_size:3",
                                 client("CLUSTER", "INFO").decode(), re.DOTALL)
        finally:
            example.terminate()
        assert example.wait(PATIENCE) == 0
    assert list(scratch.iterdir()) == []
