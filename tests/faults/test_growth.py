"""Mixed load with a replica, rewrites and reloads makes neither server grow.

KEEL_SECONDS sets how long it lasts, and KEEL_SEED what is sent.
"""
import os

import pytest

from faults.endurance import Endurance
from faults.shim import Injected
from support.contents import contents
from support.replicas import syncs
from support.sanitizers import sanitizers

SECONDS = float(os.environ.get("KEEL_SECONDS", 1))
SEED = int(os.environ.get("KEEL_SEED", 1))
SHOWN = ("used_memory", "resident", "descriptors", "threads", "mappings", "files")


def show(moment, footprints):
    for role, found in zip(("primary", "replica"), footprints):
        print(f"{moment}, {role}:", *(f"{name}={found.get(name)}" for name in SHOWN))


def test_nothing_grows(servers):
    endurance = Endurance(servers, SEED)
    endurance.run(SECONDS / 10)
    bases = endurance.rest()
    show("warmed up", bases)
    # A reload frees all that the module has piled up, so half of the time goes without.
    for reloads in (True, False):
        endurance.run(SECONDS / 2, reloads)
        show("after reloads" if reloads else "at the end", endurance.rest(bases))

    full, partial = syncs(endurance.primary)
    print(f"{endurance.traffic.commands} commands, {full} full and {partial} partial syncs,",
          dict(endurance.events))
    assert full > 1 and partial > 0 and len(+endurance.events) == 4
    assert contents(endurance.replica) == contents(endurance.primary)


def test_planted_leaks_are_caught(servers, shim):
    endurance = Endurance(servers, SEED, shim.launcher)
    endurance.run(0)
    bases = endurance.rest()
    with shim.inject(Injected.LEAK), endurance.primary.client() as client:
        client("ACL", "SETUSER", "hoarder", *(f"~{number:01000}" for number in range(500)))
        endurance.run(0)
    with pytest.raises(AssertionError, match="has grown by") as failure:
        endurance.rest(bases, timeout=0)
    for name in ["descriptors", *([] if sanitizers() else ["used_memory", "resident", "mappings"])]:
        assert name in str(failure.value)
