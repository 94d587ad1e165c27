"""One node of a cluster: its files, its settings, its bus under bad input, and scripts."""
import socket
import struct

import pytest

from support.clusters import Cluster, ask, cluster_info, node_id, slot_of, view
from support.resp import Client, as_dict
from support.waiting import wait_until

HEADER_SIZE = 2256
PING, PONG, PUBLISH = 0, 1, 4


@pytest.fixture
def node(servers):
    return Cluster(servers, 1).nodes[0]


def refusal(servers, **options):
    server = servers.keel(wait=False, cluster_enabled=True, **options)
    assert server.wait_for_exit() == 1
    return server.log


def message(kind, size=HEADER_SIZE, rumors=0):
    """A header from a stranger, which says that the message has `size` bytes."""
    start = struct.pack(">4sIHHHH24x40s", b"RCmb", size, 1, 7000, kind, rumors, b"a" * 40)
    return start.ljust(HEADER_SIZE, b"\0")


def dial(node):
    return Client.tcp(node.port + 10000)


def test_it_says_that_it_is_a_cluster(node):
    client = node.client()
    assert (client.info()["redis_mode"], client.info()["cluster_enabled"]) == ("cluster", "1")
    assert as_dict(client("HELLO", 3))[b"mode"] == b"cluster"
    client("READONLY")
    assert b" flags=r " in client("CLIENT", "INFO")
    assert client.ask("FAILOVER") == "ERR FAILOVER not allowed in cluster mode."


@pytest.mark.parametrize("garbage", [
    b"PING\r\n", message(PING, 100), message(PING, 2**31), message(PUBLISH, 2**32 - 1),
    message(PING, rumors=1), message(PUBLISH, HEADER_SIZE + 8) + b"\xff" * 8,
    message(PING).replace(b"aaaa", b"a \na")], ids=range(7))
def test_an_invalid_message_closes_its_link_alone(node, garbage):
    with dial(node) as link:
        link.socket.sendall(garbage)
        assert link.read_until_closed() == b""
    assert "a message is invalid" in node.log
    assert cluster_info(node)["cluster_state"] == "ok"


def test_an_unknown_message_is_skipped_and_a_stranger_is_answered_but_not_taken_in(node):
    with dial(node) as link:
        link.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in message(99, HEADER_SIZE + 5) + b"later" + message(PING):
            link.socket.sendall(bytes([byte]))
        answer = link.read_bytes(80)
    assert struct.unpack(">12xH26x40s", answer) == (PONG, node_id(node).encode())
    assert len(view(node)) == 1


def test_a_long_message_takes_memory_only_as_it_arrives(node):
    with dial(node) as link:
        link.socket.sendall(message(PUBLISH, 2**30))
        client = node.client()
        wait_until(lambda: HEADER_SIZE < int(client.info()["mem_cluster_links"]) < 100_000)


def test_what_it_has_acknowledged_survives_a_kill(node):
    identity = node_id(node)
    assert ask(node, "CLUSTER", "DELSLOTS", 5) == "OK"
    node.kill()
    node.start()
    assert view(node)[identity].slots == ("0-4", "6-16383")


def test_a_damaged_file_stops_the_start_and_is_left_alone(servers, node):
    node.stop()
    file = node.folder / "nodes.conf"
    damaged = file.read_text().replace("currentEpoch 1", "currentEpoch one")
    file.write_text(damaged)
    assert 'nodes.conf:2: "one" is not a valid epoch' in refusal(servers, folder=node.folder)
    assert file.read_text() == damaged


def test_a_start_that_could_not_work_is_refused(servers, node):
    file = node.folder / "nodes.conf"
    assert f"another server is using {file}" in refusal(servers, cluster_config_file=file)
    assert "'replicaof' is not allowed in cluster mode" in refusal(
        servers, replicaof=f"127.0.0.1 {node.port}")
    assert "set 'cluster-port'" in refusal(servers, port=60000)
    standalone = servers.keel()
    standalone.client().pipeline([("SELECT", 1), ("SET", "k", 1), ("SAVE",)])
    standalone.stop()
    assert "database 1 has keys" in refusal(servers, folder=standalone.folder)


