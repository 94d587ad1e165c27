"""What applications rely on. Each of these broke one on some server, or lost its data."""
import re
import struct
import subprocess
import time

import pytest

from server.test_replication import ScriptedPrimary, full_sync, snapshot_of
from support.paths import ROOT
from support.payloads import sealed
from support.replicas import follow, info, wait_in_step
from support.resp import Client, Double, Map, Push, Set, as_dict, encode
from support.waiting import wait_until


@pytest.fixture
def client(keel):
    return keel.client()


@pytest.fixture
def pair(servers):
    """A primary and its replica."""
    primary, replica = (servers.keel(save="", repl_diskless_sync_delay=0, config="",
                                     config_name="redis.conf") for _ in range(2))
    follow(replica, primary)
    return primary, replica


class TestHandshakeAndStatusText:
    @pytest.mark.parametrize("case", [str.lower, str.upper, str.title])
    def test_commands_and_their_options_in_any_letter_case(self, client, case):
        for line in ("set k v ex 100 nx", "client setname app", "config set maxmemory 0",
                     "xgroup create s g $ mkstream", "script flush sync", "flushall async"):
            assert client(*map(case, line.split())) == "OK"
        client.socket.sendall(case("ping").encode() + b"\r\n")
        assert client.read() == "PONG"
        assert client("EVAL", "return redis.call(ARGV[1])", 0, case("ping")) == "PONG"

    def test_hello_with_a_password_and_a_name_then_setinfo(self, servers):
        keel = servers.keel(requirepass="other", config="user app on >secret ~* +@all\n",
                            config_name="redis.conf")
        hello, *settings, description = keel.client().pipeline([
            ("HELLO", 3, "AUTH", "app", "secret", "SETNAME", "x"),
            ("CLIENT", "SETINFO", "LIB-NAME", "lib(app_v1)"),
            ("CLIENT", "SETINFO", "lib-ver", "1.2"), ("CLIENT", "INFO")])
        assert isinstance(hello, Map) and settings == ["OK", "OK"]
        assert {b"name=x", b"user=app", b"resp=3", b"lib-name=lib(app_v1)",
                b"lib-ver=1.2"} <= set(description.split())

    @pytest.mark.parametrize("protocol", [2, 3])
    def test_the_fields_of_hello(self, client, protocol):
        hello = as_dict(client("HELLO", protocol))
        assert all(b"name" in as_dict(module) for module in hello.pop(b"modules"))
        assert hello == {b"server": b"redis", b"version": b"7.2.4", b"proto": protocol,
                         b"id": client("CLIENT", "ID"), b"mode": b"standalone", b"role": b"master"}

    @pytest.mark.parametrize("modules", [None, ["keys", "string", "list"]], ids=["all", "few"])
    def test_info_has_what_job_queues_read_at_start(self, servers, modules):
        assert info(servers.keel(modules=modules)).items() >= {
            "redis_version": "7.2.4", "loading": "0", "role": "master",
            "maxmemory_policy": "noeviction"}.items()

    def test_info_and_role_say_slave(self, pair):
        primary, replica = pair
        assert (info(replica)["role"], replica.client()("ROLE")[0]) == ("slave", b"slave")
        assert info(primary)["slave0"].startswith(f"ip=127.0.0.1,port={replica.port},")

    def test_every_line_of_client_list_has_a_name(self, pair):
        subscriber = pair[0].client()
        subscriber.pipeline([("CLIENT", "SETNAME", "app"), ("SUBSCRIBE", "news")])
        for server, names in zip(pair, [{b"", b"app"}, {b""}]):
            lines = server.client()("CLIENT", "LIST").splitlines()
            assert len(lines) > 1
            assert {re.search(rb" name=(\S*) ", line)[1] for line in lines} == names

    def test_latency_histogram_exists(self, client):
        client("SET", "k", 1)
        histogram = as_dict(as_dict(client("LATENCY", "HISTOGRAM", "set"))[b"set"])
        assert histogram[b"calls"] == histogram[b"histogram_usec"][-1] == 1

    def test_cluster_nodes_ends_lines_in_lf_and_cluster_info_in_crlf(self, servers):
        client = servers.keel(cluster_enabled=True).client()
        assert re.fullmatch(rb"([^\r\n]+\n)+", client("CLUSTER", "NODES"))
        assert re.fullmatch(rb"([^\r\n]+\r\n)+", client("CLUSTER", "INFO"))

    @pytest.mark.parametrize("appendonly", [False, True])
    def test_ping_while_loading_answers_loading(self, servers, appendonly):
        first = servers.keel(appendonly=appendonly)
        first.client().pipeline(("SET", number, number) for number in range(5000))
        first.stop()
        slow = servers.keel(folder=first.folder, appendonly=appendonly, key_load_delay=50_000,
                            wait=False)
        slow.wait_for_log("Server initialized")
        with Client.tcp(slow.port) as client:
            assert str(client.ask("PING")).startswith("LOADING ")


