"""What a release has stored opens whole in every later one.

Each folder of kept/ holds the files that a server with `--appendonly yes` left after
`redis-cli < commands.txt`. A release that writes anything new adds a folder. None ever changes.
"""
import shutil
import subprocess
from pathlib import Path

import pytest

from support.contents import contents

KEPT = sorted(Path(__file__).parent.glob("kept/[0-9]*"))


def field_deadlines(server):
    client = server.client()
    return {(key, field): client("HPEXPIRETIME", key, "FIELDS", 1, field)
            for key in client("KEYS", "*:hash:*") for field in client("HKEYS", key)}


@pytest.mark.parametrize("kept", KEPT, ids=lambda folder: folder.name)
@pytest.mark.parametrize("appendonly", [False, True], ids=["snapshot", "log"])
def test_the_files_hold_what_their_commands_make_today(servers, kept, appendonly):
    today = servers.keel()
    subprocess.run(["redis-cli", "-p", str(today.port)], check=True, stdout=subprocess.DEVNULL,
                   input=(kept / "commands.txt").read_bytes())
    folder = servers.new_folder()
    shutil.copytree(kept, folder, dirs_exist_ok=True)
    if appendonly:
        (folder / "dump.rdb").unlink()
    loaded = servers.keel(folder=folder, appendonly=appendonly)
    assert loaded.client()("DBSIZE") > 30
    assert contents(loaded) == contents(today)
    assert field_deadlines(loaded) == field_deadlines(today)
