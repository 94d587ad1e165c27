"""Commands of every kind, in batches, over a set of data that does not grow.

The differential test's generators work on a few keys in databases 0, 1 and 15. Database 9 has keys
that stay for good while their contents turn over. Names of keys, channels, members and scripts
never recur there, so that whatever is kept for a name shows as growth.
"""
import itertools
from collections.abc import Sequence
from random import Random

from interop.differential.drawing import Drawing
from interop.differential.generator import discover, merged, rule_for
from support.resp import ReplyError, Word
from support.server import Server
from support.waiting import wait_until

GENERATORS = discover()
RULES = merged(generator.rules for generator in GENERATORS.values())

# Low thresholds, so that values change their encodings.
THRESHOLDS = merged({**it.settings, **it.keel_settings} for it in GENERATORS.values())

DRAWN_PER_BATCH = 100
NAMES_PER_BATCH = 5
LASTING_DATABASE, PASSING_DATABASE = 9, 10
WINDOW = 200


class Traffic:
    def __init__(self, server: Server, generator: Random) -> None:
        self.commands = 0
        self._random = generator
        self._drawing = Drawing(GENERATORS, generator)
        self._numbers = itertools.count(10**9)
        self._drawn, self._worker, self._listener = (server.client(it) for it in (2, 2, 3))
        self._listener("PSUBSCRIBE", "__keyevent@*__:expired")
        self._listener("CLIENT", "TRACKING", "ON")
        self._listener("SELECT", PASSING_DATABASE)
        self._run([("SELECT", LASTING_DATABASE),
                   ("XGROUP", "CREATE", "events", "group", 0, "MKSTREAM"),
                   *(("SET", f"ballast:{number}", number) for number in range(10_000))])
        for _ in range(WINDOW):
            self._run(self._turn_over(next(self._numbers)))

    def send_batch(self) -> None:
        self._send_drawn()
        for number in itertools.islice(self._numbers, NAMES_PER_BATCH):
            self._run(self._turn_over(number))
            self._pass_by(f"name:{number}")

    def clear(self) -> None:
        """Leaves only the keys that stay. FLUSHDB would also reset what may have piled up."""
        for database in (0, 1, 15):
            self._drawn("SELECT", database)
            self._drawn("UNLINK", "spare", *self._drawn("KEYS", "*"))
        wait_until(lambda: f"db{PASSING_DATABASE}" not in self._worker.info(), "keys to expire")
        self._listen()

    def _send_drawn(self) -> None:
        batch: list[Sequence[Word]] = []
        for module in self._random.choices(list(GENERATORS), k=DRAWN_PER_BATCH):
            command = self._drawing.command(module)
            rule = rule_for(command, RULES)
            # A flush hides what has piled up, and a script that is loaded is kept on purpose.
            if (rule.avoid and rule.avoid(command) or command[:2] == [b"SCRIPT", b"LOAD"]
                    or any(word.startswith(b"FLUSH") for word in command[:2])):
                continue
            # Nothing blocks in a transaction.
            batch += [("MULTI",), command, ("EXEC",)] if rule.blocks else [command]
        self.commands += len(self._drawn.pipeline(batch))

    def _turn_over(self, new: int) -> list[Sequence[Word]]:
        old = new - WINDOW
        return [("WATCH", f"watched:{new}"), ("MULTI",), ("SELECT", LASTING_DATABASE),
                ("RPUSH", "queue", new), ("LTRIM", "queue", -WINDOW, -1),
                ("SADD", "members", f"m{new}"), ("SREM", "members", f"m{old}"),
                ("ZADD", "board", new, new), ("ZREM", "board", old),
                ("HSETEX", "fields", "EX", 100_000, "FIELDS", 1, new, new), ("HDEL", "fields", old),
                ("XADD", "events", "MAXLEN", WINDOW, new, "number", new),
                ("XREADGROUP", "GROUP", "group", new, "STREAMS", "events", ">"),
                ("XGROUP", "DELCONSUMER", "events", "group", old), ("EXEC",)]

    def _pass_by(self, name: str) -> None:
        """A key that is cached and expires, and a channel that has a subscriber for a moment."""
        self._listen(("GET", name), ("SUBSCRIBE", name), ("CLIENT", "SETNAME", name))
        size = self._random.choice((1, 100, 100, 5000, 70_000))
        life = self._random.randint(1, 50)
        self._run([("SELECT", PASSING_DATABASE), ("PUBLISH", name, "news"),
                   ("EVAL", f"redis.call('SETRANGE', KEYS[1], {size}, '{name}')", 1, name),
                   ("PEXPIRE", name, life),
                   ("HSETEX", f"{name}:hash", "PX", life, "FIELDS", 1, "field", 1)])
        self._listen(("UNSUBSCRIBE", name))

    def _listen(self, *commands: Sequence[Word]) -> None:
        """Sends these, and reads their replies and all messages."""
        for command in (*commands, ("ECHO", "done")):
            self._listener.send(*command)
        while (reply := self._listener.read()) != b"done":
            assert not isinstance(reply, ReplyError), reply
        self.commands += len(commands) + 1

    def _run(self, commands: list[Sequence[Word]]) -> None:
        replies = self._worker.pipeline(commands)
        assert "ReplyError" not in repr(replies), replies
        self.commands += len(commands)
