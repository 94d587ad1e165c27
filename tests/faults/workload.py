"""Clients that write to a deployment and question its judges, and record all of it in a history."""
import itertools
import random
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from faults.deployment import REPLICAS, Deployment
from faults.history import Claim, Copy, History, Outcome, Write
from support.resp import Client, ReplyError
from support.server import Server

# For each shard: whether each of its writers waits for the replicas.
WRITERS = (False, False, True)
GIVE_UP_SECONDS = 1.0
CONFIRM_MILLISECONDS = 300

# Under `everysec` each replica flushes in its own second, whoever waits.
CONFIRM_TRIES = {"always": 1, "everysec": 5}
LONGEST_THINK_SECONDS = 0.02
QUESTION_SECONDS = 0.1


def impatient_client(port: int) -> Client:
    client = Client.tcp(port)
    client.socket.settimeout(GIVE_UP_SECONDS)
    return client


def read_copy(server: Server, tag: str) -> Copy:
    with Client.tcp(server.port) as client:
        # A replica in a cluster needs READONLY, and any other server refuses it.
        *_, read = client.pipeline([("READONLY",), ("MULTI",), ("LRANGE", f"{{{tag}}}list", 0, -1),
                                    ("GET", f"{{{tag}}}count"), ("EXEC",)])
    if isinstance(read, ReplyError):
        raise read
    return Copy([int(value) for value in read[0]], int(read[1] or 0))


class Workload:
    def __init__(self, deployment: Deployment, seed: int) -> None:
        self.history = History(claims={judge.port: [] for judge in deployment.judges})
        self._deployment = deployment
        self._random = random.Random(seed)
        self._values = itertools.count()
        self._stop = threading.Event()

    @contextmanager
    def running(self) -> Iterator[None]:
        self._stop.clear()
        tasks = [(self._question, judge) for judge in self._deployment.judges]
        writers = list(itertools.product(range(len(self._deployment.shards)), WRITERS))
        with ThreadPoolExecutor(len(tasks) + len(writers)) as pool:
            futures = [pool.submit(self._repeat, *task) for task in tasks]
            futures += [pool.submit(self._repeat, self._write, *writer,
                                    random.Random(self._random.random())) for writer in writers]
            try:
                yield
            finally:
                self._stop.set()
        for future in futures:
            future.result()

    def _repeat(self, session: Callable[..., None], *arguments: object) -> None:
        while not self._stop.is_set():
            with suppress(OSError, ReplyError):
                session(*arguments)
            self._stop.wait(QUESTION_SECONDS)

    def _question(self, judge: Server) -> None:
        with impatient_client(judge.port) as client:
            while not self._stop.is_set():
                self.history.claims[judge.port] += self._deployment.claims(client)
                self._stop.wait(QUESTION_SECONDS)

    def _write(self, shard: int, confirms: bool, generator: random.Random) -> None:
        """Believes any one judge, and stays with a server until a write falls short there."""
        wanted = Outcome.CONFIRMED if confirms else Outcome.ACKNOWLEDGED
        with impatient_client(generator.choice(self._deployment.judges).port) as judge:
            claim = next((it for it in self._deployment.claims(judge) if it.shard == shard), None)
        if not claim:
            return
        with impatient_client(claim.owner) as client:
            while not self._stop.wait(generator.uniform(0, LONGEST_THINK_SECONDS)):
                if self._append(client, claim, confirms) != wanted:
                    return

    def _append(self, client: Client, claim: Claim, confirms: bool) -> Outcome:
        tag = f"{{{self._deployment.shards[claim.shard].tag}}}"
        write = Write(next(self._values), claim, Outcome.UNKNOWN)
        try:
            *_, results = client.pipeline([
                ("MULTI",), ("LINDEX", f"{tag}list", -1), ("RPUSH", f"{tag}list", write.value),
                ("INCR", f"{tag}count"), ("EXEC",)])
            if isinstance(results, ReplyError):
                write = write._replace(outcome=Outcome.REFUSED)
                return write.outcome
            previous, length, _ = results
            write = write._replace(outcome=Outcome.ACKNOWLEDGED, length=length,
                                   previous=previous and int(previous))
            answers = (client("WAITAOF", 1, REPLICAS, CONFIRM_MILLISECONDS)
                       for _ in range(CONFIRM_TRIES[self._deployment.appendfsync]))
            if confirms and [1, REPLICAS] in answers:
                write = write._replace(outcome=Outcome.CONFIRMED)
            return write.outcome
        finally:
            self.history.writes.append(write)
