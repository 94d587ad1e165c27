"""CLIENT PAUSE ends on time even while the server is too busy for its timers."""


def test_a_pause_ends_within_a_runaway_script(servers):
    keel = servers.keel(busy_reply_threshold=1)
    runner, other = keel.client(), keel.client()
    runner.pipeline([("MULTI",), ("CLIENT", "PAUSE", 500), ("EVAL", "while true do end", 0)])
    runner.send("EXEC")
    keel.wait_for_log("Slow script detected")
    assert other("SCRIPT", "KILL") == "OK"
    assert "killed" in str(runner.read()[1])


def test_a_pause_ends_within_a_load(servers):
    keel = servers.keel()
    keel.client().pipeline(("SET", i, i) for i in range(5000))
    keel.stop()
    slow = servers.keel(folder=keel.folder, key_load_delay=50_000, wait=False)
    slow.wait_for_log("Server initialized")
    client = slow.client()
    assert client("CLIENT", "PAUSE", 200) == "OK"
    assert client.info("persistence")["loading"] == "1"
