"""The engine process: it owns the audio input and the core, and sends cues to the clock."""

import gc
import io
import math
import os
import signal
import time
from dataclasses import asdict, replace
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

import numpy as np

from livebeat.clock.sample_clock import SampleClock
from livebeat.config.settings import Settings
from livebeat.control.commands import Command
from livebeat.errors import LivebeatError, Unavailable
from livebeat.inputs.choose import click_bpm, open_input
from livebeat.inputs.source import Block, Samples, Source
from livebeat.jack_server import FRAME_WRAP, frames_between
from livebeat.outputs.output import TimedCue
from livebeat.runtime.child import ask_for_priority, run_child
from livebeat.runtime.handover import Handover
from livebeat.runtime.wire import Message, Wire
from livebeat.startup import compile_progress, keep_scipy_out
from livebeat.timeline import Cue, State

if TYPE_CHECKING:
    from livebeat.runtime.live_tracker import LiveTracker

PRIORITY = 5
RESCAN_SECONDS = 1.0
REPORT_SECONDS = 0.5
WATCHED_REPORT_SECONDS = 0.125
_OUTPUT_NOTICE = 0.02
_LONGEST_FILL = 30.0
# How long the front should wait for the next message before it takes the engine to have hung.
_RUNNING_PATIENCE = 3.0
_OPENING_PATIENCE = 15.0
_COMPILING_PATIENCE = 300.0


class Engine:
    def __init__(
        self, source: Source, tracker: "LiveTracker", front: Wire, clock: Wire, before: Handover
    ) -> None:
        self._source, self._tracker = source, tracker
        self._front, self._clock = front, clock
        self._before = before
        self._sample_clock = SampleClock()
        self._origin: float | None = None
        self._time_before = 0.0  # From the run's first sample to this engine's.
        self._jack_frame: int | None = None  # Of the next sample.
        self._peak = 0.0
        self._last_dropout = -math.inf
        self._state: State | None = None
        self._report_at = self._watched_until = 0.0

    def run(self) -> None:
        while True:
            if block := self._source.read(timeout=0.25):
                self._hear(block)
            for message in self._front.receive():
                self._handle(message)
            if time.monotonic() >= self._report_at or self._tracker.state is not self._state:
                self._report(hearing=block is not None)

    def _hear(self, block: Block) -> None:
        rate, frames = self._source.sample_rate, len(block.samples)
        if block.jack_frame is not None:
            if self._jack_frame is not None:
                self._fill(frames_between(self._jack_frame, block.jack_frame) / rate)
            self._jack_frame = block.jack_frame + frames
        end = self._tracker.time + frames / rate
        lost = self._sample_clock.note(end, block.host_time, fill_gaps=block.jack_frame is None)
        if self._origin is None:
            self._begin()
        if block.overflowed:
            self._count_dropout()
        # NaN compares false, so it never becomes the peak.
        self._peak = max(self._peak, float(np.abs(block.samples).max(initial=0)))
        self._track(block.samples)
        self._fill(lost)

    def _begin(self) -> None:
        began, before = self._sample_clock.host_time(0), self._before
        self._origin = began if before.origin is None else before.origin
        self._time_before = began - self._origin
        if before.tracking:
            cue = before.timed and before.timed.cue.at(before.timed.cue.timeline.time - began)
            self._tracker.resume(cue, before.tracking)
        source = self._source
        self._front.send("listening", name=source.name, identity=source.identity, began=began)

    def _fill(self, seconds: float) -> None:
        """Put silence in place of lost audio, so that the beat stays where it was."""
        frames = round(min(seconds, _LONGEST_FILL) * self._source.sample_rate)
        if frames > 0:
            self._count_dropout()
            jack_frame, self._jack_frame = self._jack_frame, None
            self._track(np.zeros((frames, 1), np.float32))
            self._jack_frame = jack_frame

    def _count_dropout(self) -> None:
        """An overflow is flagged at once and measured a moment later, and is one loss."""
        if self._tracker.time - self._last_dropout > 1.5:
            self._front.send("dropout")
            self._last_dropout = self._tracker.time

    def _track(self, samples: Samples) -> None:
        for cue in self._tracker.cues(samples):
            timed = asdict(self._timed(cue))
            self._clock.send("cue", **timed)
            self._front.send("cue", **timed)

    def _timed(self, cue: Cue) -> TimedCue:
        beat_time, frame = cue.timeline.time, self._jack_frame
        if frame is not None:
            frame += round((beat_time - self._tracker.time) * self._source.sample_rate)
            frame %= FRAME_WRAP
        host_time = self._sample_clock.host_time(beat_time)
        return TimedCue(cue.at(host_time), host_time - beat_time - self._time_before, frame)

    def _handle(self, message: Message) -> None:
        if message["kind"] == "watch":
            self._watched_until = time.monotonic() + 3
            return
        heard = self._origin is not None
        when = self._sample_clock.sample_time(message["time"]) if heard else 0.0
        try:
            self._tracker.apply(Command(message["name"], message["value"]), when)
        except LivebeatError as error:
            self._front.send("log", text=str(error))
        self._report_at = 0.0

    def _report(self, hearing: bool) -> None:
        now, tracker = time.monotonic(), self._tracker
        watched = now < self._watched_until
        self._report_at = now + (WATCHED_REPORT_SECONDS if watched else REPORT_SECONDS)
        self._state = tracker.state
        if hearing:  # Otherwise the clock says for itself that it is holding.
            self._clock.send("status", state=tracker.state, confidence=tracker.confidence)
        peak_db, self._peak = 20 * math.log10(min(max(self._peak, 1e-6), 1e6)), 0.0
        self._front.send(
            "tracking",
            tracking=vars(tracking := tracker.tracking(peak_db, watched))
            | {"members": [vars(member) for member in tracking.members]},
            cpu_seconds=time.process_time(),
            patience=_RUNNING_PATIENCE,
        )


