"""COMMAND describes every command as Redis does."""
import csv

from support.paths import shared
from support.resp import as_dict

KEY_SPECS, SUBCOMMANDS = 8, 9


def described(server):
    """COMMAND's rows by name, with those of subcommands."""
    rows = server.client()("COMMAND")
    rows += [row for parent in rows for row in parent[SUBCOMMANDS]]
    return {row[0].decode(): row for row in rows}


def key_specs(row):
    """Without their notes, which are prose."""
    specs = [as_dict(spec) for spec in row[KEY_SPECS]]
    return [(sorted(spec[b"flags"]), spec[b"begin_search"], spec[b"find_keys"]) for spec in specs]


def differences(ours, theirs):
    return [f"{name}: {ours[name]} should be {theirs[name]}"
            for name in sorted(ours.keys() & theirs.keys()) if ours[name] != theirs[name]]


def test_every_command_of_redis_7_2_is_served_with_its_metadata(keel):
    with shared("commands.tsv").open() as table:
        expected = {row["command"]: (int(row["arity"]), set(row["flags"].split()),
                                     int(row["first_key"]), int(row["last_key"]),
                                     int(row["key_step"]), set(row["acl_categories"].split()))
                    for row in csv.DictReader(table, delimiter="\t")}
    served = {name: (row[1], set(row[2]), *row[3:6], set(row[6]))
              for name, row in described(keel).items()}
    assert sorted(expected.keys() - served.keys()) == []
    assert differences(served, expected) == []


def test_key_specs_agree_with_the_real_redis(keel, real_redis):
    ours, theirs = ({name: key_specs(row) for name, row in described(server).items()}
                    for server in (keel, real_redis))
    assert ours["rename"] != []
    assert differences(ours, theirs) == []


def test_every_command_has_a_summary(keel):
    documents = as_dict(keel.client()("COMMAND", "DOCS"))
    assert {name.decode() for name in documents} == {name for name in described(keel)
                                                     if "|" not in name}
    assert [name for name, fields in documents.items() if not as_dict(fields)[b"summary"]] == []
