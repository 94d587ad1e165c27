from collections.abc import Callable
from random import Random

from interop.differential.generator import Command, Generator, Rule
from interop.differential.normalisers import unordered
from interop.differential.vocabulary import HOSTILE_FLOATS, mostly
from support.resp import Word

# Places have keys of their own. Other sorted sets have equal scores, and which of two places at the
# same distance comes first is left open.
PLACE_KEYS = (b"places:0", b"places:1", b"places:2")
HUBS = ((13.4, 38.1), (-74.0, 40.7), (179.5, -16.8), (0.0, 0.0), (18.9, 69.6))

CENTRE = "(FROMMEMBER member|FROMLONLAT point)"
AREA = "(BYRADIUS length unit|BYBOX length length unit)"
DETAILS = "[WITHDIST] [WITHHASH] [WITHCOORD]"


def point(random: Random) -> list[Word]:
    if random.random() < 0.03:
        off_the_map: list[list[Word]] = [[181, 0], [0, -85.06], ["inf", 0], [0, "north"]]
        return random.choice(off_the_map)
    longitude, latitude = random.choice(HUBS)
    spread = random.choice((0.001, 0.1, 1, 5))
    return [(longitude + random.uniform(-spread, spread) + 180) % 360 - 180,
            latitude + random.uniform(-spread, spread)]


def is_left_to_chance(needs_order: bool) -> Callable[[Command], bool]:
    def avoid(command: Command) -> bool:
        words = {word.upper() for word in command}
        return (b"ANY" in words and b"1000" not in words
                or needs_order and not words & {b"ASC", b"DESC"})
    return avoid


GENERATOR = Generator(
    works_on="zset",
    commands={
        "GEOADD places (point member)...": 6,
        "GEOADD places {[NX|XX] [CH]} (point member)...": 2,
        "(GEOPOS|GEOHASH) (places|key) [member...]": 3,
        "GEODIST (places|places|key) member member [unit]": 3,
        f"GEOSEARCH places {{{CENTRE} {AREA} (ASC|DESC) [COUNT count] {DETAILS}}}": 6,
        f"(GEORADIUS_RO places point|GEORADIUSBYMEMBER_RO places member) length unit "
        f"{{(ASC|DESC) [COUNT count] {DETAILS}}}": 3,
        f"(GEORADIUS places point|GEORADIUSBYMEMBER places member) length unit "
        f"{{[COUNT count|COUNT 1000 ANY] ({DETAILS}|STORE places|STOREDIST distances)}}": 3,
        f"GEOSEARCHSTORE places places {{{CENTRE} {AREA} [COUNT count]}}": 0.2,
        f"GEOSEARCHSTORE distances places {{{CENTRE} {AREA} [COUNT count] [DESC] STOREDIST}}": 1,
    },
    vocabulary={
        "places": PLACE_KEYS,
        "distances": ["distances"],
        "point": point,
        "length": mostly((0, 0.5, 20, 150, 600, 3000, 12_000), (-1, *HOSTILE_FLOATS), 0.05),
        "unit": mostly(("km", "KM", "mi", "m", "ft"), ("yd", ""), 0.03),
    },
    rules={
        **dict.fromkeys(("GEOSEARCH", "GEORADIUS_RO", "GEORADIUSBYMEMBER_RO"),
                        Rule(avoid=is_left_to_chance(needs_order=True))),
        **dict.fromkeys(("GEORADIUS", "GEORADIUSBYMEMBER"),
                        Rule(normalise=unordered, avoid=is_left_to_chance(needs_order=False))),
        "GEOSEARCHSTORE": Rule(avoid=lambda command: b"distances" in command[2:3]),
    },
)
