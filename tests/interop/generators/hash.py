"""Redis 7.0 has no field expiry: modules/hash/model_test.cpp compares that with a model."""
from interop.differential.generator import DataType, Generator, Rule
from interop.differential.normalisers import (has_integer_between, is_partial_scan, scan_page,
                                              shape, unordered, unordered_pairs)

GENERATOR = Generator(
    type=DataType("hash", create="HSET key (field value)...", readers=["HGETALL key"]),
    commands={
        "(HSET|HMSET) key (field value)...": 5,
        "HSET key field (integer|float)": 2,
        "HSETNX key field value": 1,
        "HDEL key field...": 5,
        "(HGET|HEXISTS|HSTRLEN) key field": 4,
        "HMGET key field...": 1,
        "(HLEN|HKEYS|HVALS|HGETALL) key": 3,
        "HINCRBY key field integer": 2,
        "HINCRBYFLOAT key field float": 2,
        "HRANDFIELD key [(count|integer) [WITHVALUES]]": 2,
        "HSCAN key 0 [MATCH pattern] COUNT 100000": 1,
        "OBJECT ENCODING key": 1,
        "DEL key": 0.5,
    },
    rules={
        "HKEYS": Rule(normalise=unordered),
        "HVALS": Rule(normalise=unordered),
        "HGETALL": Rule(normalise=unordered_pairs),
        "HRANDFIELD": Rule(normalise=shape, avoid=has_integer_between(-2**63 + 1, -1000)),
        "HSCAN": Rule(normalise=scan_page(unordered_pairs), avoid=is_partial_scan),
    },
    settings={"hash-max-listpack-entries": 8, "hash-max-listpack-value": 48},
)
