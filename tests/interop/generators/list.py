from interop.differential.generator import DataType, Generator, Rule
from interop.differential.vocabulary import HOSTILE, HOSTILE_INTEGERS, mostly

END = "(LEFT|RIGHT)"

# Few values, so that searches find them; some fill half a chunk, and some more than one.
ELEMENTS = (*"abc", *range(-1, 4), 70_000, "1.5", "m" * 70, "n" * 4000, "o" * 9000)

GENERATOR = Generator(
    type=DataType("list", create="RPUSH key element...", readers=["LRANGE key 0 -1"]),
    commands={
        "(LPUSH|RPUSH) key element...": 10,
        "(LPUSHX|RPUSHX) key element...": 2,
        "(LPOP|RPOP) key [count]": 3,
        "(BLPOP|BRPOP) key... timeout": 1,
        f"LMPOP key# {END} [COUNT count]": 1,
        f"BLMPOP timeout key# {END} [COUNT count]": 1,
        f"LMOVE key key {END} {END}": 2,
        f"BLMOVE key key {END} {END} timeout": 1,
        "RPOPLPUSH key key": 1,
        "BRPOPLPUSH key key timeout": 1,
        "LLEN key": 1,
        "LINDEX key index": 2,
        "LRANGE key index index": 2,
        "LPOS key element {[RANK rank] [COUNT count] [MAXLEN count]}": 3,
        "LINSERT key (BEFORE|AFTER) element element": 4,
        "LSET key index element": 3,
        "LREM key index element": 2,
        "LTRIM key index index": 0.3,
        "LTRIM key count -2": 0.5,
    },
    vocabulary={"element": mostly(ELEMENTS, HOSTILE, 0.03),
                "rank": mostly(range(-3, 4), HOSTILE_INTEGERS)},
    rules=dict.fromkeys(("BLPOP", "BRPOP", "BLMPOP", "BLMOVE", "BRPOPLPUSH"), Rule(blocks=True)),
    settings={"list-max-listpack-size": 6},
)
