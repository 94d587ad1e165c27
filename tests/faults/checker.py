"""Holds a history against "Which writes a failover can lose" in docs/replication.md."""
from collections import Counter, defaultdict
from collections.abc import Iterator

from faults.history import History, Outcome, Settlement, Write


def violations(history: History, settlements: list[Settlement]) -> list[str]:
    found = list(_of_claims(history))
    for settlement in settlements:
        writes = [write for write in history.writes if write.claim.shard == settlement.claim.shard]
        found += _of_copies(settlement)
        found += _of_values(writes, settlement)
        found += _of_writes(writes, settlement)
    return found


def _of_claims(history: History) -> Iterator[str]:
    owners = defaultdict(set)
    for judge, claims in history.claims.items():
        latest: dict[int, int] = {}
        for shard, epoch, owner in claims:
            owners[shard, epoch].add(owner)
            if epoch < latest.get(shard, 0):
                yield f"judge {judge} went back from epoch {latest[shard]} to {epoch}"
            latest[shard] = epoch
    for (shard, epoch), rivals in owners.items():
        if len(rivals) > 1:
            yield f"two owners of shard {shard} in epoch {epoch}: {sorted(rivals)}"


def _of_copies(settlement: Settlement) -> Iterator[str]:
    for member, copy in settlement.copies.items():
        if copy != settlement.copies[settlement.claim.owner]:
            yield f"replica {member} is in step but differs from its primary"
        if copy.counted != len(copy.values):
            yield f"torn transaction on {member}: {len(copy.values)} values, {copy.counted} counted"


def _of_values(writes: list[Write], settlement: Settlement) -> Iterator[str]:
    possible = {write.value for write in writes if write.outcome != Outcome.REFUSED}
    for value, count in Counter(settlement.copies[settlement.claim.owner].values).items():
        if value not in possible:
            yield f"{value} is there, but was refused or never sent"
        if count > 1:
            yield f"{value} is there {count} times"


def _of_writes(writes: list[Write], settlement: Settlement) -> Iterator[str]:
    """A failover may cut off the end of a primary's history, but nothing within it."""
    values = settlement.copies[settlement.claim.owner].values
    places = {value: (length, previous) for length, (previous, value)
              in enumerate(zip([None, *values], values), start=1)}
    for write in writes:
        if write.outcome in (Outcome.REFUSED, Outcome.UNKNOWN):
            continue
        if write.value in places:
            if places[write.value] != (write.length, write.previous):
                yield f"what came before it has changed: {write} is now at {places[write.value]}"
        elif write.outcome == Outcome.CONFIRMED:
            yield f"lost though confirmed: {write}"
        elif write.claim.epoch >= settlement.claim.epoch:
            yield f"lost without a failover: {write}"
