"""Runs `keel` for what it prints, and installs it with a choice of modules."""
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

from support.paths import BUILD, KEEL
from support.sanitizers import assert_no_report
from support.waiting import PATIENCE

# A module with a setting of every shape; see kernel/config/sample_module_test.cpp.
SAMPLE = BUILD / "kernel" / "fixtures" / "sample.so"

# A module that crashes and has awkward figures; see modules/diagnostics/troublemaker.cpp.
TROUBLEMAKER = BUILD / "modules" / "diagnostics" / "troublemaker.so"


def run_keel(*words: object, folder: Path | None = None, stdin: str = "",
             program: Path = KEEL) -> subprocess.CompletedProcess[str]:
    done = subprocess.run([program, *map(str, words)], cwd=folder, input=stdin, text=True,
                          capture_output=True, timeout=PATIENCE, check=False)
    assert_no_report(done.stderr)
    return done


def install(prefix: Path, libraries: Iterable[Path]) -> Path:
    """Makes an installation that has only these modules, and returns its program."""
    modules = prefix / "lib" / "keel"
    modules.mkdir(parents=True)
    for library in libraries:
        for file in (library, library.with_suffix(".index")):
            (modules / file.name).symlink_to(file)
    (prefix / "bin").mkdir()
    return Path(shutil.copy(KEEL, prefix / "bin"))
