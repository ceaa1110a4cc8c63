"""The phone page's real server with no run behind it, so that any status can be shown at once."""

import asyncio
import socket
import threading
import time
from collections.abc import Sequence
from typing import Self

from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.status import Snapshot
from livebeat.runtime.web.access import Access
from livebeat.runtime.web.server import WebServer

_STATUS_SECONDS = 0.1


class StagedBox:
    """While in its `with`, it serves `snapshot`. Commands are noted, and change nothing."""

    def __init__(self, songs: Sequence[str]) -> None:
        self.snapshot = Snapshot()
        self.commands: list[str] = []
        self.answer: str | None = ""
        """The error with which commands are answered, or None for no answer yet."""
        self._unanswered: list[int] = []
        self._server = WebServer(Access("127.0.0.1", None), songs, self._take)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"http://127.0.0.1:{self._listener.getsockname()[1]}/"
        self._ending = False
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)

    def _take(self, message: messages.Message) -> None:
        if isinstance(message, messages.PageCommand):
            self._unanswered.append(message.id)
            self.commands.append(message.text)

    async def _serve(self) -> None:
        async with await self._server.start(self._listener):
            while not self._ending:
                while self._unanswered and (answer := self.answer) is not None:
                    self._server.take(messages.PageAnswer(self._unanswered.pop(0), answer))
                self._server.take(messages.Status(self.snapshot, time.monotonic()))
                await asyncio.sleep(_STATUS_SECONDS)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._ending = True
        self._thread.join()
