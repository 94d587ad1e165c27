"""Damages a valid command. Its name stays, so it never turns into another command."""
from random import Random

from interop.differential.vocabulary import HOSTILE
from support.resp import to_bytes


def mutate(command: list[bytes], random: Random) -> list[bytes]:
    name, *arguments = command
    hostile = to_bytes(random.choice(HOSTILE))
    if not arguments:
        return [name, hostile]
    here, there = (random.randrange(len(arguments)) for _ in range(2))
    match random.choice(("drop", "cut", "replace", "insert", "repeat", "swap", "change case")):
        case "drop":
            del arguments[here]
        case "cut":
            del arguments[here:]
        case "replace":
            arguments[here] = hostile
        case "insert":
            arguments.insert(here + 1, hostile)
        case "repeat":
            arguments += arguments[here:here + 2]
        case "swap":
            arguments[here], arguments[there] = arguments[there], arguments[here]
        case "change case":
            name, arguments[here] = name.lower(), arguments[here].swapcase()
    return [name, *arguments]
