"""Pieces for Rules: they take from a reply what is left to chance, and keep the rest."""
import time
from collections.abc import Callable
from dataclasses import dataclass

from interop.differential.generator import Command, Outcome
from interop.differential.vocabulary import DISTANT_DEADLINES
from support.resp import Reply

# More than can pass between the two servers' running of one command.
SKEW_SECONDS = 30
HOUR_SECONDS = 3600


def unordered(reply: Reply) -> Reply:
    return type(reply)(sorted(reply, key=repr)) if isinstance(reply, list) else reply


def unordered_pairs(reply: Reply) -> Reply:
    """For a map, or a flat array of names and values."""
    pairs = sorted(zip(reply[::2], reply[1::2], strict=True), key=repr)
    return type(reply)(item for pair in pairs for item in pair)


def shape(reply: Reply) -> Reply:
    """For a random reply: only its types and lengths count."""
    return type(reply)(map(shape, reply)) if isinstance(reply, list) else type(reply).__name__


def scan_page(items: Callable[[Reply], Reply]) -> Callable[[Reply], Reply]:
    """For the SCAN family, with `avoid=is_partial_scan`."""
    return lambda reply: [reply[0], items(reply[1])]


def is_partial_scan(command: Command) -> bool:
    """Cursors are each server's own: only a scan from 0 that ends with COUNT 100000 compares."""
    cursor = 1 if command[0].upper() == b"SCAN" else 2
    return list(command[cursor:cursor + 1]) != [b"0"] or list(command[-2:]) != [b"COUNT", b"100000"]


def has_integer_between(least: int, most: int) -> Callable[[Command], bool]:
    """For `avoid`."""
    return lambda command: any(word.removeprefix(b"-").isdigit() and least <= int(word) <= most
                               for word in command)


@dataclass(eq=False)
class Near:
    value: int
    tolerance: int

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Near) and abs(self.value - other.value) <= self.tolerance


def time_span(units_per_second: int) -> Callable[[Reply], Reply]:
    """For an integer that follows the clock. The negative ones are codes, and stay exact."""
    return lambda reply: Near(reply, SKEW_SECONDS * units_per_second) if reply >= 0 else reply


def pin_deadline(command: Command, keel: Outcome, redis: Outcome) -> None:
    """For `reconcile`, after a command that may have given its first key a deadline.

    The deadlines must be close. Then a key that would expire during the test is removed, and any
    other gets the same fixed deadline on both servers.
    """
    key = command[1]
    found = [side.client("PEXPIRETIME", key) for side in (keel, redis)]
    if found in ([-1, -1], [-2, -2]):
        return
    now = int(time.time() * 1000)
    early, late = sorted(now if deadline == -2 else deadline for deadline in found)
    assert late - early <= SKEW_SECONDS * 1000, f"Keel's and Redis's deadlines are {found}"
    if early == late and early in DISTANT_DEADLINES:
        return
    for side in (keel, redis):
        side.client("PEXPIREAT", key, 1 if early < now + HOUR_SECONDS * 1000 else
                    DISTANT_DEADLINES[0])
