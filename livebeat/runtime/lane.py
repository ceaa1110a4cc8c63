"""One output, with its own thread and its own tick schedule."""

import contextlib
import math
import queue
import threading
import time
from collections import deque
from dataclasses import dataclass

from livebeat.clock.scheduler import Scheduler
from livebeat.errors import LivebeatError, Unavailable
from livebeat.outputs.output import Output, TimedCue
from livebeat.timeline import State

RETRY_SECONDS = 1.0
LASTING_RETRY_SECONDS = 30.0
PROBATION_SECONDS = 2.0
"""An output that opens but fails in use is not called well until it has worked for this long."""
REPORT_SECONDS = 1.0
STUCK_SECONDS = 3.0
_IDLE_SECONDS = 0.25
_LATENESS_TICKS = 2048

Status = tuple[State, float]


@dataclass(frozen=True)
class Trouble:
    text: str
    lasting: bool
    """Waiting will not mend it."""


def _trouble_from(error: Exception) -> Trouble:
    if isinstance(error, LivebeatError):
        return Trouble(str(error), lasting=not isinstance(error, Unavailable))
    cause = getattr(error, "strerror", None) or str(error) or repr(error)
    return Trouble(f"{cause}. Check the target.", lasting=False)


class Lane:
    """`post`, `close` and `trouble` are for the clock's main thread, and never wait."""

    def __init__(self, output: Output) -> None:
        self.output = output
        self.tried = False
        """Whether the first attempt to open has ended."""
        self.lateness: deque[float] = deque(maxlen=_LATENESS_TICKS)
        """Seconds by which the latest ticks were late."""
        self._trouble: Trouble | None = None
        self._doubted_until = -math.inf
        # Not a SimpleQueue, whose timed wait can hang for good if the thread is held up in it.
        self._inbox: queue.Queue[TimedCue | Status | None] = queue.Queue()
        self._latest: TimedCue | None = None
        self._status: Status = (State.NO_SIGNAL, 0.0)
        self._closing = threading.Event()
        self._alive_at = time.monotonic()
        self.thread = threading.Thread(target=self._run, name=output.name, daemon=True)

    def post(self, news: TimedCue | Status) -> None:
        if isinstance(news, TimedCue):
            self._latest = news
        else:
            before, self._status = self._status, news
            if news[0] is before[0]:
                return  # The next report will do for a new confidence.
        if self._inbox.qsize() < _LATENESS_TICKS:  # An output may be down or stuck for hours.
            self._inbox.put(news)

    def close(self) -> None:
        self._closing.set()
        self._inbox.put(None)

    def trouble(self) -> Trouble | None:
        now = time.monotonic()
        if now < self._doubted_until:
            return self._trouble
        if now - self._alive_at > STUCK_SECONDS:
            return Trouble("it does not answer. Check the target.", lasting=False)
        text = self.output.trouble
        return Trouble(text, lasting=False) if text else None

    def _run(self) -> None:
        opened = False
        while not self._closing.is_set():
            probation, opened = PROBATION_SECONDS if opened else 0.0, False
            try:
                self.output.open()
                self._alive_at = time.monotonic()
                self._doubted_until = self._alive_at + probation
                self.tried = opened = True
                self._play()
            except Exception as error:  # Whatever one output does, the others play on.
                self._trouble, self._doubted_until = _trouble_from(error), math.inf
                self.tried = True
            with contextlib.suppress(Exception):
                self.output.close()
            lasting = self._trouble and self._trouble.lasting
            self._closing.wait(LASTING_RETRY_SECONDS if lasting else RETRY_SECONDS)

    def _play(self) -> None:
        output, scheduler = self.output, Scheduler()
        while not self._inbox.empty():
            self._inbox.get()
        news: TimedCue | Status | None = self._latest
        reported, reported_at = None, -math.inf
        while not self._closing.is_set():
            self._alive_at, now = time.monotonic(), output.now()
            if isinstance(news, TimedCue):
                beat_time = output.beat_time(news) + output.offset_ms / 1000
                scheduler.add(news.cue.at(beat_time), now)
            tick = scheduler.peek(now)
            # Ticks that are not played are counted as they pass, to keep the beats' times alike.
            while tick and tick.index and not output.every_tick and tick.time - output.lead <= now:
                scheduler.advance(tick)
                tick = scheduler.peek(now)
            wait, played = _IDLE_SECONDS, False
            if tick:
                due = tick.time if output.every_tick or not tick.index else tick.next_beat_time
                wait = min(max(due, tick.time) - output.lead_for(tick) - now, wait)
                if played := wait <= 0 and (output.every_tick or not tick.index):
                    output.play(tick)
                    scheduler.advance(tick)
                    self.lateness.append(max(output.now() - tick.time, 0.0))
            state, confidence = self._status
            overdue = state is not reported or now - reported_at >= REPORT_SECONDS
            if overdue and (played or not output.every_tick or not tick):
                output.report(state, confidence)
                reported, reported_at = state, now
                wait = 0
            if not output.every_tick or not tick:
                wait = min(wait, reported_at + REPORT_SECONDS - now)
            try:
                news = self._inbox.get(timeout=max(wait, 0))
            except queue.Empty:
                news = None
