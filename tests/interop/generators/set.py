from interop.differential.generator import Command, DataType, Generator, Outcome, Rule
from interop.differential.normalisers import (has_integer_between, is_partial_scan, scan_page,
                                              shape, unordered)
from interop.differential.vocabulary import mostly

WIDTH_BOUNDS = (2**15 - 1, 2**15, -2**15, -2**15 - 1, 2**31 - 1, 2**31, 2**63 - 1, -2**63)


def align_encodings(command: Command, keel: Outcome, redis: Outcome) -> None:
    """Whether Redis is left with an intset depends on the algorithm that it picked."""
    key = command[1]
    if len({side.client("OBJECT", "ENCODING", key) == b"intset" for side in (keel, redis)}) > 1:
        for side in (keel, redis):
            side.client("SUNIONSTORE", key, key)


def pop_the_same(command: Command, keel: Outcome, redis: Outcome) -> None:
    """Has Keel put back what only it chose, and remove what only Redis chose."""
    ours, theirs = (set(side.reply if isinstance(side.reply, list) else [side.reply])
                    for side in (keel, redis))
    if ours != theirs:
        assert keel.client("SADD", command[1], *(ours - theirs)) == len(ours - theirs)
        assert keel.client("SREM", command[1], *(theirs - ours)) == len(ours - theirs)
    align_encodings(command, keel, redis)


GENERATOR = Generator(
    type=DataType("set", create="SADD key member...", readers=["SMEMBERS key"]),
    commands={
        "SADD key member...": 3,
        "SADD key whole...": 5,
        "SREM key (member|whole)...": 3,
        "SMOVE key key (member|whole)": 2,
        "SISMEMBER key (member|whole)": 2,
        "SMISMEMBER key (member|whole)...": 1,
        "(SCARD|SMEMBERS) key": 2,
        "SPOP key [count]": 2,
        "SRANDMEMBER key [count|integer]": 2,
        "(SINTER|SUNION|SDIFF) key...": 3,
        "(SINTERSTORE|SUNIONSTORE|SDIFFSTORE) key key...": 2,
        "SINTERCARD key# [LIMIT count]": 1,
        "SSCAN key 0 [MATCH pattern] COUNT 100000": 1,
        "OBJECT ENCODING key": 1,
    },
    vocabulary={"whole": mostly(range(-2, 9), WIDTH_BOUNDS)},
    rules={
        **dict.fromkeys(("SMEMBERS", "SINTER", "SUNION", "SDIFF"), Rule(normalise=unordered)),
        "SPOP": Rule(normalise=shape, reconcile=pop_the_same),
        "SDIFFSTORE": Rule(reconcile=align_encodings),
        "SRANDMEMBER": Rule(normalise=shape, avoid=has_integer_between(-2**63 + 1, -1000)),
        "SSCAN": Rule(normalise=scan_page(unordered), avoid=is_partial_scan),
    },
    settings={"set-max-intset-entries": 8},
    keel_settings={"set-max-listpack-entries": 6, "set-max-listpack-value": 16},
)