class TestReplyShapesAndOrder:
    @pytest.mark.parametrize("protocol", [2, 3])
    @pytest.mark.parametrize("add, pick, many", [
        ("SADD k a", "SRANDMEMBER", list), ("SADD k a", "SPOP", Set),
        ("HSET k a 1", "HRANDFIELD", list), ("ZADD k 1 a", "ZRANDMEMBER", list),
        ("RPUSH k a", "LPOP", list), ("RPUSH k a", "RPOP", list)])
    def test_one_member_is_a_string_but_a_count_gives_an_array(self, keel, protocol, add, pick,
                                                               many):
        _, one, _, counted = keel.client(protocol).pipeline(
            [add.split(), (pick, "k"), add.split(), (pick, "k", 1)])
        assert (one, counted, type(counted)) == (b"a", [b"a"], many if protocol == 3 else list)

    @pytest.mark.parametrize("command", [
        "ZRANGE k 0 -1 WITHSCORES", "ZREVRANGE k 0 -1 WITHSCORES", "ZRANGEBYSCORE k 0 9 WITHSCORES",
        "ZUNION 1 k WITHSCORES", "ZINTER 1 k WITHSCORES", "ZDIFF 1 k WITHSCORES",
        "ZRANDMEMBER k 1 WITHSCORES", "ZPOPMIN k 1"])
    def test_scores_come_as_pairs_with_doubles_in_resp3(self, keel, command):
        _, [[member, score]] = keel.client(3).pipeline([("ZADD", "k", 2, "a"), command.split()])
        assert (member, score, type(score)) == (b"a", 2, Double)

    @pytest.mark.parametrize("prefix", ["", "P", "S"])
    def test_a_resp3_pipeline_with_subscribe_is_answered_in_order(self, keel, prefix):
        join, leave = f"{prefix}SUBSCRIBE", f"{prefix}UNSUBSCRIBE"
        replies = keel.client(3).pipeline([("INCR", "n"), (join, "a"), ("INCR", "n"), (leave, "a"),
                                           ("INCR", "n")])
        assert replies == [1, [join.lower().encode(), b"a", 1], 2,
                           [leave.lower().encode(), b"a", 0], 3]
        assert [type(reply) for reply in replies] == [int, Push, int, Push, int]

    @pytest.mark.parametrize("protocol", [2, 3])
    @pytest.mark.parametrize("prefix, publish", [("", "PUBLISH"), ("P", "PUBLISH"),
                                                 ("S", "SPUBLISH")])
    def test_no_message_follows_the_last_unsubscribe(self, keel, protocol, prefix, publish):
        subscriber, publisher = keel.client(protocol), keel.client()
        subscriber(f"{prefix}SUBSCRIBE", "news")
        half = encode(publish, "news", "x" * 100) * 1000
        publisher.socket.sendall(half)
        assert publisher.read() == 1
        subscriber.send(f"{prefix}UNSUBSCRIBE")
        publisher.socket.sendall(half)
        delivered = 1 + sum(publisher.read() for _ in range(1999))
        assert all(subscriber.read()[0].endswith(b"message") for _ in range(delivered))
        assert subscriber.read()[1:] == [b"news", 0]
        assert subscriber("ECHO", "next") == b"next"

    def test_a_huge_pipeline_may_be_written_before_anything_is_read(self, client):
        """Requests and replies are each far more than the sockets hold."""
        value = b"x" * 4096
        assert client.pipeline([("ECHO", value)] * 8192) == [value] * 8192


