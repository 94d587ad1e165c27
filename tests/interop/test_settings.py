"""Each setting of Redis 7.2 takes the values that Redis takes, or the reference says otherwise."""
import re

import pytest

from support.paths import ROOT
from support.program import run_keel
from support.resp import as_dict

# What CONFIG GET * of Redis 7.0 does not show, each with a value that is not the default.
NEWER_OR_HIDDEN = {
    "aof-disable-auto-gc": "yes", "cluster-announce-human-nodename": "first",
    "cluster-ping-interval": "100", "key-load-delay": "1",
    "loading-process-events-interval-bytes": "2048", "locale-collate": "C",
    "rdb-key-save-delay": "1", "set-max-listpack-entries": "5", "set-max-listpack-value": "5",
    "use-exit-on-panic": "yes", "watchdog-period": "500",
}

# Redis still accepts these in a file, and ignores them.
RETIRED = {"list-max-ziplist-entries": "512", "list-max-ziplist-value": "64",
           "lua-replicate-commands": "yes"}

VALUES = ["yes", "NO", "0", "1", "7", "64", "100", "101", "-1", "-5", "70000", "2147483647",
          "2147483648", "9223372036854775807", "3mb", "2G", "1.5", "50%", "word", "two words", ""]

# These would open ports, lock the test out or arm a signal. They have tests of their own.
UNSAFE = {"port", "tls-port", "bind", "requirepass", "maxclients", "watchdog-period"}

# The defaults that are not Redis's, with the reason.
OTHER_DEFAULTS = {
    "bind": "loopback only", "dir": "each server has its own", "port": "the same",
    "save": "the test's Redis has none", "aof-disable-auto-gc": "7.2 hides it",
    "io-threads-do-reads": "threads that are asked for also read",
}

# Values to which Keel answers otherwise. Besides these, it takes no empty text for a size.
OTHER_ANSWERS = {
    # Debian's Redis is built without it.
    "activedefrag": ["yes"],
    # CONFIG GET shows what was given, where Redis shows the nearest value that it uses.
    "hz": ["0", "70000", "2147483647"],
    "repl-backlog-size": ["1", "7", "64", "100", "101"],
    # More than 68 years.
    "repl-backlog-ttl": ["2147483648", "9223372036854775807"],
    # It would break the lines of INFO and of CLUSTER NODES.
    "cluster-announce-ip": ["two words"],
    "replica-announce-ip": ["two words"], "slave-announce-ip": ["two words"],
}


def names_under(heading):
    """The settings in the first column of the reference's sections whose heading matches."""
    sections = re.split("^## ", (ROOT / "docs" / "settings.md").read_text(), flags=re.MULTILINE)
    cells = [line.split("|")[1] for section in sections if re.match(heading, section)
             for line in section.splitlines() if line.startswith("| `")]
    return {name for cell in cells for name in re.findall("`(.+?)`", cell)}


IMPLEMENTED = names_under("(?!Accepted)")
NO_EFFECT = names_under("Accepted, with no effect")
DEFAULT_ONLY = names_under("Accepted only at their default")


def settings_of(server):
    return {name.decode(): value.decode()
            for name, value in as_dict(server.client()("CONFIG", "GET", "*")).items()}


def after_setting(client, name, value):
    """What CONFIG GET prints after CONFIG SET, or None if that is refused."""
    reply = client.ask("CONFIG", "SET", name, value)
    assert reply == "OK" or "(possibly related to argument '" in str(reply)
    return client("CONFIG", "GET", name)[1].decode() if reply == "OK" else None


def test_the_reference_puts_each_in_one_class(real_redis):
    names = settings_of(real_redis).keys() | NEWER_OR_HIDDEN.keys() | RETIRED.keys()
    classes = [IMPLEMENTED, NO_EFFECT, DEFAULT_ONLY]
    assert [name for name in names if sum(name in each for each in classes) != 1] == []
    assert (NO_EFFECT | DEFAULT_ONLY) - names == set()


def test_the_defaults_are_those_of_redis(servers, real_redis):
    ours = settings_of(servers.keel(io_threads=1))  # whatever KEEL_IO_THREADS says
    assert {name: (ours.get(name), value) for name, value in settings_of(real_redis).items()
            if ours.get(name) != value and name not in OTHER_DEFAULTS} == {}


def test_each_takes_the_values_that_redis_takes(keel, real_redis):
    ours, theirs = keel.client(), real_redis.client()
    differences = {}
    for name, default in settings_of(real_redis).items():
        if name in UNSAFE:
            continue
        for value in [*VALUES, default]:
            got, expected = after_setting(ours, name, value), after_setting(theirs, name, value)
            is_refused_by_name = name in DEFAULT_ONLY and got is None and expected != default
            is_no_size = (value, got, expected) == ("", None, "0")
            is_known = value in OTHER_ANSWERS.get(name, ())
            if got != expected and not (is_refused_by_name or is_no_size or is_known):
                differences.setdefault(name, []).append((value, got, expected))
    assert differences == {}


@pytest.mark.parametrize("name, value", (NEWER_OR_HIDDEN | RETIRED).items())
def test_a_file_may_hold_the_rest(name, value):
    done = run_keel("check-config", "-", stdin=f"{name} {value}\n")
    if name in DEFAULT_ONLY:
        assert f"'{name}': this server does not implement it" in done.stderr
    else:
        assert (done.returncode, f"no effect: {name}\n" in done.stdout) == (0, name in NO_EFFECT)
