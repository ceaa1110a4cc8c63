"""One TCP connection, with limits on what it may send and leave unread."""

import asyncio
import contextlib
import socket
import time
from collections import Counter
from typing import Any

from websockets.asyncio.server import ServerConnection, broadcast
from websockets.exceptions import ConnectionClosed

from livebeat.runtime.web.access import Role
from livebeat.timing.rate_limit import RateLimit

MOST_WAITING = 64
"""Connections that are fetching a file, or have yet to say what they want."""
_BYTES_PER_SECOND = 16384
"""This also bounds an HTTP request, and WebSocket pings, which the library answers by itself."""
_SYSTEM_BUFFER_BYTES = 32768
_MOST_UNREAD_BYTES = 65536


class Connection(ServerConnection):
    def __init__(self, *arguments: Any, waiting: list["Connection"], **options: Any) -> None:
        """`waiting` is shared by all of a server's connections, and has the oldest first."""
        super().__init__(*arguments, **options)
        self.role = Role.WATCH
        self.sender = ""
        """The IP address of the other end."""
        self._waiting = waiting
        self._bytes = RateLimit(_BYTES_PER_SECOND)
        self._longest_posted = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.sender = (self.remote_address or [""])[0]
        end = transport.get_extra_info("socket")
        end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SYSTEM_BUFFER_BYTES)
        # asyncio sets this only on sockets that it made. Without it, answers wait for an ACK.
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._waiting.append(self)
        if len(self._waiting) > MOST_WAITING:
            # Whoever holds the most gives one up, so idle connections cannot keep a phone out.
            busiest = Counter(each.sender for each in self._waiting).most_common(1)[0][0]
            next(each for each in self._waiting if each.sender == busiest).drop()

    def connection_lost(self, exc: Exception | None) -> None:
        self.stop_waiting()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if self._bytes.allows(time.monotonic(), len(data)):
            super().data_received(data)
        else:
            self.drop()

    def stop_waiting(self) -> None:
        if self in self._waiting:
            self._waiting.remove(self)

    def post(self, text: str) -> None:
        """Send without waiting. A page that has fallen far behind is dropped."""
        self._longest_posted = max(self._longest_posted, len(text))  # A long set list is no fault.
        if self.transport.get_write_buffer_size() > _MOST_UNREAD_BYTES + self._longest_posted:
            self.drop()
        elif not self.transport.is_closing():
            broadcast([self], text)

    async def drop_when_unanswered(self, seconds: float) -> None:
        """Ping the page every `seconds`, and drop it once an answer takes as long.

        The library's keepalive starts its timer when the ping has been sent. To a page whose
        buffers are full it never is.
        """
        with contextlib.suppress(TimeoutError, ConnectionClosed):
            while True:
                await asyncio.sleep(seconds)
                async with asyncio.timeout(seconds):
                    pong = await self.ping()
                    await pong
        self.drop()

    def drop(self) -> None:
        self.stop_waiting()
        self.transport.abort()
