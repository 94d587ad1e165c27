from random import Random
from weakref import WeakKeyDictionary

from interop.differential.generator import Command, DataType, Generator, Outcome, Rule
from interop.differential.known_differences import CONSUMERS, operands
from interop.differential.vocabulary import HOSTILE_INTEGERS, mostly
from support.resp import Reply, Word

HIGHEST_ID = f"{2**64 - 1}-{2**64 - 1}"
ODD_IDS = ("0", "0-0", "0-*", "-", "+", "$", "1-", "-1", "1-2-3", "(", "(-", "(0-0",
           f"({HIGHEST_ID}")
TRIM = "(MAXLEN [=] length|MINID [=] old_id|(MAXLEN ~ length|MINID ~ old_id) [LIMIT count])"
LONG_IDLE = 10**9

# The time in the latest id that each sequence has made.
clocks: WeakKeyDictionary[Random, int] = WeakKeyDictionary()


def new_id(random: Random) -> Word:
    time = clocks[random] = clocks.get(random, 1) + (random.random() < 0.3)
    return mostly([*[f"{time}-*"] * 4, time], ODD_IDS, 0.03)(random)


def recent_id(random: Random, span: int = 12) -> Word:
    time = max(0, clocks.get(random, 1) - random.randrange(span))
    return mostly([time, f"{time}-0", f"{time}-1"], ODD_IDS, 0.03)(random)


def bound(random: Random) -> Word:
    return random.choice(("", "", "(")) + str(recent_id(random, 30))


def is_brief(words: Command) -> bool:
    """Whether an idle time is one that may pass during the test."""
    return any(word.isdigit() and 0 < int(word) < LONG_IDLE for word in words)


def add_consumers(command: Command, keel: Outcome, redis: Outcome) -> None:
    """Keeps all of CONSUMERS in every group; see known_differences.py."""
    if command[1].upper() in (b"CREATE", b"DELCONSUMER"):
        for side in (keel, redis):
            side.client.pipeline(("XGROUP", "CREATECONSUMER", *command[2:4], name)
                                 for name in CONSUMERS)


def drop_empty_node(command: Command, keel: Outcome, redis: Outcome) -> None:
    """Redis may keep a node that a trim has emptied, and then cuts later nodes elsewhere."""
    if redis.client("XLEN", command[1]) == 0:
        redis.client("XTRIM", command[1], "MINID", HIGHEST_ID)


def without_times(reply: Reply) -> Reply:
    """For XINFO. It also leaves out the shape of the tree, and the fields that 7.0 lacks."""
    left_out = (b"radix-tree-keys", b"radix-tree-nodes", b"seen-time", b"active-time", b"idle",
                b"inactive")
    if not isinstance(reply, list):
        return reply
    if not reply or reply[0] not in (b"length", b"name"):
        return type(reply)(map(without_times, reply))
    return type(reply)([name, without_delivery_times(value, -2) if name == b"pending"
                        else without_times(value)]
                       for name, value in zip(reply[::2], reply[1::2], strict=True)
                       if name not in left_out)


def without_delivery_times(reply: Reply, position: int = 2) -> Reply:
    if not isinstance(reply, list) or not all(isinstance(row, list) for row in reply):
        return reply
    return [row[:position] + row[position + 1:] for row in reply]


GENERATOR = Generator(
    type=DataType("stream", create="XGROUP CREATE key group 0 MKSTREAM",
                  readers=["XINFO STREAM key FULL COUNT 0"]),
    commands={
        "XADD key new_id same_field value": 12,
        "XADD key new_id (field value)...": 4,
        f"XADD key {{[NOMKSTREAM] {TRIM}}} new_id same_field value": 2,
        f"XTRIM key {TRIM}": 1,
        "XDEL key id...": 1,
        "DEL key": 0.1,
        "XLEN key": 0.5,
        "XRANGE key (-|bound) (+|bound) [COUNT count]": 2,
        "XREVRANGE key (+|bound) (-|bound) [COUNT count]": 2,
        "XSETID key last_id {[ENTRIESADDED length] [MAXDELETEDID id]}": 0.5,
        "XREAD {[COUNT count] [BLOCK count]} STREAMS (key (id|$)|key key id (id|$))": 2,
        "XREADGROUP {(GROUP group consumer) [COUNT count] [BLOCK count] [NOACK]} "
        "STREAMS (key >|key >|key old_id|key key > (>|old_id))": 6,
        "XGROUP CREATE key group (0|id|$) {[MKSTREAM] [ENTRIESREAD integer]}": 2,
        "XGROUP SETID key group (old_id|$) [ENTRIESREAD integer]": 0.5,
        "XGROUP DESTROY key group": 0.1,
        "XGROUP (CREATECONSUMER|DELCONSUMER) key group (consumer|member)": 0.5,
        "XACK key group id...": 2,
        "XPENDING key group [[IDLE idle] (-|bound) (+|bound) count [consumer]]": 3,
        "XCLAIM key group consumer idle id... "
        "{[IDLE past|TIME past] [RETRYCOUNT integer] [FORCE] [JUSTID] [LASTID id]}": 3,
        "XAUTOCLAIM key group consumer idle (-|bound) {[COUNT count] [JUSTID]}": 2,
        "XINFO STREAM key [FULL [COUNT count]]": 1,
        "XINFO GROUPS key": 3,
        "XINFO CONSUMERS key group": 1,
    },
    vocabulary={
        "new_id": new_id,
        "last_id": lambda random: f"{clocks.get(random, 1)}-999",
        "id": recent_id,
        "old_id": lambda random: recent_id(random, 60),
        "bound": bound,
        "same_field": ("f",),
        "length": mostly(range(40), HOSTILE_INTEGERS),
        "group": ("g", "g", "g", "h"),
        "consumer": CONSUMERS,
        "idle": (0, 0, 0, -1, LONG_IDLE),
        "past": (0, -1, 2 * LONG_IDLE, 2**62),
    },
    rules={
        "XTRIM": Rule(reconcile=drop_empty_node),
        "XGROUP": Rule(reconcile=add_consumers),
        "XREAD": Rule(blocks=True),
        "XREADGROUP": Rule(blocks=True),
        "XCLAIM": Rule(avoid=lambda command: is_brief(command[4:5])),
        "XAUTOCLAIM": Rule(avoid=lambda command: is_brief(command[4:5])),
        "XPENDING": Rule(normalise=without_delivery_times,
                         avoid=lambda command: any(map(is_brief, operands(command, b"IDLE")))),
        "XINFO": Rule(normalise=without_times),
    },
    settings={"stream-node-max-entries": 4, "stream-node-max-bytes": 150},
)