def test_it_takes_the_slots_of_the_keys_that_it_starts_with(servers):
    standalone = servers.keel()
    standalone.client().pipeline([("SET", "k", 1), ("SAVE",)])
    standalone.stop()
    node = servers.keel(folder=standalone.folder, cluster_enabled=True)
    wait_until(lambda: view(node)[node_id(node)].slots == (str(slot_of("k")),))
    assert ask(node, "CLUSTER", "GETKEYSINSLOT", slot_of("k"), 10) == [b"k"]


def test_a_node_that_cannot_save_does_not_vote(servers):
    cluster = Cluster(servers, 1, 1)
    voter, replica = cluster.nodes
    file = voter.folder / "nodes.conf"
    file.unlink()
    file.mkdir()
    assert ask(replica, "CLUSTER", "FAILOVER", "FORCE") == "OK"
    voter.wait_for_log("Cannot save the state of the cluster")
    assert str(ask(voter, "CLUSTER", "SAVECONFIG")).startswith("ERR error saving")
    listener = replica.client()
    listener("SUBSCRIBE", "fence")
    ask(voter, "PUBLISH", "fence", "this follows any vote on the link")
    listener.read()
    assert "cluster_stats_messages_auth-ack_received" not in cluster_info(replica)
    file.rmdir()
    assert ask(voter, "CLUSTER", "SAVECONFIG") == "OK"
    cluster.fail_over(replica)


def test_a_replica_stays_one_across_a_rewrite_and_a_restart(servers):
    cluster = Cluster(servers, 1, 1, config="server: {}\n")
    primary, replica = cluster.nodes
    assert ask(replica, "CONFIG", "REWRITE") == "OK"
    replica.restart()
    assert primary.client().pipeline([("SET", "k", 1), ("WAIT", 1, 0)]) == ["OK", 1]
    assert ask(replica, "CLUSTER", "RESET") == "OK"
    assert (ask(replica, "ROLE")[0], ask(replica, "DBSIZE")) == (b"master", 0)


def test_a_replica_is_not_offered_to_clients_while_it_loads(servers):
    cluster = Cluster(servers, 1, 1, cluster_ping_interval=10)
    primary, replica = cluster.nodes
    client = primary.client()
    client.pipeline([("SET", number, 1) for number in range(1000)])
    wait_until(lambda: len(client("CLUSTER", "SLOTS")[0]) == 4, "the replica to be offered")
    ask(replica, "CONFIG", "SET", "key-load-delay", 100_000)
    ask(primary, "CONFIG", "SET", "repl-backlog-size", 1)
    client.pipeline([("MULTI",), ("CLIENT", "KILL", "TYPE", "replica"),
                     ("SET", "big", "x" * 1_000_000), ("EXEC",)])
    wait_until(lambda: len(client("CLUSTER", "SLOTS")[0]) == 3, "the replica to be left out")
    assert replica.client().info()["loading"] == "1"
    ask(replica, "CONFIG", "SET", "key-load-delay", 0)
    wait_until(lambda: len(client("CLUSTER", "SLOTS")[0]) == 4, "the replica to be back")


def test_what_a_node_relies_on_is_not_unloaded_from_under_it(servers):
    node = Cluster(servers, 1, enable_module_command="yes").nodes[0]
    for module in ("cluster", "pubsub"):
        assert str(ask(node, "MODULE", "UNLOAD", module)).startswith("ERR")
    assert ask(node, "MODULE", "RELOAD", "transactions") == "OK"
    assert node.client().pipeline([("MULTI",), ("GET", "a"), ("GET", "b"), ("EXEC",)])[3] == (
        "CROSSSLOT Keys in request don't hash to the same slot")


def test_redirections_use_what_a_node_announces(servers):
    cluster = Cluster(servers, 2)
    asked, owner = cluster.nodes
    key = cluster.key_on(owner)
    ask(owner, "CONFIG", "SET", "cluster-announce-hostname", "b.example",
        "cluster-announce-port", 9)
    moved = f"MOVED {slot_of(key)} "
    wait_until(lambda: ask(asked, "GET", key) == moved + "127.0.0.1:9")
    for kind, endpoint in [("hostname", "b.example:9"), ("unknown-endpoint", ":9")]:
        ask(asked, "CONFIG", "SET", "cluster-preferred-endpoint-type", kind)
        assert ask(asked, "GET", key) == moved + endpoint
    for name in ("ip", "hostname", "human-nodename"):
        assert "failed" in str(ask(owner, "CONFIG", "SET", f"cluster-announce-{name}", "a b\n"))


