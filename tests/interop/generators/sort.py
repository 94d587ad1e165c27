from interop.differential.generator import Command, Generator, Rule
from interop.differential.known_differences import sort_options
from interop.differential.vocabulary import HOSTILE_FLOATS, mostly

OPTIONS = "[BY weight] [LIMIT index index] [GET lookup]... [ASC|DESC]"
WEIGHTS = ("weight:*", "weight:*", "string:*", "hash:*->a", "hash:*->", "nosort")


def leaves_order_open(command: Command) -> bool:
    """Redis leaves ties among texts to its sorting routine, and an unsorted set to its table."""
    words = sort_options(command)
    if b"BY" not in words:
        return False
    is_list = command[1].startswith(b"sortable:")
    if b"ALPHA" in words and (b"LIMIT" in words or not is_list):
        return True
    return not is_list and b"STORE" not in words and any(
        before.upper() == b"BY" and b"*" not in word for before, word in zip(command, command[1:]))


GENERATOR = Generator(
    commands={
        "RPUSH sortable number...": 3,
        "LTRIM sortable -12 -1": 1,
        "SET weight_key number": 2,
        f"(SORT|SORT_RO) (sortable|sortable|key) {{{OPTIONS} [ALPHA]}}": 10,
        f"SORT (sortable|key) {{{OPTIONS} ALPHA (STORE result)}}": 4,
        "LRANGE result 0 -1": 3,
    },
    vocabulary={
        "sortable": ("sortable:0", "sortable:1"),
        "result": mostly(("list:0",), ("sortable:1", "string:0")),
        "number": mostly((*range(-2, 6), 0.5, "1e1", 10), HOSTILE_FLOATS, 0.02),
        "weight_key": [f"weight:{number}" for number in range(4)],
        "weight": WEIGHTS,
        "lookup": ("#", "#", *WEIGHTS),
    },
    rules=dict.fromkeys(("SORT", "SORT_RO"), Rule(avoid=leaves_order_open)),
)
