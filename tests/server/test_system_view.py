"""How the system sees the process: its title, its score for the OOM killer, and huge pages."""
from pathlib import Path

import pytest

from support.paths import KEEL
from support.waiting import wait_until


def proc(pid, name):
    return Path(f"/proc/{pid}/{name}").read_text()


def title_of(server):
    return proc(server.pid, "cmdline").rstrip("\0")


def score_of(pid):
    return int(proc(pid, "oom_score_adj"))


def test_the_title_hides_the_flags_and_follows_the_settings(servers):
    server = servers.keel(masterauth="secret")
    client = server.client()
    assert title_of(server) == f"{KEEL} 127.0.0.1:{server.port}"
    client("CONFIG", "SET", "proc-title-template", "{maxclients}" + " long" * 100 + " {port}")
    client("CONFIG", "SET", "maxclients", 77)
    assert title_of(server) == "77" + " long" * 100 + f" {server.port}"
    client("CONFIG", "SET", "proc-title-template", "x" * 3_000_000)
    assert set(title_of(server)) == {"x"}


@pytest.mark.parametrize("template", ["{masterauth}", "{nothing}", "{port", ""])
def test_a_title_holds_only_what_is_known_and_not_secret(keel, template):
    reply = keel.client().ask("CONFIG", "SET", "proc-title-template", template)
    assert "template format is invalid" in str(reply)


def test_a_title_names_the_mode_or_is_not_wanted(servers):
    assert title_of(servers.keel("--sentinel", config="")).endswith(" [sentinel]")
    assert "\0--set-proc-title\0no" in title_of(servers.keel(set_proc_title=False))


def test_the_score_follows_the_role(servers):
    base = score_of("self")
    if base > 900:
        pytest.skip("the score cannot be raised")
    server = servers.keel(oom_score_adj="relative", oom_score_adj_values="10 20 30",
                          rdb_key_save_delay=60_000_000, save="")
    client = server.client()
    assert score_of(server.pid) == base + 10
    client("SET", "k", "v")
    client("BGSAVE")
    child = wait_until(lambda: proc(server.pid, f"task/{server.pid}/children").strip(), "a child")
    assert score_of(child) == base + 30
    client("REPLICAOF", "127.0.0.1", servers.new_port())
    assert score_of(server.pid) == base + 20
    client("CONFIG", "SET", "oom-score-adj", "absolute", "oom-score-adj-values", "950 2000 0")
    assert score_of(server.pid) == 1000
    client("REPLICAOF", "NO", "ONE")
    assert score_of(server.pid) == 950
    client("CONFIG", "SET", "oom-score-adj", "no")
    assert score_of(server.pid) == base


def test_huge_pages_are_kept_out_unless_wanted(servers):
    def has_them(pid):
        return "THP_enabled:\t1" in proc(pid, "status")

    assert not has_them(servers.keel().pid)
    assert has_them(servers.keel(disable_thp=False).pid) == has_them("self")
