"""Sends PING after PING from a process of its own, and keeps the longest wait."""
import gc
import multiprocessing
import os
import time
from dataclasses import dataclass
from multiprocessing.connection import Connection

from support.resp import Client
from support.server import Server

# Seconds between a reply and the next PING. A pause can be underestimated by about this much.
GAP = 0.0003


@dataclass
class Waits:
    """In milliseconds."""
    longest: float = 0.0
    # The most CPU time that the server's main thread took within one wait. Other programs on the
    # machine hardly add to it, but the scheduler accounts for it only once in each of its ticks.
    busiest: float = 0.0


def probe(port: int, pid: int, pipe: Connection) -> None:
    gc.disable()
    accounts = os.open(f"/proc/{pid}/task/{pid}/schedstat", os.O_RDONLY)

    def cpu_nanoseconds() -> int:
        return int(os.pread(accounts, 64, 0).split()[0])

    waits = Waits()
    with Client.tcp(port) as client:
        pipe.send(client("PING"))
        while not pipe.poll():
            time.sleep(GAP)
            cpu, start = cpu_nanoseconds(), time.perf_counter_ns()
            client.socket.sendall(b"PING\r\n")
            client.read_line()
            waits.longest = max(waits.longest, (time.perf_counter_ns() - start) / 1e6)
            waits.busiest = max(waits.busiest, (cpu_nanoseconds() - cpu) / 1e6)
    pipe.send(waits)


class Prober:
    """Probes for the length of a `with` block, after which `waits` holds the outcome."""

    def __init__(self, server: Server) -> None:
        self.waits = Waits()
        self._pipe, far_end = multiprocessing.Pipe()
        self._process = multiprocessing.Process(target=probe, daemon=True,
                                                args=(server.port, server.pid, far_end))

    def __enter__(self) -> "Prober":
        self._process.start()
        self._pipe.recv()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._pipe.send("stop")
        if failure is None:
            self.waits = self._pipe.recv()
        self._process.terminate()
        self._process.join()
