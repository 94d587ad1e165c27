"""docs/commands.md and docs/settings.md say what the kernel and the modules declare."""
import pytest

from support.paths import ROOT
from support.program import SAMPLE, install, run_keel


@pytest.mark.parametrize("page", ["commands", "settings"])
def test_the_page_is_fresh(page):
    written = run_keel("reference", page).stdout.splitlines()
    assert (ROOT / "docs" / f"{page}.md").read_text().splitlines() == written, \
        "run `make reference`"


def test_any_installed_module_is_described(tmp_path):
    program = install(tmp_path, [SAMPLE])
    commands = run_keel("reference", "commands", program=program).stdout
    assert "\n## sample\n" in commands and "| `SAMPLE.GUESTS` |" in commands
    assert "| `ECHO message` | " in commands and "| fast, connection |" in commands
    settings = run_keel("reference", "settings", program=program).stdout
    assert '| `logfile` | `""` | text | fixed | ' in settings
    assert "| `guest` | | words | " in settings
