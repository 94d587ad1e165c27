"""CONFIG REWRITE and a Sentinel's state on a machine that fails."""
from faults.evidence import files_of
from faults.machine import OF_NEW_FILES, under
from support.sentinels import vote
from support.waiting import wait_until

FIRST, SECOND = "a" * 40, "b" * 40


@under(*OF_NEW_FILES)
def test_a_rewrite_that_fails_leaves_the_file(fault):
    server = fault.start(config="server:\n  timeout: 1000  # as it was\n", save="")
    client, files = server.client(), files_of(server)
    client("CONFIG", "SET", "timeout", 2000)
    with fault.present():
        assert fault.cause in str(client.ask("CONFIG", "REWRITE"))
    assert files_of(server) == files
    assert client("CONFIG", "REWRITE") == "OK"
    server.restart()
    assert server.client()("CONFIG", "GET", "timeout") == [b"timeout", b"2000"]


@under(*OF_NEW_FILES)
def test_a_sentinel_tells_no_vote_until_it_has_saved_it(servers, fault):
    port = servers.new_port()
    sentinel = fault.start("--sentinel", config=f"sentinel monitor m 127.0.0.1 {port} 2\n",
                           config_name="sentinel.conf")
    client, file = sentinel.client(), sentinel.folder / "sentinel.conf"
    saved = file.read_text()
    with fault.present():
        assert vote(client, port, 1, FIRST) == ("*", 0)
        refusal = str(client.ask("SENTINEL", "FLUSHCONFIG"))
        assert refusal.startswith("ERR Failed to save config file")
        assert sentinel.log.count(fault.cause) == 1, "a cause that lasts is logged once"
        assert file.read_text() == saved
    wait_until(lambda: "sentinel leader-epoch m 1\n" in file.read_text(), "the vote to be saved")
    assert vote(client, port, 1, SECOND) == (FIRST, 1)
    assert files_of(sentinel).keys() == {file.name}
    sentinel.kill()
    sentinel.start()
    assert vote(sentinel.client(), port, 1, SECOND) == ("*", 1)
