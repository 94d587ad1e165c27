"""All that a server holds, read through its commands, for comparing servers and restarts."""
from typing import Any

from support.resp import Client, ReplyError, as_dict
from support.server import Server


def contents(server: Server) -> dict[Any, Any]:
    """By database and key: the type, the deadline and the value. And the function libraries."""
    client = server.client()
    libraries = client.ask("FUNCTION", "LIST", "WITHCODE")
    held: dict[Any, Any] = {
        "functions": [] if isinstance(libraries, ReplyError)
        else sorted(as_dict(library)[b"library_code"] for library in libraries)}
    for db in range(16):
        client("SELECT", db)
        for key in client("KEYS", "*"):
            kind = client("TYPE", key)
            held[db, key] = kind, client("PEXPIRETIME", key), _value(client, kind, key)
    return held


def _value(client: Client, kind: str, key: bytes) -> Any:
    if kind == "string":
        return client("GET", key)
    if kind == "list":
        return client("LRANGE", key, 0, -1)
    if kind == "set":
        return sorted(client("SMEMBERS", key))
    if kind == "hash":
        return as_dict(client("HGETALL", key))
    if kind == "zset":
        scores = as_dict(client("ZRANGE", key, 0, -1, "WITHSCORES"))
        return [(member, float(score)) for member, score in scores.items()]
    return _stream(client, key)


def _stream(client: Client, key: bytes) -> Any:
    groups = {}
    for group in map(as_dict, client("XINFO", "GROUPS", key)):
        name = group[b"name"]
        pending = [(entry, owner, count) for entry, owner, _idle, count
                   in client("XPENDING", key, name, "-", "+", 1_000_000)]
        consumers = [as_dict(row)[b"name"] for row in client("XINFO", "CONSUMERS", key, name)]
        groups[name] = group[b"last-delivered-id"], consumers, pending
    summary = as_dict(client("XINFO", "STREAM", key))
    return (client("XRANGE", key, "-", "+"), summary[b"last-generated-id"],
            summary[b"entries-added"], summary[b"max-deleted-entry-id"], groups)
