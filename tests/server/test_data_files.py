"""Data files and the life of the process."""
import re
import subprocess

import pytest

from support.paths import KEEL
from support.replicas import follow, wait_in_step
from support.resp import Client
from support.waiting import wait_until


def test_sigterm_saves_and_nosave_does_not(keel):
    keel.client()("SET", "k", "saved")
    keel.restart()
    client = keel.client()
    client("SET", "k", "unsaved")
    client.send("SHUTDOWN", "NOSAVE")
    assert keel.wait_for_exit() == 0
    keel.start()
    assert keel.client()("GET", "k") == b"saved"


@pytest.mark.parametrize("settings", [{}, {"save": "", "appendonly": True}])
def test_a_second_server_on_the_same_files_is_refused(servers, settings):
    first = servers.keel(**settings)
    second = servers.keel(folder=first.folder, wait=False, **settings)
    assert second.wait_for_exit() == 1
    assert "another server is using" in second.log
    servers.keel(folder=first.folder, dbfilename="other.rdb", appenddirname="other", **settings)


def test_an_aborted_shutdown_fails_only_those_who_still_wait_for_it(servers):
    server = servers.keel(repl_diskless_sync_delay=0, shutdown_timeout=3600)
    control, asker = server.client(), server.client()
    server.client().send("PSYNC", "?", -1)
    asker_id = asker("CLIENT", "ID")
    wait_until(lambda: control.info()["connected_slaves"] == "1")
    control("SET", "k", "never acknowledged")
    asker.send("SHUTDOWN")
    wait_until(lambda: control("CLIENT", "UNBLOCK", asker_id) == 1)
    assert "Errors trying to SHUTDOWN" in str(asker.read())
    asker.send("XREAD", "BLOCK", 0, "STREAMS", "stream", "$")
    wait_until(lambda: control.info()["blocked_clients"] == "1")
    control("SHUTDOWN", "ABORT")
    control("XADD", "stream", "1-1", "a", 1)
    assert asker.read() == [[b"stream", [[b"1-1", [b"a", b"1"]]]]]
    control("CLIENT", "KILL", "TYPE", "replica")


def test_files_that_will_not_be_read_draw_a_warning(servers):
    first = servers.keel(appendonly=True)
    first.stop()
    assert "appendonlydir will not be read" in servers.keel(folder=first.folder, save="").log
    log = servers.keel(folder=first.folder, modules=["keys"]).log
    assert "dump.rdb will not be read, since module 'rdb'" in log
    assert "appendonlydir will not be read, since module 'aof'" in log


@pytest.mark.parametrize("appendonly", [False, True])
def test_loading_shows_progress_and_can_be_given_up(servers, appendonly):
    first = servers.keel(appendonly=appendonly)
    first.client().pipeline(("SET", i, i) for i in range(5000))
    first.stop()
    files = {path: path.read_bytes() for path in first.folder.rglob("*") if path.is_file()}

    slow = servers.keel(folder=first.folder, appendonly=appendonly, key_load_delay=50_000,
                        wait=False)
    slow.wait_for_log("Server initialized")
    with Client.tcp(slow.port) as client:
        assert str(client.ask("PING")).startswith("LOADING")
        info = client.info("persistence")
        assert info["loading"] == "1"
        wait_until(lambda: int(client.info("persistence")["loading_loaded_bytes"])
                   > int(info["loading_loaded_bytes"]), "progress")
    slow.stop()
    assert files == {path: path.read_bytes() for path in first.folder.rglob("*") if path.is_file()}


def test_a_snapshot_shows_its_progress_and_its_cost(keel):
    client = keel.client()
    client.pipeline(("SET", i, i) for i in range(10_000))
    client("BGSAVE")
    wait_until(lambda: re.search(r"took [1-9]\S+ by copy-on-write", keel.log), "its cost")
    assert client.info()["current_cow_size"] == client.info()["current_save_keys_total"] == "0"

    client.pipeline([("CONFIG", "SET", "rdb-key-save-delay", 10_000), ("BGSAVE",),
                     ("CONFIG", "SET", "rdb-key-save-delay", 0)])
    wait_until(lambda: int(client.info()["current_cow_size"]) > 0, "a measure")
    info = client.info()
    assert info["current_save_keys_total"] == "10000"
    assert float(info["current_fork_perc"]) == int(info["current_save_keys_processed"]) / 100 > 0


def test_check_aof_cuts_damage_off_and_keeps_it(servers):
    server = servers.keel(appendonly=True, save="")
    server.client()("SET", "k", "v")
    folder = server.folder / "appendonlydir"

    def check(*options):
        return subprocess.run([KEEL, "check-aof", *options, folder], capture_output=True, text=True)

    assert check().returncode == 0
    assert "another server is using" in check("--fix").stderr
    server.stop()
    increment = folder / "appendonly.aof.1.incr.aof"
    sound = increment.read_bytes()
    increment.write_bytes(sound + b"garbage")
    assert f"at offset {len(sound)}" in check().stderr
    assert increment.read_bytes() == sound + b"garbage"
    assert check("--fix").returncode == 0
    assert (folder / f"{increment.name}.cut-1").read_bytes() == b"garbage"
    server.start()
    assert server.client()("GET", "k") == b"v"


def test_the_folder_stays_while_its_data_is_loaded(servers):
    saved = servers.keel(enable_debug_command=True)
    saved.client().pipeline([("DEBUG", "POPULATE", 100_000), ("SAVE",)])
    saved.stop()
    loading = servers.keel(folder=saved.folder, wait=False, key_load_delay=1000,
                           enable_protected_configs=True)
    loading.wait_for_log("Server initialized")
    answer = loading.client().ask("CONFIG", "SET", "dir", str(servers.new_folder()))
    assert answer == "LOADING Redis is loading the dataset in memory"


@pytest.mark.parametrize("ends_at_once", [False, True])
def test_the_log_follows_a_change_of_dir(servers, ends_at_once):
    first = servers.keel(appendonly=True, save="", enable_protected_configs=True)
    client, folder = first.client(), servers.new_folder()
    client.pipeline([["SET", "a", 1], ["CONFIG", "SET", "dir", str(folder)], ["SET", "b", 2]])
    if ends_at_once:
        first.stop()
    else:
        first.wait_for_log("Background AOF rewrite finished")
        first.kill()
    second = servers.keel(folder=folder, appendonly=True)
    assert second.client()("MGET", "a", "b") == [b"1", b"2"]


def test_loading_a_log_that_is_off_reaches_the_replicas(servers):
    primary = servers.keel(enable_debug_command=True, repl_diskless_sync_delay=0)
    replica = servers.keel()
    primary.client()("SET", "k", 1)
    follow(replica, primary)
    primary.client()("DEBUG", "LOADAOF")
    wait_in_step(replica, primary)
    assert primary.client()("DBSIZE") == replica.client()("DBSIZE") == 0
