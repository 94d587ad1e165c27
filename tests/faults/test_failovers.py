"""A Sentinel group and a cluster keep their promises under kill -9, SIGSTOP and cut links.

KEEL_ROUNDS sets how many rounds of random faults there are, and KEEL_SEED which.
KEEL_APPENDFSYNC lists the modes of the log.
"""
import os
from contextlib import closing

import pytest

from faults import injection
from faults.cluster import Cluster
from faults.deployment import REPLICAS
from faults.network import Network
from faults.sentinel_group import SentinelGroup
from faults.socket_owner import can_tell_owners
from faults.trial import Trial

ROUNDS = int(os.environ.get("KEEL_ROUNDS", 1))
MODES = os.environ.get("KEEL_APPENDFSYNC", "always").split()
SEED = int(os.environ.get("KEEL_SEED", 1))

pytestmark = pytest.mark.skipif(not can_tell_owners(), reason="the system lacks sock_diag(7)")


@pytest.fixture
def network():
    with closing(Network()) as started:
        yield started


@pytest.mark.parametrize("appendfsync", MODES)
@pytest.mark.parametrize("kind", [SentinelGroup, Cluster])
def test_nothing_is_lost_beyond_what_the_docs_allow(servers, network, kind, appendfsync):
    trial = Trial(kind(servers, network, appendfsync), SEED)
    for fault in (injection.kill, injection.pause, injection.isolate):
        trial.depose(fault)
    for _ in range(ROUNDS):
        trial.harm_at_random()
    print(trial.summary())


def test_a_planted_loss_is_caught(servers, network):
    """One write vanishes from every copy, and the counter is made to agree."""
    trial = Trial(SentinelGroup(servers, network, "always"), SEED)
    with pytest.raises(AssertionError, match=r"(?s)^\d+ violations.*(lost|has changed)"):
        with trial.round():
            client = trial.deployment.server(trial.settlements[0].claim.owner).client()
            client.pipeline([("MULTI",), ("LPOP", "{group}list"), ("DECR", "{group}count"),
                             ("EXEC",), ("WAIT", REPLICAS, 0)])
