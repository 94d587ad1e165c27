"""An application's process, which a test starts, talks to and ends."""
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from support.waiting import PATIENCE, wait_until

HERE = Path(__file__).parent
INTERPRETERS = {".js": ["node"], ".py": [sys.executable], ".rb": ["ruby"]}


def script(name: str, *arguments: object) -> list[str]:
    """The command that runs a file of this folder."""
    return [*INTERPRETERS[Path(name).suffix], str(HERE / name), *map(str, arguments)]


class Program:
    def __init__(self, command: Sequence[str], output: Path, variables: dict[str, str]) -> None:
        self._output = output
        with output.open("wb") as file:
            self._process = subprocess.Popen(
                command, cwd=output.parent, env=os.environ | variables, stdin=subprocess.PIPE,
                stdout=file, stderr=subprocess.STDOUT, start_new_session=True)

    @property
    def output(self) -> str:
        return self._output.read_text(errors="replace")

    def wait_for_line(self, line: str) -> None:
        wait_until(lambda: self._process.poll() is not None or line in self.output.splitlines(),
                   f"the line '{line}'")
        assert line in self.output.splitlines(), f"it ended early:\n{self.output}"

    def finish(self) -> str:
        """Closes its input, and returns the last line that it prints before it succeeds."""
        self._process.communicate(timeout=PATIENCE)
        assert self._process.returncode == 0, self.output
        return self.output.rstrip().rpartition("\n")[2]

    def kill(self) -> None:
        """Ends it with its children."""
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()
