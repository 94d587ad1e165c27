from interop.differential.generator import Command, Generator, Rule
from interop.differential.normalisers import has_integer_between
from interop.differential.vocabulary import HOSTILE_INTEGERS, mostly

GET = "GET type place"
WRITE = "(SET|INCRBY) type place amount"
TYPES = ("u1", "i1", "u2", "i5", "u8", "i8", "u13", "i16", "u32", "i33", "u63", "i63", "i64")


def makes_a_huge_string(command: Command) -> bool:
    """Amounts have no such limit, so only what may be an offset counts."""
    offsets = [word.removeprefix(b"#") for before, word in zip(command, command[1:])
               if before[:1] in (b"i", b"u")]
    return has_integer_between(100_000, 2**32)(offsets)


GENERATOR = Generator(
    works_on="string",
    commands={
        "SET key filled": 1,
        "SETBIT key bit_offset bit": 4,
        "GETBIT key bit_offset": 2,
        "BITCOUNT key [bound bound [BYTE|BIT]]": 3,
        "BITCOUNT key bound bound (BYTE|BIT)": 2,
        "BITPOS key bit [bound [bound]]": 3,
        "BITPOS key bit bound bound (BYTE|BIT)": 3,
        "BITOP (AND|OR|XOR) key key...": 3,
        "BITOP NOT key key": 1,
        f"BITFIELD key ([OVERFLOW (WRAP|SAT|FAIL)] ({GET}|{WRITE}))...": 8,
        f"BITFIELD_RO key ({GET})... [{WRITE}]": 1,
    },
    vocabulary={
        "filled": lambda random: random.choice((b"\0", b"\xff")) * random.randrange(600),
        "bit": mostly((0, 1), (2, *HOSTILE_INTEGERS), 0.05),
        "bit_offset": mostly(range(100), (2500, 4000, *HOSTILE_INTEGERS)),
        "bound": mostly(range(-40, 41), (-5000, -700, 700, 5000, *HOSTILE_INTEGERS), 0.2),
        "type": mostly(TYPES, ("u64", "i65", "i0", "u", "U8", "i08", "8", ""), 0.02),
        "place": mostly((*range(70), "#0", "#1", "#7"), ("#", "#-1", -1, 2**40, "x"), 0.02),
        "amount": mostly(range(-130, 260), (2**31, -2**31, 2**62, -2**62, 2**63 - 1), 0.2),
    },
    rules={"SETBIT": Rule(avoid=has_integer_between(100_000, 2**32 - 1)),
           "BITFIELD": Rule(avoid=makes_a_huge_string)},
)
