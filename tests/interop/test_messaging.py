"""Transactions, messages and invalidations are those of the real Redis, on seeded random commands.

KEEL_SEED picks other sequences, and KEEL_STEPS makes them longer.
"""
import os
from random import Random

import pytest

from interop.differential.comparison import Comparison, Side
from interop.differential.generator import discover, merged, rule_for
from interop.differential.sequence import RandomSequence
from interop.differential.template import expand
from support.paths import MODULE_FOLDER

GENERATORS = {module: generator for module, generator in discover().items()
              if (MODULE_FOLDER / f"{module}.so").exists()}
SEED = os.environ.get("KEEL_SEED", "1")
STEPS = int(os.environ.get("KEEL_STEPS", "2000"))

# Expiry follows each server's own clock.
EVENT_CLASSES = "KEg$lshztn"

VOCABULARY = {"key": ("a", "b", "ab"), "value": (1, "x"), "database": (0, 0, 1),
              "channel": ("a", "b", "ab"), "pattern": ("*", "a*", "?", "[^a]")}

TRANSACTION_COMMANDS = {
    "MULTI": 5, "EXEC": 5, "WATCH key...": 4, "(DISCARD|UNWATCH|RESET)": 1,
    "(SET|SETNX|APPEND) key value": 3, "(GET|INCR|DEL|PERSIST) key": 4, "RENAME key key": 1,
    "EXPIRE key (0|100000)": 1, "(COPY key key|MOVE key database)": 1, "SELECT database": 0.5,
    "(FLUSHDB|FLUSHALL|SWAPDB 0 1)": 0.5, "(NOSUCH|GET|EXEC 1|MULTI 1|WATCH|SHUTDOWN ABORT)": 0.5,
}

LISTENER_COMMANDS = {
    "(SUBSCRIBE|UNSUBSCRIBE|SSUBSCRIBE|SUNSUBSCRIBE) channel...": 3,
    "(PSUBSCRIBE|PUNSUBSCRIBE) pattern...": 1, "RESET": 1, "(GET key|MGET key...)": 4,
    "CLIENT TRACKING (ON|ON|OFF) {[BCAST [PREFIX key]] [OPTIN|OPTOUT] [NOLOOP]}": 3,
    "CLIENT (GETREDIR|CACHING YES|CACHING NO)": 2,
}

PUBLISHER_COMMANDS = {
    "(PUBLISH|SPUBLISH) channel value": 4, "PUBSUB (NUMPAT|(NUMSUB|SHARDNUMSUB) channel...)": 1,
    "(SET key value|DEL key)": 4, "FLUSHALL": 0.2,
}


def draw(commands, random):
    [template] = random.choices(list(commands), list(commands.values()))
    return expand(template, random, VOCABULARY)


def arrivals(client):
    """All that the server has sent so far."""
    client.send("PING", "end")
    found = []
    while (reply := client.read()) not in (b"end", [b"pong", b"end"]):
        found.append(reply)
    return found


def changes_silently_in_redis(command, reply):
    """These change what a reader sees, so Keel announces more than Redis does."""
    name = command[0].upper()
    only_pads = name == b"BITFIELD" and isinstance(reply, list) and None in reply
    return only_pads or name in (b"SWAPDB", b"PFDEBUG")


class WitnessedSide(Side):
    """Has a second connection, which hears of every event and every invalidation."""

    def __init__(self, server):
        super().__init__(server, 2)
        self.witness = server.client(3)
        self.witness("CLIENT", "TRACKING", "ON", "BCAST")
        self.witness("PSUBSCRIBE", "*")
        self.heard = []

    def outcome(self, may_block):
        outcome = super().outcome(may_block)
        self.heard = arrivals(self.witness)
        return outcome


class EventComparison(Comparison):
    def __init__(self, keel, redis, rules):
        super().__init__(keel, redis, 2, rules)
        self._sides = (WitnessedSide(keel), WitnessedSide(redis))
        self.events = 0
        self.differences = {}

    def run(self, *command):
        reply = super().run(*command)
        keel, redis = (side.heard for side in self._sides)
        self.events += len(redis)
        if changes_silently_in_redis(command, reply):
            keel = keel[:len(redis)]
        if keel != redis:
            self.differences.setdefault(command[0].upper(), (command, keel, redis))
        if rule_for(command, self._rules).reconcile:
            for side in self._sides:
                arrivals(side.witness)
        return reply


@pytest.mark.parametrize("subject", GENERATORS)
def test_events_and_invalidations_agree(servers, subject):
    every = GENERATORS.values()
    settings = merged(each.settings for each in every) | {"notify_keyspace_events": EVENT_CLASSES}
    keel = servers.keel(**settings, **merged(each.keel_settings for each in every))
    rules = merged(each.rules for each in every)
    comparison = EventComparison(keel, servers.redis(**settings), rules)
    RandomSequence(comparison, GENERATORS, f"{SEED} {subject} events").run([subject], STEPS)
    assert comparison.events > 0
    if comparison.differences:
        pytest.fail("\n".join(f"{command}\n   Keel: {keel}\n  Redis: {redis}" for
                              command, keel, redis in comparison.differences.values()), False)


@pytest.mark.parametrize("protocol", [2, 3], ids=["resp2", "resp3"])
def test_interleaved_transactions_agree(keel, real_redis, protocol):
    random = Random(f"{SEED} transactions {protocol}")
    clients = [Comparison(keel, real_redis, protocol, {}) for _ in range(3)]
    for _ in range(2 * STEPS):
        random.choice(clients).run(*draw(TRANSACTION_COMMANDS, random))


def test_listeners_receive_the_same(keel, real_redis):
    random = Random(f"{SEED} listeners")
    publisher = Comparison(keel, real_redis, 2, {})
    pairs = {protocol: (keel.client(protocol), real_redis.client(protocol)) for protocol in (2, 3)}
    for client in (keel.client(), real_redis.client()):
        # Keel forgets the tracking table when its last user leaves.
        client("CLIENT", "TRACKING", "ON")

    for step in range(STEPS // 2):
        protocol, pair = random.choice(list(pairs.items()))
        commands = [draw(LISTENER_COMMANDS, random) for _ in range(2)]
        for client in pair:
            for command in commands:
                client.send(*command)
        assert repr(arrivals(pair[0])) == repr(arrivals(pair[1])), (step, commands)
        if protocol == 3 and [b"RESET"] in commands:
            for client in pair:
                client.send("HELLO", 3)
                arrivals(client)

        command = draw(PUBLISHER_COMMANDS, random)
        publisher.run(*command)
        for pair in pairs.values():
            # The order among patterns, and among prefixes, is open.
            got, expected = (sorted(map(repr, arrivals(client))) for client in pair)
            assert got == expected, (step, command)
