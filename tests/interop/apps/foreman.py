"""The test's end of every job, which sets the pace of the workers and counts what they do.

A job connects, sends its number in a line, and waits for the line "succeed" or "fail".
"""
import socket
from collections import Counter

from support.waiting import PATIENCE

# A job whose number is a multiple of this fails at its first attempt.
FAILING = 10


class Foreman:
    def __init__(self) -> None:
        self.attempts: Counter[int] = Counter()
        self.successes: list[int] = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(PATIENCE)
        self._held: list[socket.socket] = []
        self.port: int = self._listener.getsockname()[1]

    def hold(self, count: int) -> None:
        """Returns once so many workers are in the middle of a job."""
        while len(self._held) < count:
            self._held.append(self._listener.accept()[0])

    def serve_until(self, count: int) -> None:
        """Lets the workers go on until so many different jobs have succeeded."""
        while len(set(self.successes)) < count:
            self.hold(1)
            with self._held.pop(0) as job, job.makefile() as lines:
                number = int(lines.readline())
                self.attempts[number] += 1
                fails = number % FAILING == 0 and self.attempts[number] == 1
                job.sendall(b"fail\n" if fails else b"succeed\n")
                if not fails:
                    self.successes.append(number)

    def close(self) -> None:
        for connection in (self._listener, *self._held):
            connection.close()