def _wait_for_input(
    settings: Settings, stdin: io.BufferedReader | None, before: Handover, front: Wire
) -> Source:
    if stdin:
        front.send("waiting", text="waiting for audio on stdin", patience=math.inf)
    rescan = False
    while True:
        try:
            return open_input(settings, stdin, before.identity, rescan)
        except Unavailable as error:
            front.send("absent", text=str(error), patience=_OPENING_PATIENCE)
        time.sleep(RESCAN_SECONDS)
        rescan = True


def _make_tracker(settings: Settings, source: Source, front: Wire) -> "LiveTracker":
    front.send("waiting", text="starting", patience=_COMPILING_PATIENCE)
    keep_scipy_out()
    from livebeat.runtime.live_tracker import LiveTracker

    if bpm := click_bpm(settings.input):
        settings = replace(settings, bpm_range=(max(bpm / 1.3, 30), min(bpm * 1.3, 300)))
    with compile_progress(lambda text: front.send("progress", text=text)):
        tracker = LiveTracker(source.sample_rate, **settings.tracker_options())
    targets = (*settings.midi, *settings.serial, *settings.osc, *settings.os2l)
    earliest_ms = min(0.0, settings.link_offset, *(target.offset for target in targets))
    tracker.look_ahead(source.latency + _OUTPUT_NOTICE - earliest_ms / 1000)
    return tracker


def _work(
    settings: Settings, front: Wire, clock: Wire, before: Handover, pipe: Connection | None
) -> None:
    stdin = open(os.dup(pipe.fileno()), "rb") if pipe else None
    source = _wait_for_input(settings, stdin, before, front)
    tracker = _make_tracker(settings, source, front)
    gc.freeze()
    ask_for_priority(PRIORITY)
    front.send("waiting", text="starting", patience=_OPENING_PATIENCE)
    try:
        source.start(before.source_origin)
        Engine(source, tracker, front, clock, before).run()
    except EOFError:
        front.send("end")
    except Unavailable as error:
        front.send("absent", text=str(error))


def main(
    settings: Settings, front: Wire, clock: Wire, before: Handover, pipe: Connection | None
) -> None:
    hardest = getattr(signal, "SIGKILL", signal.SIGTERM)
    run_child(lambda: _work(settings, front, clock, before, pipe), front, hardest)
