from interop.differential.generator import DataType, Generator, Rule
from interop.differential.normalisers import pin_deadline
from interop.differential.vocabulary import HOSTILE_INTEGERS, mostly

DEADLINE = "EX seconds|PX milliseconds|EXAT unix_seconds|PXAT unix_milliseconds"

GENERATOR = Generator(
    type=DataType("string", create="SET key value", readers=["GET key"]),
    commands={
        "SET key value": 3,
        "SET key integer": 2,
        f"SET key value {{[NX|XX] [GET] [{DEADLINE}|KEEPTTL]}}": 4,
        "(SETNX|GETSET|APPEND) key value": 3,
        "SETEX key seconds value": 1,
        "PSETEX key milliseconds value": 1,
        "(GET|STRLEN|GETDEL) key": 4,
        f"GETEX key [{DEADLINE}|PERSIST]": 2,
        "MGET key...": 1,
        "(MSET|MSETNX) (key value)...": 1,
        "(INCR|DECR) key": 2,
        "(INCRBY|DECRBY) key integer": 2,
        "INCRBYFLOAT key float": 2,
        "SETRANGE key offset value": 2,
        "(GETRANGE|SUBSTR) key index index": 3,
        "LCS key key {[LEN] [IDX] [MINMATCHLEN count] [WITHMATCHLEN]}": 2,
    },
    vocabulary={"offset": mostly(range(60), HOSTILE_INTEGERS)},
    rules=dict.fromkeys(("SET", "SETEX", "PSETEX", "GETEX"), Rule(reconcile=pin_deadline)),
)
