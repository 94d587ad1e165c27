"""What a client can be in the midst of.

None of these may create the key `never`. One that is blocked creates `later` once it is served.
"""
from typing import NamedTuple


class Pose(NamedTuple):
    # Inline requests. Stage fills in {control}, the id of a client that stays.
    requests: str
    # A pattern that its line in CLIENT LIST matches once the server has taken all of them in.
    sign: str
    # The key from which it would take an element.
    takes_from: str | None = None


def _blocked(request: str, takes_from: str | None = None) -> Pose:
    return Pose(f"{request}\nINCR later\n", r"flags=\w*b", takes_from)


# The reply is larger than what the system buffers for a connection.
LARGE_REPLY = "MGET" + " large" * 64

POSES = {
    "idle": Pose("CLIENT SETNAME idler\n", "name=idler"),
    "blpop": _blocked("BLPOP other list 0", "list"),
    "blpop_with_timeout": _blocked("BLPOP list list 1000", "list"),
    "blmove": _blocked("BLMOVE list moved LEFT LEFT 0", "list"),
    "blmpop": _blocked("BLMPOP 0 2 list other RIGHT COUNT 2", "list"),
    "bzpopmin": _blocked("BZPOPMIN zset other 0", "zset"),
    "bzmpop": _blocked("BZMPOP 1000 1 zset MAX", "zset"),
    "xread": _blocked("XREAD BLOCK 0 STREAMS stream other $ $"),
    "xreadgroup": _blocked("XREADGROUP GROUP group reader BLOCK 0 STREAMS stream >", "stream"),
    "wait": _blocked("WAIT 100 0"),
    "waitaof": _blocked("WAITAOF 0 100 1000000"),
    "subscribed": Pose("SUBSCRIBE channel other\nPSUBSCRIBE chan*\nSSUBSCRIBE channel\n", "ssub=1"),
    "tracking": Pose("HELLO 3\nCLIENT TRACKING ON\nMGET cached other\n", "cmd=mget"),
    "tracking_prefixes": Pose("HELLO 3\nCLIENT TRACKING ON BCAST PREFIX ca\n", r"flags=\w*B"),
    "tracking_redirected": Pose("CLIENT TRACKING ON REDIRECT {control}\nGET cached\n", "cmd=get"),
    "monitor": Pose("MONITOR\n", r"flags=\w*O"),
    "watching": Pose("WATCH cached other\n", "cmd=watch"),
    "in_multi": Pose("WATCH other\nMULTI\nSET never 1\nLPOP list\n", "multi=2"),
    "half_an_exec": Pose("MULTI\nSET never 1\n*1\r\n$4\r\nEXEC\r", "multi=1.*qbuf=[1-9]"),
    "half_a_line": Pose("SET never 1", "qbuf=[1-9]"),
    "half_a_value": Pose("*3\r\n$3\r\nSET\r\n$5\r\nnever\r\n$200000\r\n" + "x" * 100_000,
                         r"qbuf=\d{6}"),
    "mid_reply": Pose(f"{LARGE_REPLY}\n", "events=rw"),
    "restricted": Pose("AUTH guest secret\nSET never 1\n", "cmd=set user=guest"),
    "all_at_once": _blocked("HELLO 3\nAUTH guest secret\nCLIENT NO-EVICT ON\nCLIENT TRACKING ON\n"
                            "GET cached\nSUBSCRIBE channel\nWATCH cached\nBLPOP list 0", "list"),
}
