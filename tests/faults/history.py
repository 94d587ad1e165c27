"""What clients did and saw while faults were injected.

A shard is a primary with its replicas. Each has one list, to which every write appends a number of
its own. A server is named by its port.
"""
import enum
from dataclasses import dataclass, field
from typing import NamedTuple


class Claim(NamedTuple):
    """A judge's word on who serves a shard, and since which epoch."""
    shard: int
    epoch: int
    owner: int


class Outcome(enum.Enum):
    REFUSED = "answered with an error"
    UNKNOWN = "not answered"
    ACKNOWLEDGED = "acknowledged"
    CONFIRMED = "acknowledged, and in the log of every replica"


class Write(NamedTuple):
    value: int
    # What led the client to the server that it wrote to.
    claim: Claim
    outcome: Outcome
    # From the reply: the list's length, and the value before this one.
    length: int = 0
    previous: int | None = None


class Copy(NamedTuple):
    """What one server holds. The transaction of each write also increments a counter."""
    values: list[int]
    counted: int


class Settlement(NamedTuple):
    """A shard at rest: what all judges say of it, and the copy of each member."""
    claim: Claim
    copies: dict[int, Copy]


@dataclass
class History:
    writes: list[Write] = field(default_factory=list)
    # By judge, in the order in which it made them.
    claims: dict[int, list[Claim]] = field(default_factory=dict)
