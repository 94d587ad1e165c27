"""The job of the queues that are written in Python."""
import os
import socket


def perform(number: int) -> int:
    with socket.create_connection(("127.0.0.1", int(os.environ["FOREMAN_PORT"]))) as foreman:
        foreman.sendall(b"%d\n" % number)
        if foreman.makefile().readline() != "succeed\n":
            raise RuntimeError("told to fail")
    return number
