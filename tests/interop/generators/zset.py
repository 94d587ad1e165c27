from random import Random

from interop.differential.generator import Command, DataType, Generator, Rule
from interop.differential.normalisers import (has_integer_between, is_partial_scan, scan_page,
                                              shape, unordered_pairs)
from interop.differential.vocabulary import COMMON, HOSTILE_FLOATS, mostly
from support.resp import Word

# A range of names is defined only where all scores are equal, so it has a key of its own.
NAMES_KEY = b"names"
LIMIT = "[LIMIT count index]"
COMBINING = "[WEIGHTS float...] [AGGREGATE (SUM|MIN|MAX)]"


def has_other_scores(command: Command) -> bool:
    return NAMES_KEY in command[1:2] and any(score != b"0" for score in command[2::2])


def ranges_over_other_key(source: int) -> Rule:
    def avoid(command: Command) -> bool:
        by_name = any(word.upper().endswith(b"LEX") for word in command)
        return by_name and NAMES_KEY not in command[source:source + 1]
    return Rule(avoid=avoid)


SCORES = (*range(-4, 7), 0.1, 3.3, "-inf", "+inf")
NAMES = ("", "a", "ab", "c", "f", "B", "1", "2", "127")


def member(random: Random) -> Word | list[Word]:
    """Now and then one that is too long to be packed."""
    source = COMMON["value" if random.random() < 0.1 else "member"]
    return source(random) if callable(source) else random.choice(source)


GENERATOR = Generator(
    type=DataType("zset", create="ZADD key (1 member)...", readers=["ZRANGE key 0 -1 WITHSCORES"]),
    commands={
        "ZADD key (float member)...": 12,
        "ZADD key {[NX|XX] [GT|LT] [CH]} (float member)...": 4,
        "ZADD key {[NX|XX] [GT|LT] INCR} float member": 2,
        "ZINCRBY key float member": 2,
        "ZREM key member...": 1,
        "ZCARD key": 1,
        "(ZSCORE|ZRANK|ZREVRANK) key member": 3,
        "ZMSCORE key member...": 1,
        "ZRANDMEMBER key [index [WITHSCORES]]": 1,
        "ZSCAN key 0 [MATCH pattern] COUNT 100000": 1,
        "ZRANGE key index index {[REV] [WITHSCORES]}": 2,
        f"ZRANGE key score_bound score_bound {{BYSCORE [REV] {LIMIT} [WITHSCORES]}}": 3,
        "ZREVRANGE key index index [WITHSCORES]": 1,
        f"(ZRANGEBYSCORE|ZREVRANGEBYSCORE) key score_bound score_bound {{{LIMIT} [WITHSCORES]}}": 2,
        f"ZRANGESTORE key key (index index|score_bound score_bound BYSCORE {LIMIT}) [REV]": 0.5,
        "(ZCOUNT|ZREMRANGEBYSCORE) key score_bound score_bound": 1,
        "ZREMRANGEBYRANK key index index": 0.5,
        "ZADD names_key (0 member)...": 2,
        f"ZRANGE names_key name_bound name_bound {{BYLEX [REV] {LIMIT}}}": 1,
        f"(ZRANGEBYLEX|ZREVRANGEBYLEX) names_key name_bound name_bound {LIMIT}": 1,
        f"ZRANGESTORE key names_key name_bound name_bound {{BYLEX [REV] {LIMIT}}}": 0.3,
        "(ZLEXCOUNT|ZREMRANGEBYLEX) names_key name_bound name_bound": 1,
        "(ZPOPMIN|ZPOPMAX) key [count]": 1,
        "(BZPOPMIN|BZPOPMAX) key... timeout": 0.5,
        "(ZMPOP|BZMPOP timeout) key# (MIN|MAX) [COUNT count]": 1,
        f"(ZUNION|ZINTER) (key|key|any_key)# {{{COMBINING} [WITHSCORES]}}": 3,
        "(ZUNION|ZINTER) 2 key any_key WEIGHTS float float [AGGREGATE (MIN|MAX)] WITHSCORES": 2,
        f"(ZUNIONSTORE|ZINTERSTORE) key key# {{{COMBINING}}}": 1,
        "ZDIFF (key|key|any_key)# [WITHSCORES]": 1,
        "ZDIFFSTORE key key#": 0.3,
        "ZINTERCARD key# [LIMIT count]": 1,
    },
    vocabulary={
        "names_key": [NAMES_KEY],
        "member": member,
        "score_bound": mostly([f"{mark}{score}" for mark in ("", "(") for score in SCORES],
                              ("(", "((1", "[1", *HOSTILE_FLOATS)),
        "name_bound": mostly([*"--++", *(mark + name for mark in "[(" for name in NAMES)],
                             ("", "a", "+a", "-a")),
    },
    rules={
        "ZADD": Rule(avoid=has_other_scores),
        "ZRANDMEMBER": Rule(normalise=shape, avoid=has_integer_between(-2**63, -1000)),
        "ZSCAN": Rule(normalise=scan_page(unordered_pairs), avoid=is_partial_scan),
        "ZRANGESTORE": ranges_over_other_key(source=2),
        **dict.fromkeys(("ZRANGE", "ZRANGEBYLEX", "ZREVRANGEBYLEX", "ZLEXCOUNT", "ZREMRANGEBYLEX"),
                        ranges_over_other_key(source=1)),
        **dict.fromkeys(("BZPOPMIN", "BZPOPMAX", "BZMPOP"), Rule(blocks=True)),
    },
    settings={"zset-max-listpack-entries": 12, "zset-max-listpack-value": 48},
)
