"""One server process, Keel or Redis, that a test started."""
import os
import signal
import socket
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import redis

from support.process import status_of
from support.resp import Client
from support.sanitizers import assert_no_report
from support.waiting import PATIENCE, wait_until


class Server:
    """Runs `command` in `folder`. It can be stopped and started again on the same port."""

    def __init__(self, command: Sequence[str], folder: Path, port: int) -> None:
        self.command = list(command)
        self.folder = folder
        self.port = port
        # Beside the folder, which then holds only the server's own files.
        self._output = folder.with_name(f"{folder.name}.{port}.log")
        self._process: subprocess.Popen[bytes] | None = None
        self._connections = ExitStack()

    @property
    def pid(self) -> int:
        assert self._process, "the server is not running"
        return self._process.pid

    @property
    def log(self) -> str:
        """What it has printed since its last start."""
        return self._output.read_text(errors="replace")

    def start(self, wait: bool = True) -> None:
        assert not self._process, "the server is running already"
        with self._output.open("wb") as output:
            self._process = subprocess.Popen(
                self.command, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=output,
                stderr=subprocess.STDOUT, start_new_session=True)
        if wait:
            wait_until(self._is_ready, "the server to be ready")

    def client(self, protocol: int = 2) -> Client:
        """A new connection, which is closed when the test ends."""
        client = self._connections.enter_context(Client.tcp(self.port))
        if protocol != 2:
            client("HELLO", protocol)
        return client

    def redis_py(self) -> redis.Redis:
        return self._connections.enter_context(redis.Redis("127.0.0.1", self.port,
                                                           socket_timeout=PATIENCE))

    def wait_for_log(self, text: str) -> None:
        wait_until(lambda: text in self.log, f"'{text}' in the log")

    def send_signal(self, number: int) -> None:
        os.kill(self.pid, number)

    @contextmanager
    def in_one_turn(self) -> Iterator[None]:
        """The server finds all that is sent meanwhile in one turn of its loop."""
        self.send_signal(signal.SIGSTOP)
        wait_until(lambda: status_of(self.pid)["State"] == "T", "the server to stop")
        yield
        self.send_signal(signal.SIGCONT)

    def wait_for_exit(self) -> int:
        """The exit status of a server that is expected to end by itself."""
        assert self._process, "the server is not running"
        try:
            return self._process.wait(PATIENCE)
        finally:
            self.kill()

    def stop(self) -> None:
        """Ends it with SIGTERM, and fails if it had crashed or does not exit cleanly."""
        if not self._process:
            return
        self._process.send_signal(signal.SIGCONT)
        self._process.terminate()
        status = self.wait_for_exit()
        assert status == 0, f"the server ended with status {status}:\n{self.log}"

    def kill(self) -> None:
        """Ends it and its children at once, as a crash would."""
        if not self._process:
            return
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._process = None
        assert_no_report(self.log)

    def restart(self) -> None:
        self.stop()
        self.start()

    def disconnect(self) -> None:
        """Closes the connections that this object made."""
        self._connections.close()

    def _is_ready(self) -> bool:
        assert self._process
        if self._process.poll() is not None:
            status = self.wait_for_exit()
            raise AssertionError(f"the server ended with status {status} at start:\n{self.log}")
        try:
            with Client.tcp(self.port) as probe:
                reply = probe.ask("PING")
                # The probe must be gone before a test counts clients.
                probe.socket.shutdown(socket.SHUT_WR)
                probe.read_until_closed()
        except OSError:
            return False
        return not str(reply).startswith("LOADING")
