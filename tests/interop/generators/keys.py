from interop.differential.generator import Generator, Rule
from interop.differential.normalisers import (is_partial_scan, pin_deadline, scan_page, shape,
                                              time_span, unordered)
from interop.differential.vocabulary import HOSTILE_INTEGERS, mostly

CONDITIONS = "[NX|XX|GT|LT] [XX|GT|LT]"

GENERATOR = Generator(
    commands={
        "SET key value": 6,
        "(DEL|UNLINK) key...": 0.5,
        "(EXISTS|TOUCH) key...": 2,
        "(TYPE|PERSIST|TTL|PTTL|EXPIRETIME|PEXPIRETIME) key": 6,
        f"EXPIRE key seconds {CONDITIONS}": 1,
        f"PEXPIRE key milliseconds {CONDITIONS}": 1,
        f"EXPIREAT key unix_seconds {CONDITIONS}": 1,
        f"PEXPIREAT key unix_milliseconds {CONDITIONS}": 1,
        "(RENAME|RENAMENX) key key": 2,
        "COPY key key {[DB database] [REPLACE]}": 3,
        "MOVE key database": 1,
        "SELECT database": 0.2,
        "SWAPDB database database": 0.2,
        "(FLUSHDB|FLUSHALL) [SYNC|ASYNC]": 0.05,
        "(DBSIZE|RANDOMKEY)": 1,
        "KEYS pattern": 1,
        "SCAN 0 {[MATCH pattern] [TYPE type_name]} COUNT 100000": 1,
    },
    vocabulary={
        "database": mostly((0, 0, 0, 1, 15), (16, *HOSTILE_INTEGERS)),
        "type_name": ("string", "STRING", "list", "hash", "set", "zset", "stream"),
    },
    rules={
        **dict.fromkeys(("EXPIRE", "PEXPIRE", "EXPIREAT", "PEXPIREAT"),
                        Rule(reconcile=pin_deadline)),
        "TTL": Rule(normalise=time_span(1)),
        "PTTL": Rule(normalise=time_span(1000)),
        "RANDOMKEY": Rule(normalise=shape),
        "KEYS": Rule(normalise=unordered),
        "SCAN": Rule(normalise=scan_page(unordered), avoid=is_partial_scan),
    },
)
