"""kill -9 under load with `appendfsync always` loses no acknowledged write.

KEEL_KILLS sets how many times the server is killed, and KEEL_SEED where.
"""
import os
import random

from support.resp import encode

KILLS = int(os.environ.get("KEEL_KILLS", 12))
SEED = int(os.environ.get("KEEL_SEED", 1))
WRITERS = 4
DEPTH = 3


def transaction(writer, number):
    """Two keys that only ever change together, with enough bytes between them to be torn."""
    return b"".join([encode("MULTI"), encode("INCR", f"count:{writer}"),
                     encode("SET", f"padding:{writer}", "x" * (number * 7919 % 40_000)),
                     encode("RPUSH", f"trail:{writer}", number), encode("EXEC")])


def run_until_killed(server, generator, counts):
    """Returns how many transactions of each writer were acknowledged, and how many were sent."""
    clients = [server.client() for _ in range(WRITERS)]
    control = server.client()
    acknowledged, sent = list(counts), list(counts)
    for _ in range(generator.randrange(1, 60)):
        writer = generator.randrange(WRITERS)
        if sent[writer] - acknowledged[writer] == DEPTH:
            *_, results = (clients[writer].read() for _ in range(5))
            acknowledged[writer] = results[0]
        sent[writer] += 1
        clients[writer].socket.sendall(transaction(writer, sent[writer]))
        if generator.random() < 0.1:
            control.send(generator.choice(["BGREWRITEAOF", "BGREWRITEAOF", "BGSAVE"]))
    server.kill()
    server.disconnect()
    return acknowledged, sent


def test_no_acknowledged_write_is_lost_and_no_transaction_torn(servers):
    generator = random.Random(SEED)
    server = servers.keel(appendonly=True, appendfsync="always")
    counts = [0] * WRITERS
    for kill in range(KILLS):
        # Some snapshots end within a round, and some are still running at its end.
        server.client()("CONFIG", "SET", "rdb-key-save-delay", generator.choice([0, 0, 1000]))
        acknowledged, sent = run_until_killed(server, generator, counts)
        server.start()
        client = server.client()
        for writer in range(WRITERS):
            where = f"writer {writer} after kill {kill} of seed {SEED}"
            counts[writer] = int(client("GET", f"count:{writer}") or 0)
            assert acknowledged[writer] <= counts[writer] <= sent[writer], where
            trail = [int(number) for number in client("LRANGE", f"trail:{writer}", 0, -1)]
            assert trail == list(range(1, counts[writer] + 1)), where
    assert sum(counts) > KILLS
