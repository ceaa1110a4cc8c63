"""One output's thread: it opens the output, plays ticks on it, and reopens it after a fault."""

import contextlib
import math
import threading
import time
from collections import deque
from dataclasses import dataclass

from livebeat.errors import LivebeatError, Unavailable
from livebeat.outputs.base import Output, TimedEvent
from livebeat.runtime.clock.cue_runner import CueRunner
from livebeat.runtime.clock.tick_dispatch import Status, TickDispatcher
from livebeat.runtime.ipc.child_process import ask_for_priority
from livebeat.runtime.ipc.messages import FireCue, ShowSwitches
from livebeat.timeline import State
from livebeat.timing.wakeup import Wakeup

RETRY_SECONDS = 1.0
LASTING_RETRY_SECONDS = 30.0
PROBATION_SECONDS = 2.0
"""After failing in use, a reopened output must work for this long to be shown as healthy."""
STUCK_SECONDS = 3.0
"""An output whose thread has been blocked for this long is shown as down."""
_LATENESS_TICKS = 2048
_WAITING_EVENTS = 2048
"""The queue is bounded because an output may be down or stuck for hours."""


@dataclass(frozen=True)
class Trouble:
    text: str
    lasting: bool
    """Whether the fault needs the user, as a missing library does. It is retried less often."""


def _trouble_from(error: Exception) -> Trouble:
    if isinstance(error, LivebeatError):
        return Trouble(str(error), lasting=not isinstance(error, Unavailable))
    cause = getattr(error, "strerror", None) or str(error) or repr(error)
    return Trouble(f"{cause}. Check the target.", lasting=False)


class OutputThread:
    """The public methods are for the clock's main thread. Only `join` blocks."""

    def __init__(
        self, output: Output, priority: int | None = None, cues: CueRunner | None = None
    ) -> None:
        """`priority` is the real-time priority to ask for."""
        self.output = output
        self._priority = priority
        self.tried = False
        """Whether the first attempt to open has ended."""
        self.has_worked = False
        self.muted = output.muted
        """As last asked for. The output follows in its own thread."""
        self.lateness: deque[float] = deque(maxlen=_LATENESS_TICKS)
        """Seconds by which the latest ticks were late."""
        self._trouble: Trouble | None = None
        self._doubted_until = -math.inf
        self._events: deque[TimedEvent] = deque(maxlen=_WAITING_EVENTS)
        self._wakeup = Wakeup()
        self._latest: TimedEvent | None = None
        self._status: Status = (State.NO_SIGNAL, 0.0)
        self._stop_due = False
        self._cues = cues or CueRunner(output)
        self._blackout: bool | None = None
        self._closing = threading.Event()
        self._alive_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, name=output.name, daemon=True)

    @property
    def known(self) -> bool:
        """Whether its health can be told yet."""
        return self.tried or self.trouble() is not None

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def join(self, timeout: float | None = None) -> None:
        """After `close`, wait up to `timeout` seconds for the last messages to go out."""
        self._thread.join(timeout)

    def post(self, news: TimedEvent | Status) -> None:
        if isinstance(news, TimedEvent):
            self._latest = news
            self._events.append(news)
        else:
            before, self._status = self._status, news
            if news[0] is before[0]:
                return  # Only the confidence changed, which can wait for the next report.
        self._wakeup.notify()

    def adjust(self, muted: bool, offset_ms: float) -> None:
        """The mute takes effect at once, and the offset from the next beat event."""
        self.muted, self.output.offset_ms = muted, offset_ms
        self._wakeup.notify()

    def repeat_stop(self) -> None:
        self._stop_due = True
        self._wakeup.notify()

    def set_switches(self, switches: ShowSwitches) -> None:
        self._blackout, self._cues.armed = switches.blackout, switches.cues_armed
        self._wakeup.notify()

    def fire(self, request: FireCue) -> None:
        self._cues.ask(request)
        self._wakeup.notify()

    def close(self) -> None:
        self._closing.set()
        self._wakeup.notify()

    def trouble(self) -> Trouble | None:
        now = time.monotonic()
        if now < self._doubted_until:
            return self._trouble
        if now - self._alive_at > STUCK_SECONDS:
            return Trouble("it does not answer. Check the target.", lasting=False)
        text = self.output.trouble
        return Trouble(text, lasting=False) if text else None

    def _run(self) -> None:
        """Even if it is closed at once it opens once, which brings its receiver to rest."""
        opened = False
        while not (self.tried and self._closing.is_set()):
            probation, opened = PROBATION_SECONDS if opened else 0.0, False
            try:
                self._open()
                self._alive_at = time.monotonic()
                self._doubted_until = self._alive_at + probation
                self.tried = self.has_worked = opened = True
                self._play()
            except Exception as error:  # Whatever one output does, the others play on.
                self._trouble, self._doubted_until = _trouble_from(error), math.inf
                self.tried = True
            with contextlib.suppress(Exception):
                self.output.close()
            lasting = self._trouble and self._trouble.lasting
            if lasting:
                self.output.give_up()
            self._closing.wait(LASTING_RETRY_SECONDS if lasting else RETRY_SECONDS)
        self.output.give_up()

    def _open(self) -> None:
        """Priority comes after the first attempt, whose imports would hold up the audio input."""
        try:
            self.output.open()
        finally:
            if self._priority:
                ask_for_priority(self._priority)

    def _play(self) -> None:
        dispatcher = TickDispatcher(self.output, self.lateness, self._cues)
        self._cues.begin()
        self._events.clear()
        if self._latest:
            dispatcher.add(self._latest)
        while not self._closing.is_set():
            self._alive_at = time.monotonic()
            dispatcher.set_muted(self.muted)
            dispatcher.set_blackout(self._blackout)
            if self._stop_due:
                self._stop_due = False
                if not self.muted:
                    self.output.repeat_stop()
            while self._events:
                dispatcher.add(self._events.popleft())
            self._wakeup.wait(dispatcher.step(self._status))
        self._cues.release_all()
