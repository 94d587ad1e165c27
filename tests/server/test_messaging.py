"""Transactions, messages and tracking, where they meet scripts and the configuration file."""


def test_config_rewrite_works_inside_a_transaction(servers):
    keel = servers.keel(config="timeout 1000\n", config_name="redis.conf")
    replies = keel.client().pipeline([
        ["MULTI"], ["CONFIG", "SET", "timeout", 2000], ["CONFIG", "REWRITE"],
        ["CLIENT", "KILL", "TYPE", "pubsub"], ["EXEC"]])
    assert replies[-1] == ["OK", "OK", 0]
    assert "timeout 2000" in (keel.folder / "redis.conf").read_text()


def test_a_script_is_tracked_by_what_it_reads_not_by_what_it_declares(keel):
    reader = keel.client(3)
    reader("CLIENT", "TRACKING", "ON", "OPTIN")
    reader("CLIENT", "CACHING", "YES")
    reader("EVAL_RO", "redis.call('GET', 'first'); redis.call('GET', 'second')", 1, "declared")
    reader("GET", "later")
    keel.client()("MSET", "declared", 1, "first", 1, "second", 1, "later", 1)
    reader.send("PING")
    assert [reader.read() for _ in range(3)] == [
        [b"invalidate", [b"first"]], [b"invalidate", [b"second"]], "PONG"]


def test_a_scripts_message_to_its_own_client_follows_the_reply(keel):
    client = keel.client(3)
    client("SUBSCRIBE", "news")
    assert client("EVAL", "return redis.call('PUBLISH', 'news', 'x')", 0) == 1
    assert client.read() == [b"message", b"news", b"x"]
