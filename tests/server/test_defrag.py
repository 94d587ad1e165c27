"""The defragmenter in the real process: pages go back to the system, and the data stays."""
import pytest

from support.sanitizers import sanitizers
from support.thinning import SHAPES
from support.waiting import wait_until

MEGABYTE = 1024 * 1024


def waste(client):
    return int(client.info("memory")["mem_fragmentation_bytes"])


def start(servers, **settings):
    return servers.keel(enable_debug_command=True, save="", active_defrag_ignore_bytes="1mb",
                        active_defrag_cycle_max=75, **settings).client()


@pytest.mark.parametrize("shape", SHAPES)
def test_memory_goes_back_after_nine_parts_in_ten_are_deleted(servers, shape):
    client = start(servers)
    at_start = waste(client)
    SHAPES[shape].thin_out(client, 40 * MEGABYTE)
    digest = client("DEBUG", "DIGEST")
    assert waste(client) > at_start + 14 * MEGABYTE
    client("CONFIG", "SET", "activedefrag", "yes")
    if sanitizers():  # every block moves, but no memory goes back
        keys = client("DBSIZE")
        wait_until(lambda: int(client.info("stats")["active_defrag_key_hits"]) >= keys, "a pass")
    else:
        wait_until(lambda: waste(client) < at_start + 7 * MEGABYTE, "memory to go back")
    assert client("DEBUG", "DIGEST") == digest


def test_it_keeps_up_with_deletions_that_go_on_during_its_passes(servers):
    client = start(servers, activedefrag=True)
    if sanitizers():
        pytest.skip("a sanitizer holds on to freed memory")
    at_start = waste(client)
    SHAPES["strings"].thin_out(client, 40 * MEGABYTE)
    wait_until(lambda: waste(client) < at_start + 7 * MEGABYTE, "memory to go back")
