"""The workloads of speed.py. Unless a row says otherwise: a million keys, and a depth of 16."""
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field

from bench.workload import Workload

SCRIPT = ("local count = redis.call('INCR', KEYS[1]) "
          "if count == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end return count")
DIGEST = hashlib.sha1(SCRIPT.encode()).hexdigest()

GET = "GET key:{random}"
SET = "SET key:{random} {32}"
STRINGS = ["SET key:{next} {32}"]
HASHES = ["HSET hash:{next} " + " ".join(f"field{i} value-{i}" for i in range(10))]


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    workload: Workload
    settings: Mapping[str, object] = field(default_factory=dict)


def get_and_set(name: str, title: str, size: int = 32, keys: int = 1_000_000,
                depth: int = 16) -> list[Row]:
    fill = [f"SET key:{{next}} {{{size}}}"]
    return [Row(f"{command[:3].lower()}{name}", f"{command[:3]}{title}",
                Workload([command], fill, keys, depth))
            for command in (GET, f"SET key:{{random}} {{{size}}}")]


MIXED = Workload(
    [*[GET] * 8, *[SET] * 3, SET + " EX 900", *["HGET hash:{random} field7"] * 2,
     "HSET hash:{random} field3 {8}", "INCR count:{random}", "ZINCRBY board 1 player:{random}",
     "SISMEMBER seen item:{random}", "RPUSH queue:{random} {32}", "LTRIM queue:{random} -10 -1"],
    [*STRINGS, *HASHES, "ZADD board {random} player:{next}", "SADD seen item:{next}"], keys=100_000)

ROWS = [
    *get_and_set("-depth-1", ", depth 1", depth=1),
    *get_and_set("", ""),
    *get_and_set("-depth-64", ", depth 64", depth=64),
    *get_and_set("-10m", ", 10 million keys", keys=10_000_000),
    *get_and_set("-cached", ", 1,000 keys", keys=1000),
    *get_and_set("-512b", " of 512 B", size=512, keys=500_000),
    *get_and_set("-16kb", " of 16 KB", size=16 << 10, keys=16_000),
    *get_and_set("-16kb-depth-1", " of 16 KB, depth 1", size=16 << 10, keys=16_000, depth=1),
    *get_and_set("-1mb", " of 1 MB, depth 1", size=1 << 20, keys=250, depth=1),
    Row("misses", "GET that misses", Workload(["GET absent:{random}"], STRINGS, misses=True)),
    Row("set-ex", "SET with EX", Workload([SET + " EX 900"], [STRINGS[0] + " EX 900"])),
    Row("set-logged", "SET with the log on", Workload([SET], STRINGS),
        {"appendonly": True, "auto_aof_rewrite_percentage": 0}),
    Row("mget", "MGET of 10", Workload(["MGET" + " key:{random}" * 10], STRINGS)),
    Row("incr", "INCR", Workload(["INCR count:{random}"], ["INCR count:{next}"])),
    Row("hget", "HGET", Workload(["HGET hash:{random} field7"], HASHES, keys=200_000)),
    Row("hgetall", "HGETALL of 10", Workload(["HGETALL hash:{random}"], HASHES, keys=200_000)),
    Row("rpush", "RPUSH", Workload(["RPUSH list:{random} {32}"], keys=1000)),
    Row("sismember", "SISMEMBER", Workload(["SISMEMBER set m:{random}"], ["SADD set m:{next}"])),
    Row("zadd", "ZADD", Workload(["ZADD z {random} m:{random}"], ["ZADD z {random} m:{next}"])),
    Row("zrange", "ZRANGE of 10", Workload(["ZRANGE z {random} +inf BYSCORE LIMIT 0 10"],
                                           ["ZADD z {next} m:{next}"], keys=200_000)),
    Row("xadd", "XADD", Workload(["XADD stream:{random} * field {32}"], keys=100)),
    Row("evalsha", "EVALSHA", Workload([f"EVALSHA {DIGEST} 1 rate:{{random}} 900000"],
                                       ["SET rate:{next} 1"], keys=200_000)),
    Row("mixed", "Mixed", MIXED),
]
