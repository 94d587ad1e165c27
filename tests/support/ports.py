"""Loopback ports that no other test, in any process, is given at the same time."""
import os
import socket
from contextlib import ExitStack

# A cluster node also listens this far above its port.
BUS_OFFSET = 10_000

# These and their bus ports lie below the range that the system gives to outgoing connections.
CANDIDATES = range(11_000, 21_000)


def reserve_port(holder: ExitStack) -> int:
    """A free port, with its bus port, that stays reserved until `holder` is closed."""
    first = os.getpid() * 61
    for step in range(len(CANDIDATES)):
        port = CANDIDATES[(first + step) % len(CANDIDATES)]
        # An abstract socket is a lock that spans the network namespace and dies with its owner.
        lock = socket.socket(socket.AF_UNIX)
        try:
            lock.bind(f"\0keel-test-port-{port}")
            for wanted in (port, port + BUS_OFFSET):
                with socket.socket() as probe:
                    probe.bind(("127.0.0.1", wanted))
        except OSError:
            lock.close()
            continue
        holder.enter_context(lock)
        return port
    raise RuntimeError("no loopback port is free")
