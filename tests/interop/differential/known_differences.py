"""Where Keel, which follows Redis 7.2, rightly differs from the Redis 7.0 that it is compared with.

This is the only such list. An entry needs a reason that holds for Redis 7.2 or is a documented
choice of Keel's, and is as narrow as it can be. A fault in Keel is mended, never listed.
"""
import re
from collections.abc import Callable, Iterator

from interop.differential.generator import Command
from support.resp import Reply, ReplyError

# The consumers that every group of a stream is given.
CONSUMERS = (b"alice", b"bob", b"carol", b"")


def named(command: Command, *words: bytes) -> bool:
    return tuple(word.upper() for word in command[:len(words)]) == words


def is_same_double(keel: Reply, redis: Reply) -> bool:
    try:
        return isinstance(keel, bytes) and redis == b"%.17g" % float(keel)
    except ValueError:
        return False


def is_cut_at_nul(keel: Reply, redis: Reply) -> bool:
    return (isinstance(keel, ReplyError) and isinstance(redis, ReplyError)
            and redis == re.sub("\0[^' ]*", "", str(keel)))


def sort_options(command: Command) -> set[bytes]:
    """Without their operands, which may look like options. Empty for any other command."""
    options = set()
    words = iter(command[2:] if is_sort(command) else ())
    for word in map(bytes.upper, words):
        options.add(word)
        if word in (b"BY", b"GET", b"STORE"):
            next(words, None)
    return options


def is_sort(command: Command) -> bool:
    return is_any(command, b"SORT", b"SORT_RO")


def operands(command: Command, option: bytes, count: int = 1) -> Iterator[Command]:
    return (command[at + 1:at + 1 + count] for at, word in enumerate(command)
            if word.upper() == option and at + count < len(command))


def is_any(command: Command, *names: bytes) -> bool:
    return command[0].upper() in names


def streams_of(command: Command) -> Command:
    """The keys, then the ids."""
    words = [word.upper() for word in command]
    return command[len(words) - words[::-1].index(b"STREAMS"):] if b"STREAMS" in words else []


def consumers_of(command: Command) -> Command:
    if is_any(command, b"XCLAIM", b"XAUTOCLAIM"):
        return command[3:4]
    groups = operands(command, b"GROUP", 2) if is_any(command, b"XREAD", b"XREADGROUP") else ()
    return [consumer for _, consumer in groups]


# Commands that are not sent, by the reason.
NOT_COMPARABLE: dict[str, Callable[[Command], bool]] = {
    "7.2 refuses the lowest integer as the rank of LPOS":
        lambda command: named(command, b"LPOS") and b"%d" % -2**63 in command[3:],
    "Redis may refuse a numeric SORT for a number that was out of range in an earlier command":
        lambda command: sort_options(command) & {b"STORE", b"ALPHA"} == {b"STORE"},
    "Unless it stores, Redis sorts texts only up to a NUL byte; Keel compares all of them":
        lambda command:
            sort_options(command) & {b"STORE", b"ALPHA"} == {b"ALPHA"}
            and not sort_options(command).isdisjoint({b"BY", b"GET"}),
    "7.2 gives ZRANK and ZREVRANK an option, WITHSCORE":
        lambda command: command[0].upper() in (b"ZRANK", b"ZREVRANK") and len(command) == 4,
    "7.2 refuses an XSETID below a removed entry, and none is past the ids that end in -999":
        lambda command:
            named(command, b"XSETID") and len(command) > 2 and not command[2].endswith(b"-999"),
    "7.2 adds a consumer whenever it tries to read or claim, 7.0 only when it gets something":
        lambda command: any(name not in CONSUMERS for name in consumers_of(command)),
    "7.2 words the error for a stream without an id differently":
        lambda command:
            is_any(command, b"XREAD", b"XREADGROUP") and len(streams_of(command)) % 2 == 1,
    "7.2 refuses a timeout that overflows; a stream's counts stop in Keel, and wrap in Redis":
        lambda command:
            is_any(command, b"XREAD", b"XREADGROUP", b"XGROUP", b"XSETID", b"XCLAIM", b"XAUTOCLAIM")
            and b"%d" % (2**63 - 1) in command,
    "Unlike Redis, Keel counts an entry as read when XCLAIM is a recorded delivery":
        lambda command:
            named(command, b"XCLAIM") and {b"FORCE", b"LASTID"} <= set(map(bytes.upper, command)),
}

# Pairs of differing replies, or parts of replies, that count as equal, by the reason. Each function
# takes the command, Keel's part and Redis's part. The data must be equal afterwards all the same.
EQUIVALENT: dict[str, Callable[[Command, Reply, Reply], bool]] = {
    "7.0 prints a score with 17 digits, 7.2 in the shortest form that gives the same double":
        lambda command, keel, redis:
            command[0].upper().startswith((b"Z", b"BZ")) and is_same_double(keel, redis),
    "Redis cuts an argument at a NUL byte when it quotes it in an error; Keel quotes all of it":
        lambda command, keel, redis: is_cut_at_nul(keel, redis),
    "Redis may refuse a numeric SORT for a number that was out of range in an earlier command":
        lambda command, keel, redis:
            is_sort(command) and isinstance(keel, list)
            and redis == ReplyError("ERR One or more scores can't be converted into double"),
    "Unless it stores, Redis sorts texts only up to a NUL byte; Keel compares all of them":
        lambda command, keel, redis:
            is_sort(command) and isinstance(keel, bytes) and isinstance(redis, bytes)
            and keel.partition(b"\0")[0] == redis.partition(b"\0")[0],
    "7.0 calls a timeout that overflows negative":
        lambda command, keel, redis:
            (keel, redis) == (ReplyError("ERR timeout is out of range"),
                              ReplyError("ERR timeout is negative")),
    "Redis unpacks a sorted set in order to SORT it, and leaves it so":
        lambda command, keel, redis:
            named(command, b"OBJECT", b"ENCODING") and (keel, redis) == (b"listpack", b"skiplist"),
    "7.2 keeps small lists and small sets in a listpack":
        lambda command, keel, redis:
            named(command, b"OBJECT", b"ENCODING") and keel == b"listpack"
            and redis in (b"quicklist", b"hashtable"),
}
