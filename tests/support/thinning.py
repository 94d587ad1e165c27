"""Data of which nine parts in ten are deleted at random, for the defragmenter."""
import random
from dataclasses import dataclass

from support.bulk import NUMBER, run_for, run_numbered
from support.resp import Client, Word

Command = tuple[Word, ...]
KEY = f"key:{NUMBER}"
TEXT = "x" * 100


@dataclass(frozen=True)
class Shape:
    """Each number runs all of `adding`; nine in ten then run `removing`."""
    part_bytes: int
    adding: list[Command]
    removing: Command = ("DEL", KEY)

    def thin_out(self, client: Client, total_bytes: int) -> None:
        count = max(1, total_bytes // self.part_bytes // 1000) * 1000
        for command in self.adding:
            run_numbered(client, command, count)
        run_for(client, self.removing, random.Random(1).sample(range(count), count * 9 // 10))


# Long enough that no collection is packed.
MEMBERS = [f"{number}{TEXT}" for number in range(20)]
PAIRS = [word for number, member in enumerate(MEMBERS) for word in (str(number), member)]

SHAPES = {
    "strings": Shape(140, [("SET", KEY, TEXT)]),
    "long-strings": Shape(80_000, [("SETRANGE", KEY, 70_000, TEXT)]),
    "lists": Shape(12_000, [("RPUSH", KEY, *MEMBERS * 5)]),
    "sets": Shape(2_700, [("SADD", KEY, *MEMBERS)]),
    "hashes": Shape(3_500, [("HSETEX", KEY, "EX", 100_000, "FIELDS", len(MEMBERS), *PAIRS)]),
    "zsets": Shape(3_200, [("ZADD", KEY, *PAIRS)]),
    "streams": Shape(1_000, [("XADD", KEY, "1-1", "field", TEXT),
                             ("XGROUP", "CREATE", KEY, "g" * 20, 0),
                             ("XREADGROUP", "GROUP", "g" * 20, "c" * 20, "STREAMS", KEY, ">")]),
    "one-set": Shape(130, [("SADD", "huge", NUMBER + TEXT)], ("SREM", "huge", NUMBER + TEXT)),
    "one-hash": Shape(130, [("HSET", "huge", NUMBER, TEXT)], ("HDEL", "huge", NUMBER)),
    "one-zset": Shape(160, [("ZADD", "huge", f"1{NUMBER}", NUMBER + TEXT)],
                      ("ZREM", "huge", NUMBER + TEXT)),
    "one-stream": Shape(5_000, [("XADD", "huge", f"1{NUMBER}-1", "field", TEXT * 45)],
                        ("XDEL", "huge", f"1{NUMBER}-1")),
}