class TestInsideTransactionsAndScripts:
    def test_select_works_inside_multi_and_reaches_a_replica(self, pair):
        replies = pair[0].client().pipeline([("MULTI",), ("SET", "k", 0), ("SELECT", 5),
                                             ("SET", "k", 5), ("EXEC",), ("GET", "k")])
        assert replies[-2:] == [["OK"] * 3, b"5"]
        wait_in_step(pair[1], pair[0])
        assert pair[1].client().pipeline([("GET", "k"), ("SELECT", 5), ("GET", "k")]) == [
            b"0", "OK", b"5"]

    def test_replicaof_config_rewrite_and_client_kill_work_inside_multi(self, pair):
        primary, replica = pair
        sentinel = replica.client()
        for words, role in [(("NO", "ONE"), "master"), (("127.0.0.1", primary.port), "slave")]:
            bystander = replica.client()
            bystander("PING")
            changed, rewritten, killed = sentinel.pipeline([
                ("MULTI",), ("REPLICAOF", *words), ("CONFIG", "REWRITE"),
                ("CLIENT", "KILL", "TYPE", "normal"), ("EXEC",)])[-1]
            assert (changed, rewritten, sentinel.info()["role"]) == ("OK", "OK", role)
            assert killed > 0 and bystander.read_until_closed() == b""
            lines = (replica.folder / "redis.conf").read_text().splitlines()
            assert any(line.startswith("replicaof") for line in lines) == (role == "slave")

    def test_a_script_may_use_undeclared_keys_and_build_command_names(self, pair):
        script = "return redis.call('R' .. ARGV[1], 'queue:' .. ARGV[2], 'job')"
        assert pair[0].client()("EVAL", script, 1, "declared", "push", "a") == 1
        wait_in_step(pair[1], pair[0])
        assert pair[1].client()("LRANGE", "queue:a", 0, -1) == [b"job"]

    def test_a_key_that_expired_before_a_script_is_gone_inside_it(self, servers):
        client = servers.keel(enable_debug_command=True).client()
        client("DEBUG", "SET-ACTIVE-EXPIRE", 0)
        client("SET", "k", 1, "PX", 1)
        deadline = time.time() + 0.002
        wait_until(lambda: time.time() > deadline)
        assert client("DBSIZE") == 1
        assert client("EVAL", "return {#redis.call('KEYS', '*'), redis.call('GET', 'k')}", 0) == [
            0, None]

    def test_no_key_expires_while_a_script_runs(self, client):
        script = """redis.call('SET', 'k', 'kept', 'PX', 1)
                    for _ = 1, 3e7 do end
                    return redis.call('GET', 'k')"""
        assert client("EVAL", script, 0) == b"kept"
        assert client("GET", "k") is None

    def test_unpack_takes_7000_values(self, client):
        assert client("EVAL", "return redis.call('RPUSH', 'k', unpack(ARGV))", 0,
                      *range(7000)) == 7000

    def test_a_status_is_a_table_and_a_nil_is_false(self, client):
        script = """return {cjson.encode(redis.call('SET', 'k', 1)),
                            tostring(redis.call('GET', 'absent')),
                            tostring(redis.call('LPOP', 'absent', 1)),
                            tostring(redis.call('MGET', 'absent')[1])}"""
        assert client("EVAL", script, 0) == [b'{"ok":"OK"}', b"false", b"false", b"false"]


