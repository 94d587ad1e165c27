"""Access control over the whole table of commands, and as other programs meet it."""
import pytest
import redis

from support.resp import as_dict

NAME, ARITY, FLAGS, KEY_SPECS, SUBCOMMANDS = 0, 1, 2, 8, 9
NO_KEY = "NOPERM No permissions to access a key"

# It passes for a number of keys too.
OWN, OTHERS = "1", "others"

# For commands whose keys are found only after options that make sense.
LEADING_WORDS = {"xreadgroup": ["xreadgroup", "GROUP", OWN, OWN]}

# Keys that no key spec locates, or that a careless reading of one would miss.
HIDDEN_KEYS = [
    ["migrate", "127.0.0.1", 1, "", 0, 1, "KEYS", OWN, OTHERS],
    ["migrate", "127.0.0.1", 1, "", 0, 1, "KEYS", OTHERS, "KEYS", OWN],
    ["sort", OWN, "STORE", OTHERS],
    ["sort", OWN, "STORE", OWN, "STORE", OTHERS],
    ["georadius", OWN, 0, 0, 1, "m", "STORE", OWN, "STORE", OTHERS],
    ["georadiusbymember", OWN, "STORE", 1, "m", "STOREDIST", OWN, "STOREDIST", OTHERS],
    ["xreadgroup", "GROUP", "STREAMS", "STREAMS", "STREAMS", OTHERS, ">"],
    ["xreadgroup", "COUNT", 1, "GROUP", "g", "STREAMS", "STREAMS", OTHERS, OWN, ">", ">"],
    ["xreadgroup", "NOACK", "GROUP", "g", "STREAMS", "STREAMS", OTHERS, ">"],
]


def runnable_commands(client):
    rows = client("COMMAND")
    return ([row for row in rows if not row[SUBCOMMANDS] or row[ARITY] == -1]
            + [row for parent in rows for row in parent[SUBCOMMANDS]])


def plain_call(row):
    words = row[NAME].decode().split("|")
    return words + [OWN] * (abs(row[ARITY]) - len(words))


def calls_on_the_key_of_others(row):
    """One for each key spec, with the user's own key everywhere else."""
    for spec in map(as_dict, row[KEY_SPECS]):
        begin, find = as_dict(spec[b"begin_search"]), as_dict(spec[b"find_keys"])
        if "not_key" in spec[b"flags"] or "incomplete" in spec[b"flags"]:
            continue
        start, keys = as_dict(begin[b"spec"]), as_dict(find[b"spec"])
        words = plain_call(row)
        if begin[b"type"] == b"keyword":
            before = LEADING_WORDS.get(words[0], words[:start[b"startfrom"]])
            yield before + [start[b"keyword"], OTHERS] + [OWN] * (keys[b"limit"] - 1)
        elif begin[b"type"] == b"index":
            position = start[b"index"] + keys.get(b"firstkey", 0)
            yield words[:position] + [OTHERS] + words[position + 1:]


def log_in(server, *rules):
    server.client()("ACL", "SETUSER", "ann", "on", ">secret", *rules)
    client = server.client()
    client("AUTH", "ann", "secret")
    return client


def test_every_command_needs_a_login_unless_flagged_no_auth(servers):
    keel = servers.keel(enable_module_command="yes")
    admin = keel.client()
    admin("CONFIG", "SET", "requirepass", "secret")
    rows = runnable_commands(admin)
    passed = set()
    for row in rows:
        with keel.client() as stranger:
            if "NOAUTH Authentication required." not in str(stranger.ask(*plain_call(row))):
                passed.add(row[NAME])
    assert passed == {row[NAME] for row in rows if "no_auth" in row[FLAGS]}
    assert passed == {b"auth", b"hello", b"quit", b"reset"}


def test_every_command_needs_a_rule_that_allows_it(servers):
    keel = servers.keel(enable_module_command="yes")
    ann = log_in(keel, "~*", "&*")
    for row in runnable_commands(keel.client()):
        if "no_auth" not in row[FLAGS]:
            refusal = f"User ann has no permissions to run the '{row[NAME].decode()}' command"
            assert refusal in str(ann.ask(*plain_call(row)))


