"""A child process as the front sees it: started, watched, and replaced when it dies or hangs."""

import math
import multiprocessing
import time
from collections.abc import Iterator
from multiprocessing.process import BaseProcess

from livebeat.runtime.child import enter
from livebeat.runtime.wire import Message, wire_pair

_STARTING_PATIENCE = 30.0
_RESTART_SECONDS = 1.0
"""A child that keeps failing is started no more often than this."""


class Worker:
    """Use it from one thread, which must outlive it: Linux ends a child with that thread."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.wire, self._their_wire = wire_pair()
        self.cpu_seconds = 0.0
        self._process: BaseProcess | None = None
        self._started = self._heard = -math.inf
        self._patience = _STARTING_PATIENCE

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def may_start(self) -> bool:
        return not self._process and time.monotonic() - self._started > _RESTART_SECONDS

    def start(self, settings: object, *more: object) -> None:
        arguments = (f"livebeat.runtime.{self.name}", settings, self._their_wire, *more)
        self._process = multiprocessing.get_context("spawn").Process(target=enter, args=arguments)
        self._process.start()
        self._started = self._heard = time.monotonic()
        self._patience = _STARTING_PATIENCE

    def messages(self) -> Iterator[Message]:
        for message in self.wire.receive():
            self._heard = time.monotonic()
            self._patience = message.get("patience", self._patience)
            self.cpu_seconds = message.get("cpu_seconds", self.cpu_seconds)
            yield message

    def excuse(self) -> None:
        """The front itself was held up, so the child's silence proves nothing."""
        self._heard = time.monotonic()

    def failure(self) -> str | None:
        """How the process has failed, if it has."""
        if self._process and not self._process.is_alive():
            return "ended"
        if self._process and time.monotonic() - self._heard > self._patience:
            return "hung"
        return None

    def end(self, grace_seconds: float = 0.0) -> None:
        process, self._process = self._process, None
        if process:
            if grace_seconds:
                self.wire.send("stop")
                process.join(grace_seconds)
            process.kill()
            process.join(1)
            for _ in self._their_wire.receive():
                pass  # What was meant for this process would mislead the next.
