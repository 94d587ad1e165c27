"""A slot is being moved under writes when one of its two nodes crashes or is replaced.

KEEL_MOVES sets how many moves there are, and KEEL_SEED where each is broken off.
"""
import os
from random import Random

import pytest

from support.clusters import (Cluster, Writer, ask, is_primary, is_replica_of, manage, node_id,
                              slot_of)
from support.waiting import wait_until

MOVES = int(os.environ.get("KEEL_MOVES", 1))
SEED = int(os.environ.get("KEEL_SEED", 1))
KEYS = [f"{{moving}}{number}" for number in range(6)]
SLOT = slot_of(KEYS[0])
HALFWAY = 3


def steps(source, target, first_batch):
    """Those of `redis-cli --cluster reshard`."""
    here, there = node_id(source), node_id(target)
    migrate = ("MIGRATE", "127.0.0.1", target.port, "", 0, 60_000, "KEYS")
    return [(target, "CLUSTER", "SETSLOT", SLOT, "IMPORTING", here),
            (source, "CLUSTER", "SETSLOT", SLOT, "MIGRATING", there),
            (source, *migrate, *KEYS[:first_batch]), (source, *migrate, *KEYS[first_batch:]),
            (target, "CLUSTER", "SETSLOT", SLOT, "NODE", there),
            (source, "CLUSTER", "SETSLOT", SLOT, "NODE", there)]


def crash(cluster, victim, writer):
    with writer.running():
        victim.kill()
        victim.start()
        cluster.wait_until_settled()
        writer.wait_for_more()


def replace(cluster, victim, _):
    """With no writes, since the successor does not know of the move."""
    replica = wait_until(lambda: next((it for it in cluster.nodes if is_replica_of(it, victim)),
                                      None), "a replica")
    cluster.fail_over(replica)


@pytest.mark.parametrize("fault", [crash, replace])
def test_no_write_is_lost_and_the_move_can_be_fixed(servers, fault):
    generator = Random(f"{SEED} {fault.__name__}")
    cluster = Cluster(servers, 2, 2, save="", appendonly=True, appendfsync="always",
                      repl_diskless_sync_delay=0)
    writer = Writer(cluster, KEYS)
    for move in range(MOVES):
        source = cluster.owner(KEYS[0])
        [target] = (node for node in cluster.nodes if is_primary(node) and node is not source)
        # The fix gives the slot to the node that has more of its keys.
        plan = steps(source, target, generator.choice((2, 4)) if move else 4)
        done = generator.randint(1, len(plan)) if move else HALFWAY
        victim = generator.choice((source, target)) if move else source
        print(f"{source.port} to {target.port}: {fault.__name__} {victim.port} after {done} steps")
        with writer.running():
            for node, *command in plan[:done]:
                assert ask(node, *command) == "OK"
                writer.wait_for_more()
        fault(cluster, victim, writer)
        manage("fix", source)
        cluster.wait_until_settled()
        manage("check", source)
        assert not any(writer.lost().values())