def test_a_script_keeps_to_the_slots_that_its_flags_allow(servers):
    client = Cluster(servers, 2).nodes[0].client()
    assert slot_of("b") < slot_of("c") < 8192 < slot_of("a")
    both = "redis.call('set', 'b', 1) return redis.call('set', 'c', 1)"
    assert client("EVAL", both, 0) == "OK"
    assert client("EVAL", "#!lua flags=allow-cross-slot-keys\n" + both, 0) == "OK"
    for script, keys, error in [
            ("#!lua\n" + both, [], "keys that do not hash to the same slot"),
            ("#!lua\nreturn redis.call('get', 'b')", ["c"], "do not hash to the same slot"),
            ("return redis.call('get', 'a')", [], "a non local key"),
            ("#!lua flags=no-cluster\nreturn 1", [], "Can not run script on cluster")]:
        assert error in str(client.ask("EVAL", script, len(keys), *keys))


def test_it_runs_with_no_optional_module(servers):
    cluster = Cluster(servers, 2, modules=["keys", "string", "cluster"])
    assert ask(cluster.nodes[0], "SET", "b", 1) == "OK"
    spare = cluster.add_node()
    assert ask(spare, "CLUSTER", "REPLICATE", node_id(cluster.nodes[0])) == (
        "ERR a replica needs module 'replication', which is not loaded")


def test_replication_that_is_loaded_later_leaves_the_role_to_the_cluster(servers):
    cluster = Cluster(servers, 1, modules=["string", "cluster"], enable_module_command="yes")
    primary, spare = cluster.nodes[0], cluster.add_node()
    client = spare.client()
    assert "'replicaof' is not allowed in cluster mode" in str(
        client.ask("MODULE", "LOAD", "replication", "replicaof", f"127.0.0.1 {primary.port}"))
    assert client.pipeline([("MODULE", "LOAD", "replication"),
                            ("REPLICAOF", "127.0.0.1", primary.port)]) == [
        "OK", "ERR REPLICAOF not allowed in cluster mode."]
    assert ask(primary, "MODULE", "LOAD", "replication", "repl-diskless-sync-delay", 0) == "OK"
    cluster.replicate(spare, primary)


def test_renamed_commands_in_a_transaction_are_routed(servers):
    renamed = {"config": "rename-command set put\nrename-command object thing\n",
               "config_name": "redis.conf"}
    client = Cluster(servers, 1, **renamed).nodes[0].client()
    for second in (("PUT", "b", 2), ("THING", "ENCODING", "b")):
        replies = client.pipeline([("MULTI",), ("PUT", "a", 1), second, ("EXEC",)])
        assert str(replies[-1]).startswith("CROSSSLOT")


def test_the_keys_of_a_slot_that_is_lost_during_the_load_are_dropped(servers):
    cluster = Cluster(servers, 2)
    loser, winner = cluster.nodes
    tag = cluster.key_on(loser)
    loser.client().pipeline([("SET", f"{{{tag}}}{number}", "x" * 2000) for number in range(500)])
    ask(loser, "SAVE")
    loser_id = node_id(loser)
    loser.kill()
    ask(winner, "CLUSTER", "SETSLOT", slot_of(tag), "IMPORTING", loser_id)
    ask(winner, "CLUSTER", "SETSLOT", slot_of(tag), "NODE", node_id(winner))
    loser.command += ["--key-load-delay", "2000"]
    loser.start()
    wait_until(lambda: ask(loser, "DBSIZE") == 0, "the keys to be dropped")
    assert b"-<-" not in ask(loser, "CLUSTER", "NODES")


def test_a_node_at_the_greatest_epoch_can_start_again(node):
    node.stop()
    file = node.folder / "nodes.conf"
    file.write_text(file.read_text().replace("currentEpoch 1 ", f"currentEpoch {2 ** 62 - 1} "))
    node.start()
    assert ask(node, "CLUSTER", "BUMPEPOCH") == f"BUMPED {2 ** 62 - 1}"
    node.restart()