def test_every_command_is_refused_on_a_key_outside_the_patterns(keel):
    admin, ann = keel.client(), log_in(keel, "+@all", f"~{OWN}")
    calls = [call for row in runnable_commands(admin) for call in calls_on_the_key_of_others(row)]
    assert {"get", "eval", "xread", "object", "zunionstore"} <= {call[0] for call in calls}
    assert [call for call in calls if ann.ask(*call) != NO_KEY] == []
    admin("ACL", "SETUSER", "ann", f"~{OTHERS}")
    assert [call for call in calls if admin("ACL", "DRYRUN", "ann", *call) != "OK"] == []


def test_no_order_of_options_hides_a_key(keel):
    ann = log_in(keel, "+@all", f"~{OWN}", "~STREAMS", "~KEYS")
    assert [call for call in HIDDEN_KEYS if ann.ask(*call) != NO_KEY] == []


def test_replies_agree_with_the_real_redis(keel, real_redis):
    rules = ["<x", "#x", "+nope", "+@nope", "%X~a", "%~a", "~a b", "&a b", "", "+get|", "+|a",
             "-select|0", "+config|", "+config|get|x", "(on)", "(+get", "%r~a", "%W~a", "%R~b",
             "&c", "(~d &* +get)", ">p", "skip-sanitize-payload", "+@ALL", "on"]
    commands = [["ACL", "SETUSER", "ann", rule] for rule in rules] + [line.split() for line in [
        "ACL GETUSER ann", "ACL GETUSER nobody", "ACL USERS", "ACL CAT", "ACL CAT all",
        "ACL SETUSER bob ~* ~a", "ACL SETUSER bob &* &a", "ACL LOG x", "ACL LOG -1", "ACL LOG 1 2",
        "ACL GENPASS 0", "ACL GENPASS 1 2", "ACL LOAD", "ACL SAVE", "ACL DRYRUN ann config",
        "ACL DRYRUN ann config x", "ACL DRYRUN bob ping", "ACL DELUSER ann default", "AUTH x",
        "AUTH a b c", "AUTH ann x", "AUTH ann p", "ACL WHOAMI", "MULTI",
        "ACL SETUSER ann resetkeys resetchannels -ping", "GET a", "PUBLISH c m", "PING", "EXEC"]]
    ours, theirs = (server.client(3).pipeline(commands) for server in (keel, real_redis))
    assert repr(ours) == repr(theirs)


def test_each_server_reads_the_file_of_the_other(servers):
    folder = servers.new_folder()
    (folder / "users.acl").write_text("user ann on >secret %R~r* &c +get (+set ~w*)\n")
    for start in (servers.keel, servers.redis, servers.keel):
        server = start(aclfile=folder / "users.acl")
        client = redis.Redis(port=server.port, host="127.0.0.1", username="ann", password="secret")
        assert client.set("w", 1) and client.get("r") is None
        with pytest.raises(redis.exceptions.NoPermissionError):
            client.get("w")
        server.client()("ACL", "SAVE")
        assert "secret" not in (folder / "users.acl").read_text()


@pytest.mark.parametrize("name, config", [
    ("redis.conf", 'user bob on >kept +ping\nrename-command flushall ""\n'),
    ("keel.yaml", "server:\n  user: [bob on >kept +ping]\n  rename-command: [flushall \"\"]\n")])
def test_config_rewrite_keeps_the_users(servers, name, config):
    server = servers.keel(config=config, config_name=name)
    admin = server.client()
    admin("ACL", "SETUSER", "a\"n'n", "on", ">hunter2", b"~\xff\\\"#", "(+get ~'x)")
    admin("CONFIG", "SET", "requirepass", "secret")
    users = admin("ACL", "LIST")
    admin("CONFIG", "REWRITE")
    text = (server.folder / name).read_text()
    assert ">kept" in text and "hunter2" not in text
    server.restart()
    admin = server.client()
    admin("AUTH", "secret")
    assert admin("ACL", "LIST") == users
    assert "unknown command" in str(admin.ask("FLUSHALL"))
    assert "secret" not in server.log and "kept" not in server.log
