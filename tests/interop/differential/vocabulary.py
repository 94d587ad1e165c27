"""The words that every template can use.

Besides COMMON there are `key`, which mostly has the generator's own type; `any_key`; and for each
type one like `zset_key`. The sets are small, so that commands meet what earlier ones stored.
"""
from collections.abc import Callable, Iterable, Sequence
from random import Random

from interop.differential.template import Vocabulary
from support.resp import Word

KEYS_PER_TYPE = 4

HOSTILE_INTEGERS: Sequence[Word] = (
    0, -1, 2**31 - 1, 2**31, -2**31 - 1, 2**32, 2**63 - 1, 2**63, -2**63, -2**63 + 1, -2**63 - 1,
    2**64 - 1, 2**64, "", " 1", "1 ", "+1", "01", "-0", "-", "1.0", "1e2", "0x10", b"1\0", "one")
HOSTILE_FLOATS: Sequence[Word] = (
    "inf", "-inf", "+inf", "Infinity", "nan", "-nan", "1e308", "-1e308", "1e5000", "1e-5000",
    "-0", ".5", "5.", ".", "1e", "+1.5", " 1.5", "1.5 ", "1,5", "")
HOSTILE_TEXTS: Sequence[Word] = (
    "", " ", "a b", "a\r\nb", b"\0", b"a\0b", b"\xff\xfe", "é", "%s%n", "{}", '"', "x" * 300)
HOSTILE = (*HOSTILE_INTEGERS, *HOSTILE_FLOATS, *HOSTILE_TEXTS)

# In the year 2100, in milliseconds.
DISTANT_DEADLINES = (4_102_444_800_000, 4_102_444_800_499, 4_102_444_801_500, 4_102_531_200_000)


def mostly(usual: Sequence[Word], rare: Sequence[Word],
           rate: float = 0.1) -> Callable[[Random], Word]:
    return lambda random: random.choice(rare if random.random() < rate else usual)


def keys_of(type_name: str) -> list[str]:
    return [f"{type_name}:{number}" for number in range(KEYS_PER_TYPE)]


def key_vocabularies(own_type: str | None, types: Iterable[str]) -> dict[str, Vocabulary]:
    keys = {name: keys_of(name) for name in types}
    every = ["spare", *(key for group in keys.values() for key in group)]
    typed: dict[str, Vocabulary] = {f"{name}_key": mostly(keys[name], every) for name in keys}
    return typed | {"any_key": every, "key": typed[f"{own_type}_key"] if own_type else every}


_NAMES: Sequence[Word] = (*"abcdefgh", "ab", "abc", "B", *range(-2, 6), 127, 128, 70_000, 2**40)

COMMON: dict[str, Vocabulary] = {
    "member": mostly(_NAMES, HOSTILE, 0.05),
    "field": mostly(_NAMES, HOSTILE, 0.05),
    "value": mostly((*_NAMES, "1.5", "hello world", "v" * 20, "w" * 45, "z" * 70), HOSTILE),
    "integer": mostly(range(-20, 21), HOSTILE_INTEGERS, 0.2),
    "float": mostly((*range(-3, 6), 0.5, -1.25, 0.1, 3.3, "1e3", "2.5e-3"), HOSTILE_FLOATS),
    "index": mostly(range(-8, 9), (-100, 100, *HOSTILE_INTEGERS)),
    "count": mostly(range(0, 7), (-3, 100, *HOSTILE_INTEGERS)),
    "pattern": ("*", "*", "a*", "*1", "?", "*:[0-2]", "[^a]*", "*\\:*", "[", "\\", "", "**?*"),
    "timeout": mostly((0, 0.001, 1), (-1, "", "soon", "nan"), 0.2),
    "seconds": mostly((100_000, 5_000_000), (1, *HOSTILE_INTEGERS), 0.2),
    "milliseconds": mostly((100_000_000, 5_000_000_000), (1, *HOSTILE_INTEGERS), 0.2),
    "unix_seconds": mostly([time // 1000 for time in DISTANT_DEADLINES],
                           (1, *HOSTILE_INTEGERS), 0.2),
    "unix_milliseconds": mostly(DISTANT_DEADLINES, (1, *HOSTILE_INTEGERS), 0.2),
}
