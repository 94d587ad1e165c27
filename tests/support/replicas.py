"""Setting up replicas of either kind of server, and a link between them that can be cut."""
import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

from support.server import Server
from support.waiting import wait_until


def info(server: Server) -> dict[str, str]:
    with server.client() as client:
        return client.info()


def follow(replica: Server, primary: Server, port: int | None = None) -> None:
    """Returns once the stream flows. `port` is that of a link to the primary."""
    replica.client()("REPLICAOF", "127.0.0.1", port or primary.port)
    wait_in_step(replica, primary)


def wait_in_step(replica: Server, primary: Server) -> None:
    """Until the replica has all that the primary has now."""
    goal = int(info(primary)["master_repl_offset"])

    def is_in_step() -> bool:
        fields = info(replica)
        return (fields.get("master_link_status") == "up"
                and fields["master_replid"] == info(primary)["master_replid"]
                and int(fields["master_repl_offset"]) >= goal)

    wait_until(is_in_step, "the replica to catch up")


def syncs(primary: Server) -> tuple[int, int]:
    """How many full and partial syncs it has served."""
    fields = info(primary)
    return int(fields["sync_full"]), int(fields["sync_partial_ok"])


class Link:
    """Forwards one connection at a time to a primary.

    `allowance` says for each how many of the primary's bytes pass before it is cut; None for all.
    """

    def __init__(self, primary: Server, allowance: Callable[[], int | None] = lambda: None) -> None:
        self.allowance = allowance
        self.cuts = 0
        self._primary = ("127.0.0.1", primary.port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = self._listener.getsockname()[1]
        self._stop, self._stopped = socket.socketpair()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self) -> "Link":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.close()
        self._thread.join()
        self._stopped.close()
        self._listener.close()

    def _ready(self, *sockets: socket.socket) -> list[socket.socket]:
        """Those that can be read; none once the link is to end."""
        ready = select.select([self._stopped, *sockets], [], [])[0]
        return [] if self._stopped in ready else ready

    def _serve(self) -> None:
        while self._ready(self._listener):
            with (suppress(OSError), self._listener.accept()[0] as replica,
                  socket.create_connection(self._primary) as primary):
                for end in replica, primary:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._forward(replica, primary, self.allowance())

    def _forward(self, replica: socket.socket, primary: socket.socket, left: int | None) -> None:
        while ready := self._ready(replica, primary):
            if not (data := ready[0].recv(65536)):
                return
            if ready[0] is replica:
                primary.sendall(data)
                continue
            replica.sendall(data[:left])
            if left is not None and (left := left - len(data)) <= 0:
                self.cuts += 1
                return
