"""Turns the engine's and the clock's messages into the snapshot, the log and the JSON events."""

import logging
import math
import time
from dataclasses import replace
from typing import Any

from livebeat.backends.microphone import permission_advice
from livebeat.journal.beats import BeatJournal
from livebeat.journal.clipping import ClippingWatch
from livebeat.journal.entries import Entry
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.child_process import NO_PRIORITY
from livebeat.runtime.ipc.status import Snapshot, Tracking
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.timeline import BeatEvent, State

_TEMPO_LOG_SECONDS = 10.0
_SILENCE_SECONDS = 1.0
_TICK_SECONDS = 0.005
"""No longer than the time from a beat to the next tick."""


class StatusBuilder:
    """A fault is logged once, with its first cause, and again only if it clears and returns."""

    def __init__(self, event_log: EventLog) -> None:
        self.snapshot = Snapshot()
        self.ended_at = 0.0
        """The run time at which the clock ended."""
        self._event_log = event_log
        self._beats, self._clipping = BeatJournal(), ClippingWatch()
        self._silence_due = math.inf
        self._tempo_logged = -math.inf

    def update(self, **fields: Any) -> None:
        self.snapshot = replace(self.snapshot, **fields)

    def set_songs(self, names: list[str]) -> None:
        self.update(songs=names)
        if names:
            self._note_song(0)

    def lose_outputs(self, why: str) -> None:
        """Show every output as down, until a new clock process reports."""
        outputs = [
            replace(each, healthy=False, detail=why) if each.healthy else each
            for each in self.snapshot.outputs
        ]
        self.update(outputs=outputs)

    def note_control(self, name: str, trouble: str) -> None:
        down = self.snapshot.controls_down | {name: trouble}
        self.update(controls_down={port: why for port, why in down.items() if why})

    def mark(self, host_time: float) -> None:
        self.update(marks=(number := self.snapshot.marks + 1))
        self._event_log.note(Entry("mark", self._event_log.run_time(host_time), {"number": number}))

    def finish(self) -> None:
        """Call when the clock has ended."""
        self._event_log.note(*self._beats.finish(self.ended_at))

    def take(self, message: messages.Message) -> None:
        match message:
            case messages.InputStarted(name, host_time):
                if self._event_log.origin is None:
                    self._event_log.origin = host_time
                self.update(input=name, input_trouble="")
                self._event_log.log_change("input", f"listening to {name}")
                self._event_log.forget("engine")
                self._silence_due = time.monotonic() + _SILENCE_SECONDS
            case messages.StdinIdle(text) | messages.Compiling(text):
                self.update(input_trouble=text)
                self._event_log.progress(text)
            case messages.InputAbsent(text) | messages.InputLost(text) | messages.Refused(text):
                self._event_log.log_change("input", f"waiting: {text}", "absent", logging.WARNING)
                silent = replace(self.snapshot.tracking, peak_db=Tracking.peak_db)
                self.update(input_trouble=text, tracking=silent)
            case messages.LogLine(text):
                self._event_log.warn(text)
            case messages.InputEnded(text):
                self._event_log.log(text)
            case messages.Dropout():
                self._count_dropout()
            case messages.BeatDecided(timed):
                self.update(event=timed.event)
                self._event_log.origin = timed.origin
            case messages.EngineReport():
                self.update(tracking=message.tracking)
                now = self._event_log.run_time()
                self._event_log.note(*self._clipping.take(message.tracking.peak_db, now))
                index = message.tracking.song_index
                # An engine that has yet to resume does not know the present song.
                if message.checkpoint and index is not None and index != self.snapshot.song_index:
                    self._note_song(index)
                self._log_state()
            case messages.StateChanged(state):
                self.update(state=state)
                if state is not State.LOCKED:  # A dead engine cannot report the drop itself.
                    self.update(tracking=replace(self.snapshot.tracking, confidence=0.0))
                self._event_log.event("state", state=state)
                self._tempo_logged = -math.inf
                self._log_state()
            case messages.BeatPlayed(event):
                self._note_beat(event)
            case messages.ClockReport():
                self._note_health(message)

    def _note_song(self, index: int) -> None:
        name = self.snapshot.songs[index]
        self.update(song_index=index)
        self._event_log.event("song", number=index + 1, name=name)

    def _count_dropout(self) -> None:
        self.update(dropouts=(count := self.snapshot.dropouts + 1))
        self._event_log.event("dropout", count=count)
        if str(count).rstrip("0") == "1":  # The 1st, 10th, 100th...
            self._event_log.warn(
                f"input was lost (dropouts: {count}). If it goes on, run `livebeat doctor`."
            )

    def _log_state(self) -> None:
        now = self.snapshot
        if now.state is not State.NO_SIGNAL:
            self._event_log.log_change("state", now.state)
        elif not now.input_trouble and time.monotonic() > self._silence_due:
            text, advice = f"{now.state} on {now.input}", permission_advice()
            self._event_log.log_change("state", f"{text}.{advice}" if advice else text)

    def _note_beat(self, event: BeatEvent) -> None:
        self._event_log.note(*self._beats.take(event))
        if self.ended_at:  # It was played as the clock was ending.
            self.ended_at = max(self.ended_at, event.timeline.time + _TICK_SECONDS)
        due = time.monotonic() - self._tempo_logged > _TEMPO_LOG_SECONDS
        if due and event.sounding and self._event_log.streaming:
            self._tempo_logged = time.monotonic()
            agents = sum(member.agents for member in self.snapshot.tracking.members)
            self._event_log.log(
                f"{event.timeline.bpm:.1f} BPM, confidence {event.confidence:.2f}, {agents} agents"
            )

    def _note_health(self, report: messages.ClockReport) -> None:
        self.update(outputs=report.outputs, lateness_ms=report.lateness_ms)
        for output in report.outputs:
            state = "down" if not output.healthy else "muted" if output.muted else "sending"
            cause = "" if output.healthy else f": {output.detail}"
            level = logging.INFO if output.healthy else logging.WARNING
            self._event_log.log_change(
                output.name, f"{output.name} is {state}{cause}", state, level
            )
        self._event_log.forget("clock")
        if not report.real_time:
            self._event_log.log_change("priority", NO_PRIORITY)
