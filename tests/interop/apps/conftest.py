"""The fixture that runs applications."""
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pytest

from interop.apps.program import Program
from support.paths import ROOT
from support.servers import Servers

CHARACTERS_SHOWN = 4000


@pytest.fixture
def launch(servers: Servers, tmp_path: Path) -> Iterator[Callable[..., Program]]:
    """`launch(command, VARIABLE=value)` starts a program, which ends before the servers do."""
    programs: list[Program] = []

    def start(command: Sequence[str], **variables: object) -> Program:
        variables["PYTHONPATH"] = ROOT / "tests"
        programs.append(Program(command, tmp_path / f"program{len(programs)}.log",
                                {name: str(value) for name, value in variables.items()}))
        return programs[-1]

    yield start
    for program in programs:
        program.kill()
        print(program.output[-CHARACTERS_SHOWN:])  # pytest shows it after a failure
