"""Starts one child process, and notices when it dies or hangs."""

import contextlib
import math
import multiprocessing
import signal
import sys
import time
from collections.abc import Iterator
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess

from livebeat.errors import Unavailable
from livebeat.runtime.ipc.channel import channel_pair
from livebeat.runtime.ipc.child_process import TERMINAL_SIGNALS, enter
from livebeat.runtime.ipc.messages import Busy, FinalMessage, Message, Quit, Report

_STARTING_TIMEOUT_SECONDS = 30.0
_RESTART_SECONDS = 1.0
"""A child that keeps failing is started no more often than this."""
_REAPING_SECONDS = 0.3


class Watchdog:
    """Use it from one long-lived thread: on Linux a child ends with the thread that started it."""

    def __init__(self, name: str, when_orphaned: signal.Signals) -> None:
        self.name = name
        self.channel, self._child_channel = channel_pair()
        self.cpu_seconds = 0.0
        self.exit_explained = False
        """Whether the process has said why it is about to end."""
        self.input_overdue = ""
        """`Busy.input_overdue` of the step that the process is in."""
        self.failed_starts = 0
        """Failures in a row with no `Report` between them."""
        self._when_orphaned = when_orphaned
        self._process: BaseProcess | None = None
        self._started = self._heard = -math.inf
        self._timeout_seconds = _STARTING_TIMEOUT_SECONDS

    def descriptors(self) -> list[int]:
        """For `select`: readable when a message comes or, except on Windows, the process ends."""
        if self._process and sys.platform != "win32":
            return [self.channel.fileno(), self._process.sentinel]
        return [self.channel.fileno()]

    @property
    def running(self) -> bool:
        return self._process is not None

    def may_start(self) -> bool:
        return not self._process and time.monotonic() - self._started > _RESTART_SECONDS

    def start(self, *arguments: object) -> None:
        self._started = self._heard = time.monotonic()
        self._timeout_seconds, self.exit_explained = _STARTING_TIMEOUT_SECONDS, False
        self.input_overdue = ""
        process = multiprocessing.get_context("spawn").Process(
            target=enter, args=(self.name, self._when_orphaned, self._child_channel, *arguments)
        )
        try:
            with _terminal_signals_blocked():
                process.start()
        except OSError as error:
            raise Unavailable(
                f"cannot start the {self.name} ({error.strerror}). Close other programs."
            ) from None
        self._process = process

    def messages(self) -> Iterator[Message]:
        for message in self.channel.receive():
            self._heard = time.monotonic()
            self.exit_explained = isinstance(message, FinalMessage)
            if isinstance(message, Busy | Report):
                self._timeout_seconds = message.timeout_seconds
                self.input_overdue = message.input_overdue if isinstance(message, Busy) else ""
            if isinstance(message, Report):
                self.cpu_seconds, self.failed_starts = message.cpu_seconds, 0
            yield message

    def reset_timeout(self) -> None:
        """Call if the supervisor itself was suspended: the child's silence is then no fault."""
        self._heard = time.monotonic()

    def failure(self) -> str | None:
        """How the process has failed, if it has."""
        if not self._process:
            return None
        if (code := self._process.exitcode) is not None:
            return f"was killed by signal {-code}" if code < 0 else "ended"
        return "hung" if time.monotonic() - self._heard > self._timeout_seconds else None

    def wait_for_exit(self, seconds: float) -> None:
        if self._process:
            self._process.join(seconds)

    def end(self, grace_seconds: float = 0.0) -> None:
        """Kill the process. With `grace_seconds`, first ask it to quit and wait that long."""
        process, self._process = self._process, None
        if process:
            if grace_seconds:
                if sys.platform == "win32":  # There, `terminate` kills with no chance to send Stop.
                    self.channel.send(Quit())
                else:
                    process.terminate()
                process.join(grace_seconds)
            process.kill()
            process.join(_REAPING_SECONDS)
            for _ in self._child_channel.receive():
                pass  # Discard what it left unread, or the next process would act on it.


@contextlib.contextmanager
def _terminal_signals_blocked() -> Iterator[None]:
    """A child inherits this, so a Ctrl-C while Python is starting prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, TERMINAL_SIGNALS)
    try:
        resource_tracker.ensure_running()  # It unblocks SIGINT when it first starts.
        signal.pthread_sigmask(signal.SIG_BLOCK, TERMINAL_SIGNALS)
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