class TestFilesAndFailover:
    def test_restore_takes_a_newer_encoding_under_an_older_footer(self, client):
        """Packed sets came with version 11, and deadlines of fields with 12. The footer says 10."""
        listpack = struct.pack("<IH", 10, 1) + b"\x81a\x02\xff"
        client("RESTORE", "set", 0, sealed(b"\x14\x0a" + listpack))
        assert client("SMEMBERS", "set") == [b"a"]

        client.pipeline([("HSET", "hash", "a", 1), ("HPEXPIREAT", "hash", 2**45, "FIELDS", 1, "a")])
        payload = client("DUMP", "hash")
        assert payload[-10] == 12
        client("RESTORE", "copy", 0, sealed(payload[:-10]))
        assert client("HPEXPIRETIME", "copy", "FIELDS", 1, "a") == [2**45]

    def test_a_snapshot_of_a_higher_version_loads_if_its_records_are_known(self, servers):
        folder = servers.new_folder()
        (folder / "dump.rdb").write_bytes(snapshot_of(b"\0\1k\1v", version=99))
        assert servers.keel(folder=folder).client()("GET", "k") == b"v"

    def test_an_unknown_record_is_named(self, servers):
        folder = servers.new_folder()
        (folder / "dump.rdb").write_bytes(snapshot_of(b"\x60\1k\1v", version=99))
        keel = servers.keel(folder=folder, wait=False)
        assert keel.wait_for_exit() == 1 and "unknown type 96" in keel.log

    def test_a_replica_does_not_retry_such_a_snapshot_in_a_tight_loop(self, keel):
        with ScriptedPrimary(keel) as primary:
            began = time.monotonic()
            with primary.answer(full_sync(snapshot_of(b"\x60\1k\1v", version=99)))[0]:
                keel.wait_for_log("unknown type 96")
                primary.listener.accept()[0].close()
            assert time.monotonic() - began > 4  # a slow machine only adds to this

    @pytest.mark.parametrize("cut", [1, len(encode("EXEC")), len(encode("EXEC")) + 3])
    def test_a_log_that_ends_inside_a_transaction_is_cut_back_to_before_it(self, servers, cut):
        keel = servers.keel(appendonly=True, save="")
        keel.client().pipeline([("SET", "before", 1), ("MULTI",), ("SET", "a", 1), ("SET", "b", 1),
                                ("EXEC",)])
        keel.stop()
        [log] = keel.folder.glob("appendonlydir/*.incr.aof")
        log.write_bytes(log.read_bytes()[:-cut])
        keel.start()
        keel.client()("SET", "later", 1)
        keel.restart()
        assert sorted(keel.client()("KEYS", "*")) == [b"before", b"later"]

    @pytest.mark.parametrize("appendfsync", ["everysec", "always"])
    def test_waitaof_returns_only_after_the_fsync(self, servers, tmp_path, appendfsync):
        """strace makes each flush slow, and shows the order of the system calls."""
        if subprocess.run(["strace", "true"], capture_output=True, check=False).returncode != 0:
            pytest.skip("strace may not trace here")
        trace = tmp_path / "trace"
        keel = servers.keel(appendonly=True, appendfsync=appendfsync, launcher=[
            "strace", "-D", "-f", "-s", "200", "-o", str(trace),
            "-e", "trace=fdatasync,write,writev,pwrite64,sendto,sendmsg",
            "-e", "inject=fdatasync:delay_enter=100000"])
        assert keel.client().pipeline([("SET", "precious", 1), ("WAITAOF", 1, 0, 0)])[1] == [1, 0]
        reply = r"*2\r\n:1\r\n:0\r\n"
        wait_until(lambda: reply in trace.read_text(), "the trace")
        keel.kill()
        between = trace.read_text().partition("precious")[2].partition(reply)[0]
        assert re.search(r"(?s)fdatasync\(\d+(\)| <unfinished.*fdatasync resumed>\)) += 0", between)

    def test_a_replica_pointed_at_a_new_primary_does_not_show_its_old_offset(self, servers, pair):
        """Elections go by these."""
        primary, replica = pair
        primary.client().pipeline([("SET", "k", "x" * 1000), ("WAIT", 1, 0)])
        assert int(info(replica)["slave_repl_offset"]) > 1000
        replica.client()("REPLICAOF", "127.0.0.1", servers.new_port())
        assert info(replica)["slave_repl_offset"] == "0"
        assert replica.client()("ROLE")[-1] <= 0

    @pytest.mark.parametrize("appendonly, left", [(False, None), (True, b"v")])
    def test_the_docs_say_how_to_keep_a_restart_from_wiping_replicas(self, servers, appendonly,
                                                                     left):
        assert re.search("restarts empty empties its replicas[^#]*`appendonly yes`",
                         (ROOT / "docs" / "replication.md").read_text())
        primary = servers.keel(save="", appendonly=appendonly, repl_diskless_sync_delay=0)
        replica = servers.keel()
        primary.client()("SET", "k", "v")
        follow(replica, primary)
        primary.kill()
        primary.start()
        wait_in_step(replica, primary)
        assert replica.client()("GET", "k") == left
