"""The run that a dashboard shows: its own, or one at the other end of the local socket."""

import contextlib
import queue
import threading
import time
from dataclasses import replace
from typing import Protocol

from livebeat.commands import parse_command
from livebeat.errors import LivebeatError, Unavailable
from livebeat.remote.local_socket import LocalClient
from livebeat.runtime.ipc.status import Snapshot
from livebeat.runtime.supervisor.command_router import CommandRouter
from livebeat.runtime.supervisor.pending_commands import Outcome

POLL_SECONDS = 0.1
"""Shorter than the time between the engine's reports, so that no clipped peak is missed."""
_STALE_SECONDS = 1.0
_RETRY_SECONDS = 0.5
_OTHER_CLOCK_SECONDS = 0.5


class Connection(Protocol):
    """What the dashboard needs of a run. No method may block."""

    @property
    def ended(self) -> bool:
        """Whether the dashboard should close."""

    def snapshot(self) -> Snapshot | str:
        """The run's status, with its beat event on this machine's clock, or why it is unknown."""

    def command(self, text: str) -> None:
        """Give a command as `livebeat ctl` takes it. It may raise `LivebeatError`."""

    def refusal(self) -> str:
        """The error of an earlier command, returned once, or an empty string."""


class OwnRun:
    """The run whose supervisor is in this process."""

    def __init__(self, router: CommandRouter) -> None:
        self._router = router
        self._refusals: queue.SimpleQueue[str] = queue.SimpleQueue()

    @property
    def ended(self) -> bool:
        return self._router.supervisor.ended

    def snapshot(self) -> Snapshot:
        return self._router.snapshot()

    def command(self, text: str) -> None:
        self._router.obey(parse_command(text)).add_done_callback(self._note_refusal)

    def refusal(self) -> str:
        return "" if self._refusals.empty() else self._refusals.get()

    def _note_refusal(self, outcome: Outcome) -> None:
        if error := outcome.exception():
            self._refusals.put(str(error))


class RemoteRun:
    """A run behind the local socket. A thread polls it, and reconnects when it is lost."""

    def __init__(self, path: str | None) -> None:
        """Raise `LivebeatError` if no run answers now."""
        self.ended = False
        self._path = path
        # A SimpleQueue's timed wait can hang for good after the process has been stopped.
        self._commands: queue.Queue[tuple[float, str]] = queue.Queue()
        self._refusals: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._clock_gap = 0.0
        self._latest: tuple[float, Snapshot | str]
        with contextlib.closing(LocalClient(path)) as client:
            self._poll(client)
        threading.Thread(target=self._run, daemon=True).start()

    def close(self) -> None:
        self.ended = True

    def snapshot(self) -> Snapshot | str:
        received_at, latest = self._latest
        if isinstance(latest, Snapshot) and time.monotonic() - received_at > _STALE_SECONDS:
            return "livebeat does not answer. Trying again."
        return latest

    def command(self, text: str) -> None:
        parse_command(text)
        if isinstance(self.snapshot(), str):
            raise Unavailable("not sent: livebeat does not answer. Check that it is running.")
        self._commands.put((time.monotonic(), text))

    def refusal(self) -> str:
        return "" if self._refusals.empty() else self._refusals.get()

    def _run(self) -> None:
        while not self.ended:
            try:
                with contextlib.closing(LocalClient(self._path)) as client:
                    while not self.ended:
                        self._poll(client)
                        self._send_next(client)
            except LivebeatError as error:
                self._latest = time.monotonic(), str(error)
                time.sleep(_RETRY_SECONDS)

    def _poll(self, client: LocalClient) -> None:
        reply, now = client.ask(), time.monotonic()
        try:
            snapshot = Snapshot.from_json(reply["snapshot"])
            gap = now - reply.get("now", now)
        except (KeyError, TypeError, ValueError):
            raise LivebeatError(
                "the run is another version of livebeat. Use that version's monitor."
            ) from None
        # Through a forwarded socket the run has another machine's clock.
        if abs(gap - self._clock_gap) > _OTHER_CLOCK_SECONDS:
            self._clock_gap = gap
        self._clock_gap = min(self._clock_gap, gap)
        if event := snapshot.event:
            snapshot = replace(snapshot, event=event.at(event.timeline.time + self._clock_gap))
        self._latest = now, snapshot

    def _send_next(self, client: LocalClient) -> None:
        try:
            given_at, text = self._commands.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return
        try:
            # A late tap or stop is worse than none.
            if time.monotonic() - given_at > _STALE_SECONDS:
                raise LivebeatError(f"{text} was not sent in time. Press it again.")
            if note := client.command(text):
                self._refusals.put(note)
        except LivebeatError as error:
            self._refusals.put(str(error))
            if isinstance(error, Unavailable):
                raise
