"""The faults. Each is a context manager that harms its victim, and undoes that on leaving."""
import random
import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from faults.deployment import Deployment
from support.server import Server

Fault = Callable[[Deployment, Server, random.Random], AbstractContextManager[None]]


@contextmanager
def kill(deployment: Deployment, victim: Server, _: random.Random) -> Iterator[None]:
    victim.kill()
    yield
    deployment.revive(victim)


@contextmanager
def pause(_deployment: Deployment, victim: Server, _: random.Random) -> Iterator[None]:
    victim.send_signal(signal.SIGSTOP)
    yield
    victim.send_signal(signal.SIGCONT)


@contextmanager
def reset(deployment: Deployment, victim: Server, _: random.Random) -> Iterator[None]:
    deployment.network.reset(victim)
    yield


def isolate(deployment: Deployment, victim: Server,
            _: random.Random) -> AbstractContextManager[None]:
    return deployment.network.cut([victim], deployment.servers)


def cut_some_links(deployment: Deployment, victim: Server,
                   generator: random.Random) -> AbstractContextManager[None]:
    """The other servers then disagree about the victim."""
    return deployment.network.cut([victim], _half_of(deployment.servers, generator))


def partition(deployment: Deployment, victim: Server,
              generator: random.Random) -> AbstractContextManager[None]:
    others = _half_of([it for it in deployment.servers if it is not victim], generator)
    return deployment.network.cut(others, [it for it in deployment.servers if it not in others])


def _half_of(servers: list[Server], generator: random.Random) -> list[Server]:
    return generator.sample(servers, (len(servers) + 1) // 2)


ALL: list[Fault] = [kill, pause, reset, isolate, cut_some_links, partition]
