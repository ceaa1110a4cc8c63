"""Serves the page, and keeps a WebSocket to each open one.

Messages are JSON objects. A page sends `{"ping": ITS_TIME}`, and `{"command": TEXT, "at":
HOST_TIME, "id": N}` with the text as `livebeat ctl` takes it. It is sent messages whose `type` is
`hello`, `status`, `pong` or `answer`. Everything here runs in one event loop.
"""

import asyncio
import contextlib
import functools
import itertools
import json
import math
import socket
import time
from collections.abc import Callable, Sequence
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qs

from websockets.asyncio.server import Server, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from livebeat.remote import web_listener
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.condition import Condition
from livebeat.runtime.web import page_status
from livebeat.runtime.web.access import Access, Forbidden, Role
from livebeat.runtime.web.connection import Connection
from livebeat.runtime.web.files import Files
from livebeat.timing.rate_limit import RateLimit

MOST_PAGES = 32
"""For each key, so that those who watch can never take the places of those who command."""
LONGEST_MESSAGE = 1024
MESSAGES_PER_SECOND = 100
"""From one page. It sends under 20, but after a stall of the Wi-Fi they come all at once."""
COMMANDS_PER_SECOND = 15
"""From one page."""
ALL_COMMANDS_PER_SECOND = 50
FRESH_SECONDS = 1.0
"""A command that has not reached the supervisor this long after the touch never runs."""
_AHEAD_SECONDS = 0.25
"""How far wrong a page's idea of the host time may be."""
_OPENING_SECONDS = 5.0
_KEEPALIVE_SECONDS = 5.0
"""The time between pings, and the time that a page has to answer one."""
_MOST_UNANSWERED = 256
_LOGGED_REFUSALS = 5
_SOCKET_PATH = "/socket"


class WebServer:
    def __init__(
        self, access: Access, songs: Sequence[str], send: Callable[[messages.Message], None]
    ) -> None:
        """`send` passes a message to the supervisor. Give the supervisor's messages to `take`."""
        self.pages: set[Connection] = set()
        self._access, self._send = access, send
        self._files = Files()
        self._greetings = {
            role: json.dumps(page_status.greeting(role, songs, self._files.version))
            for role in Role
        }
        self._condition = Condition()
        self._sent_lists: dict[str, Any] = {}
        """The `song_lists` that every page has."""
        self._commands = RateLimit(ALL_COMMANDS_PER_SECOND)
        self._ids = itertools.count()
        self._unanswered: dict[int, tuple[Connection, int]] = {}
        """By the id of each `PageCommand`: its page, and the id that the page gave it."""
        self._refusals = 0
        self._box_name = ""

    async def start(self, listener: socket.socket) -> Server:
        loopback = web_listener.is_loopback(listener)
        self._box_name = "localhost" if loopback else web_listener.local_name()
        connection: Any = functools.partial(Connection, waiting=[])
        return await serve(
            self._converse,  # type: ignore[arg-type]
            sock=listener,
            create_connection=connection,
            process_request=self._respond,  # type: ignore[arg-type]
            compression=None,
            server_header=None,
            max_size=LONGEST_MESSAGE,
            open_timeout=_OPENING_SECONDS,
            ping_interval=None,  # See `Connection.drop_when_unanswered`.
            close_timeout=1,
        )

    def take(self, message: messages.Message) -> None:
        match message:
            case messages.Status(snapshot, host_time):
                self._condition.take(snapshot, host_time)
                status = page_status.status(self._condition, host_time)
                if (lists := page_status.song_lists(snapshot)) != self._sent_lists:
                    status["lists"] = self._sent_lists = lists
                text = json.dumps(status)
                for page in self.pages:
                    page.post(text)
            case messages.PageAnswer(number, error) if number in self._unanswered:
                _answer(*self._unanswered.pop(number), error)

    def _respond(self, connection: Connection, request: Request) -> Response | None:
        """None lets a WebSocket open."""
        path, _, query = request.path.partition("?")
        hosts, origins = map(request.headers.get_all, ("Host", "Origin"))
        try:
            self._access.check_site(hosts, origins, connection.local_address[0])
            if path not in ("/", _SOCKET_PATH):
                return self._files.part(path.removeprefix("/"))
            connection.role = self._access.role_of(parse_qs(query).get("key", [""])[0])
        except Forbidden as error:
            self._note_refusal(connection, str(error))
            return self._files.refusal(HTTPStatus.FORBIDDEN, str(error))
        if self._is_full(connection.role):
            advice = f"{MOST_PAGES} pages are open already. Close one."
            return self._files.refusal(HTTPStatus.SERVICE_UNAVAILABLE, advice)
        return None if path == _SOCKET_PATH else self._files.page(self._box_name)

    def _is_full(self, role: Role) -> bool:
        return sum(page.role is role for page in self.pages) >= MOST_PAGES

    def _note_refusal(self, connection: Connection, why: str) -> None:
        self._refusals += 1
        if self._refusals <= _LOGGED_REFUSALS:
            self._send(messages.LogLine(f"a page at {connection.sender} is refused: {why}"))

    async def _converse(self, page: Connection) -> None:
        if self._is_full(page.role):  # Another has taken the last place during the handshake.
            return
        page.stop_waiting()
        self.pages.add(page)
        self._sent_lists = {}
        page.post(self._greetings[page.role])
        all_messages, commands = RateLimit(MESSAGES_PER_SECOND), RateLimit(COMMANDS_PER_SECOND)
        keepalive = asyncio.create_task(page.drop_when_unanswered(_KEEPALIVE_SECONDS))
        try:
            with contextlib.suppress(ConnectionClosed):
                async for text in page:
                    if not all_messages.allows(time.monotonic()):
                        raise ValueError("it sends too many messages.")
                    self._read(page, text, commands)
                    await asyncio.sleep(0)  # Let the other pages in between queued messages.
        except ValueError as error:
            self._note_refusal(page, str(error))
            page.drop()
        finally:
            keepalive.cancel()
            self.pages.discard(page)

    def _read(self, page: Connection, text: str | bytes, commands: RateLimit) -> None:
        """Raise ValueError at anything that the page would not send."""
        now, message = time.monotonic(), None
        with contextlib.suppress(ValueError, RecursionError):
            message = json.loads(text, parse_int=float)
        match message:
            case {"ping": float(sent)} if math.isfinite(sent):
                page.post(json.dumps({"type": "pong", "ping": sent, "time": now}))
            case {"command": str(command), "at": float(at), "id": float(n)} if n.is_integer():
                if refusal := self._refusal(page, at, now, commands):
                    _answer(page, int(n), refusal)
                    return
                self._unanswered[number := next(self._ids)] = page, int(n)
                self._unanswered.pop(number - _MOST_UNANSWERED, None)
                self._send(messages.PageCommand(number, command, min(at, now), at + FRESH_SECONDS))
            case _:
                raise ValueError("it sends what is neither a ping nor a command.")

    def _refusal(self, page: Connection, at: float, now: float, commands: RateLimit) -> str:
        if page.role is not Role.CONTROL:
            return "this address only watches. Scan the code that gives commands."
        if not now - FRESH_SECONDS < at < now + _AHEAD_SECONDS:
            return messages.TOO_LATE
        if not (commands.allows(now) and self._commands.allows(now)):
            return "too many commands came at once, and that one did not run."
        return ""


def _answer(page: Connection, its_id: int, error: str) -> None:
    page.post(json.dumps({"type": "answer", "id": its_id, "error": error}))
