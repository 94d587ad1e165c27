"""Large requests and replies arrive whole, and leave no memory behind."""
import random

from support.waiting import wait_until


def used_memory(client):
    return int(client.info("memory")["used_memory"])


def test_a_value_replaces_one_of_any_size_with_its_deadline(keel):
    client = keel.client()
    chance = random.Random(1)
    size = 5000
    for _ in range(200):
        size = chance.choice([size, size + 1, size * 9 // 10, int(2 ** chance.uniform(11, 21))])
        value = chance.randbytes(size)
        options, deadline = chance.choice([((), -1), (("PXAT", 2**42), 2**42)])
        assert client.pipeline([("SET", "k", value, *options), ("GET", "k"),
                                ("PEXPIRETIME", "k")]) == ["OK", value, deadline]
        assert client("MEMORY", "USAGE", "k") < 2.1 * size


def test_an_idle_connection_costs_little_whatever_it_has_carried(keel):
    control = keel.client()
    before = used_memory(control)
    clients = [keel.client() for _ in range(300)]
    for client in clients:
        assert client("ECHO", b"x" * 100_000) == b"x" * 100_000
        assert client.pipeline([("PING",)] * 100) == ["PONG"] * 100
    wait_until(lambda: used_memory(control) - before < 2000 * len(clients),
               "the buffers to be freed")
