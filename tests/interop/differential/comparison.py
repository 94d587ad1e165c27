"""Runs one command on both servers, and compares the replies."""
import select
from collections.abc import Mapping

from interop.differential.generator import Command, Outcome, Rule, rule_for
from interop.differential.known_differences import EQUIVALENT, NOT_COMPARABLE
from support.resp import Reply, ReplyError
from support.server import Server
from support.waiting import wait_until


def agree(command: Command, keel: Reply, redis: Reply) -> bool:
    """Types count too: the integer 1 is neither the double 1 nor true."""
    if type(keel) is type(redis):
        if not isinstance(keel, list):
            if keel == redis:
                return True
        elif len(keel) == len(redis) and all(agree(command, *pair) for pair in zip(keel, redis)):
            return True
    return any(excuses(command, keel, redis) for excuses in EQUIVALENT.values())


class Side:
    """The connection to one of the servers."""

    def __init__(self, server: Server, protocol: int) -> None:
        self.client = server.client(protocol)
        self._id = self.client("CLIENT", "ID")
        self._controller = server.client()

    def outcome(self, may_block: bool) -> Outcome:
        if may_block:
            wait_until(lambda: select.select([self.client.socket], [], [], 0)[0]
                       or self._controller("CLIENT", "UNBLOCK", self._id, "TIMEOUT"))
        return Outcome(self.client, self.client.read())


class Comparison:
    def __init__(self, keel: Server, redis: Server, protocol: int,
                 rules: Mapping[str, Rule]) -> None:
        self.history: list[Command] = []
        self._sides = (Side(keel, protocol), Side(redis, protocol))
        self._rules = rules

    def can_run(self, command: Command) -> bool:
        avoid = rule_for(command, self._rules).avoid
        return not (avoid and avoid(command)
                    or any(applies(command) for applies in NOT_COMPARABLE.values()))

    def run(self, *command: bytes) -> Reply:
        """Returns Redis's reply, and fails if Keel's differs."""
        self.history.append(command)
        rule = rule_for(command, self._rules)
        for side in self._sides:
            side.client.send(*command)
        keel, redis = (side.outcome(rule.blocks) for side in self._sides)
        replies = [keel.reply, redis.reply]
        succeeded = not any(isinstance(reply, ReplyError) for reply in replies)
        if succeeded and rule.normalise:
            replies = [rule.normalise(reply) for reply in replies]
        if not agree(command, *replies):
            raise AssertionError(f"replies differ\n Keel: {keel.reply!r}\nRedis: {redis.reply!r}")
        if succeeded and rule.reconcile:
            rule.reconcile(command, keel, redis)
        return redis.reply
