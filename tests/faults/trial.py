"""Rounds of faults under load. After each the deployment must recover, and the history is checked.

The seed fixes the faults and their lengths, but not how the servers' messages interleave.
"""
import random
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from faults import injection
from faults.checker import violations
from faults.deployment import TIMEOUT_MILLISECONDS, Deployment
from faults.history import Outcome
from faults.settling import settle
from faults.workload import Workload
from support.waiting import wait_until

MOST_FAULTS_AT_ONCE = 3
SHOWN_VIOLATIONS = 10


class Trial:
    def __init__(self, deployment: Deployment, seed: int) -> None:
        self.deployment = deployment
        self._random = random.Random(seed)
        self._workload = Workload(deployment, seed)
        self.history = self._workload.history
        self.settlements = settle(deployment)

    def depose(self, fault: injection.Fault) -> None:
        """Harms a primary until another server takes its writes."""
        old = self._random.choice(self.settlements).claim
        victim = self.deployment.server(old.owner)
        print(f"{fault.__name__} {victim.port} until it is replaced")
        with self.round(), fault(self.deployment, victim, self._random):
            first = len(self.history.writes)
            wait_until(lambda: any(write.length and write.claim.shard == old.shard
                                   and write.claim.owner != old.owner
                                   for write in self.history.writes[first:]), "a successor")
            if fault is injection.isolate:
                self.deployment.wait_until_fenced(victim)

    def harm_at_random(self) -> None:
        """Faults that overlap, and that begin and end at any point of a failover."""
        generator, deployment = self._random, self.deployment
        primary = deployment.server(generator.choice(self.settlements).claim.owner)
        victims = [primary, *generator.sample(deployment.servers, MOST_FAULTS_AT_ONCE)]
        victims = list(dict.fromkeys(victims[generator.random() < 0.25:]))
        with self.round():
            active = []
            for victim in victims[:generator.randint(1, MOST_FAULTS_AT_ONCE)]:
                fault = generator.choice(injection.ALL)
                print(f"{fault.__name__} {victim.port}")
                active.append((victim.port, ExitStack()))
                active[-1][1].enter_context(fault(deployment, victim, generator))
                self._let_time_pass()
            for port, undoing in generator.sample(active, len(active)):
                print(f"mend {port}")
                undoing.close()
                self._let_time_pass(0.5)

    @contextmanager
    def round(self) -> Iterator[None]:
        with self._workload.running():
            self._wait_for_confirmed_writes()
            yield
            self._wait_for_confirmed_writes()
        self.settlements = settle(self.deployment)
        print("settled on", *(settlement.claim for settlement in self.settlements))
        found = violations(self.history, self.settlements)
        assert not found, "\n".join([f"{len(found)} violations", *found[:SHOWN_VIOLATIONS]])

    def summary(self) -> str:
        kept = {value for claim, copies in self.settlements for value in copies[claim.owner].values}
        counts = Counter(f"{write.outcome.name.lower()} and "
                         + ("kept" if write.value in kept else "gone")
                         for write in self.history.writes)
        reigns = {claim for claims in self.history.claims.values() for claim in claims}
        return (f"{len(reigns) - len(self.settlements)} failovers; writes: "
                + ", ".join(f"{count} {name}" for name, count in sorted(counts.items())))

    def _wait_for_confirmed_writes(self) -> None:
        first = len(self.history.writes)
        wait_until(lambda: len({write.claim.shard for write in self.history.writes[first:]
                                if write.outcome == Outcome.CONFIRMED}) == len(self.settlements),
                   "each shard to take a write that all its replicas confirm")

    def _let_time_pass(self, most_timeouts: float = 2.5) -> None:
        """How long a fault lasts is part of the input. Nothing is waited for here."""
        time.sleep(self._random.uniform(0, most_timeouts) * TIMEOUT_MILLISECONDS / 1000)
