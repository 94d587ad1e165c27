"""The checker allows what a failover may do, and finds each other kind of harm."""
import pytest

from faults.checker import violations
from faults.history import Claim, Copy, History, Outcome, Settlement, Write

OLD, NEW = Claim(shard=0, epoch=1, owner=7001), Claim(shard=0, epoch=2, owner=7002)
WRITES = [
    Write(1, OLD, Outcome.CONFIRMED, length=1),
    Write(2, OLD, Outcome.ACKNOWLEDGED, length=2, previous=1),
    Write(3, OLD, Outcome.ACKNOWLEDGED, length=3, previous=2),
    Write(4, OLD, Outcome.UNKNOWN),
    Write(5, OLD, Outcome.REFUSED),
]


def check(values, settled=NEW, replica=None, claims=([OLD, NEW],)):
    copy = Copy(values, len(values))
    return violations(History(WRITES, dict(enumerate(claims))),
                      [Settlement(settled, {settled.owner: copy, 7003: replica or copy})])


@pytest.mark.parametrize("values", [[1], [1, 2], [1, 2, 3], [1, 2, 3, 4]])
def test_a_failover_may_lose_an_unconfirmed_end(values):
    assert check(values) == []


@pytest.mark.parametrize("found, expected", [
    (check([]), "lost though confirmed"),
    (check([1, 2], settled=OLD), "lost without a failover"),
    (check([1, 3]), "what came before it has changed"),
    (check([1, 4, 3]), "what came before it has changed"),
    (check([1, 5]), "5 is there, but was refused"),
    (check([1, 6]), "6 is there, but was refused or never sent"),
    (check([1, 4, 4]), "4 is there 2 times"),
    (check([1, 2], replica=Copy([1], 1)), "replica 7003 is in step but differs"),
    (check([1], claims=([NEW], [NEW._replace(owner=7003)])), "two owners of shard 0 in epoch 2"),
    (check([1], claims=([NEW, OLD],)), "judge 0 went back"),
])
def test_any_other_harm_is_found(found, expected):
    [violation] = found
    assert violation.startswith(expected)


def test_half_a_transaction_is_found():
    [violation] = violations(History(WRITES), [Settlement(NEW, {NEW.owner: Copy([1], 2)})])
    assert violation.startswith("torn transaction")
