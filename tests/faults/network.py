"""A network between servers on loopback whose links can be cut. It needs no privileges.

Each server announces a port of the network in place of its own, so all that servers send each other
passes through here. Clients that use a server's own port are not affected.
"""
import asyncio
import functools
import threading
from collections import Counter
from collections.abc import Coroutine, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from faults.socket_owner import is_open_in, socket_inode
from support.server import Server

Link = frozenset[Server]


class Network:
    def __init__(self) -> None:
        self._servers: set[Server] = set()
        self._cuts: Counter[Link] = Counter()
        self._mended = asyncio.Condition()
        self._listeners: list[asyncio.Server] = []
        self._relays: dict[asyncio.Task[Any], Link] = {}
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever)
        self._thread.start()

    def attach(self, server: Server, routes: dict[int, int]) -> None:
        """`routes` leads from each port that the server announces to the one that it listens on."""
        self._run(self._attach(server, routes))

    @contextmanager
    def cut(self, some: Iterable[Server], others: Iterable[Server]) -> Iterator[None]:
        """Meanwhile nothing passes between the two sides, and neither is told.

        Afterwards old connections deliver what they held up, as TCP would, and new ones are closed.
        """
        links = Counter(frozenset((one, other)) for one in some for other in others)
        self._run(self._change_cuts(self._cuts + links))
        try:
            yield
        finally:
            self._run(self._change_cuts(self._cuts - links))

    def reset(self, server: Server) -> None:
        """Breaks all its connections to other servers. What is on the way is lost."""
        self._run(self._end_relays(server))

    def close(self) -> None:
        for listener in self._listeners:
            self._loop.call_soon_threadsafe(listener.close)
        self._run(self._end_relays())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _run(self, work: Coroutine[Any, Any, None]) -> None:
        asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _attach(self, server: Server, routes: dict[int, int]) -> None:
        self._servers.add(server)
        for announced, own in routes.items():
            accept = functools.partial(self._accept, server, own)
            self._listeners.append(await asyncio.start_server(accept, "127.0.0.1", announced))

    async def _change_cuts(self, cuts: Counter[Link]) -> None:
        async with self._mended:
            self._cuts = cuts
            self._mended.notify_all()

    async def _end_relays(self, server: Server | None = None) -> None:
        relays = [relay for relay, link in self._relays.items() if not server or server in link]
        for relay in relays:
            relay.cancel()
        await asyncio.gather(*relays, return_exceptions=True)

    async def _wait_while_cut(self, link: Link) -> None:
        if self._cuts[link]:
            async with self._mended:
                await self._mended.wait_for(lambda: not self._cuts[link])

    def _accept(self, target: Server, port: int, reader: asyncio.StreamReader,
                writer: asyncio.StreamWriter) -> None:
        inode = socket_inode(writer.get_extra_info("peername"), writer.get_extra_info("sockname"))
        source = next((server for server in self._servers if is_open_in(server, inode)), None)
        if not source:  # it has given up already, or is not attached yet
            writer.close()
            return
        link = frozenset((source, target))
        relay = self._loop.create_task(self._relay(link, port, reader, writer))
        self._relays[relay] = link
        relay.add_done_callback(self._relays.pop)
        relay.add_done_callback(lambda _: writer.transport.abort())

    async def _relay(self, link: Link, port: int, reader: asyncio.StreamReader,
                     writer: asyncio.StreamWriter) -> None:
        if self._cuts[link]:
            await self._wait_while_cut(link)
            return
        with suppress(OSError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
            try:
                await asyncio.gather(self._forward(link, reader, far_writer),
                                     self._forward(link, far_reader, writer))
            finally:
                far_writer.transport.abort()

    async def _forward(self, link: Link, reader: asyncio.StreamReader,
                       writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            while data := await reader.read(65536):
                await self._wait_while_cut(link)
                writer.write(data)
                await writer.drain()
        await self._wait_while_cut(link)
        writer.close()
