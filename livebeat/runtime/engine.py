"""The engine process: it owns the audio input and the core, and sends cues to the clock."""

import gc
import math
import time
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from livebeat.config.settings import Settings
from livebeat.control.commands import Command
from livebeat.errors import LivebeatError, Unavailable
from livebeat.inputs.choose import click_bpm, open_input
from livebeat.inputs.source import Block, Source
from livebeat.inputs.stdin import Stdin
from livebeat.outputs.output import TimedCue
from livebeat.runtime.child import ask_for_priority, settle
from livebeat.runtime.handover import Handover
from livebeat.runtime.hearing import Hearing
from livebeat.runtime.wire import Message, Wire
from livebeat.startup import compile_progress, has_just_filled_the_cache, keep_scipy_out
from livebeat.timeline import State

if TYPE_CHECKING:
    from livebeat.runtime.live_tracker import LiveTracker

PRIORITY = 5
RESCAN_SECONDS = 1.0
REPORT_SECONDS = 0.5
WATCHED_REPORT_SECONDS = 0.125
_WATCH_SECONDS = 3.0
_READ_SECONDS = 0.25
_OUTPUT_NOTICE = 0.02
_STALE_TAP_SECONDS = 3.0
_USUAL_RATE = 48000
# How long the front should wait for the next message before it takes the engine to have hung.
_RUNNING_PATIENCE = 3.0
_OPENING_PATIENCE = 15.0
_COMPILING_PATIENCE = 600.0


class Engine:
    def __init__(
        self, source: Source, tracker: "LiveTracker", front: Wire, clock: Wire, before: Handover
    ) -> None:
        self._source, self._tracker = source, tracker
        self._front, self._clock = front, clock
        self._hearing = Hearing(tracker, before, self._send_cue)
        self._state: State | None = None
        self._report_at = self._watched_until = 0.0

    def run(self) -> None:
        while True:
            if block := self._source.read(_READ_SECONDS):
                self._hear(block)
            if self._hearing.resumed:
                for message in self._front.receive():
                    self._handle(message)
            if time.monotonic() >= self._report_at or self._tracker.state is not self._state:
                self._report(hearing=block is not None)

    def _hear(self, block: Block) -> None:
        hearing, name = self._hearing, self._source.name
        first, dropouts, spoiled = not self._tracker.time, hearing.dropouts, hearing.spoiled
        hearing.hear(block)
        if first:
            self._front.send("listening", name=name, began=hearing.sample_clock.host_time(0))
        if hearing.dropouts > dropouts:
            self._front.send("dropout")
        if hearing.spoiled and not spoiled:
            text = f"{name} has NaN or infinite samples, which count as silence. Check the source."
            self._front.send("log", text=text)

    def _send_cue(self, timed: TimedCue) -> None:
        fields = asdict(timed)
        self._clock.send("cue", **fields)
        self._front.send("cue", **fields)

    def _handle(self, message: Message) -> None:
        now = time.monotonic()
        if message["kind"] == "watch":
            self._watched_until = now + _WATCH_SECONDS
            return
        command = Command(message["name"], message["value"])
        if command.name in ("tap", "one") and now - message["time"] > _STALE_TAP_SECONDS:
            return  # It was given while there was no input.
        try:
            self._tracker.apply(command, self._hearing.sample_clock.sample_time(message["time"]))
        except LivebeatError as error:
            self._front.send("log", text=str(error))
        self._report_at = 0.0

    def _report(self, hearing: bool) -> None:
        now, tracker, resumed = time.monotonic(), self._tracker, self._hearing.resumed
        watched = now < self._watched_until
        self._report_at = now + (WATCHED_REPORT_SECONDS if watched else REPORT_SECONDS)
        self._state = tracker.state
        if hearing and resumed:  # Otherwise the clock says for itself that it is holding.
            self._clock.send("status", state=tracker.state, confidence=tracker.confidence)
        tracking = tracker.tracking(self._hearing.take_peak_db(), watched)
        self._front.send(
            "tracking",
            tracking=vars(tracking) | {"members": [vars(member) for member in tracking.members]},
            resumed=resumed,
            cpu_seconds=time.process_time(),
            patience=_RUNNING_PATIENCE,
        )


def _make_tracker(
    settings: Settings, sample_rate: float, front: Wire, before: Handover
) -> "LiveTracker":
    front.send("busy", patience=_COMPILING_PATIENCE)
    keep_scipy_out()
    from livebeat.runtime.live_tracker import LiveTracker

    if bpm := click_bpm(settings.input):
        settings = replace(settings, bpm_range=(max(bpm / 1.3, 30), min(bpm * 1.3, 300)))

    def say(text: str) -> None:
        gc.enable()  # Compiling, unlike loading, leaves much garbage.
        front.send("progress", text=text)

    with compile_progress(say):
        tracker = LiveTracker(sample_rate, **settings.tracker_options())
    if has_just_filled_the_cache() and not before.compiled and settings.input != "-":
        front.send("busy", last=True)
        raise SystemExit  # The compiler never gives its 150 MB back. A new engine does without.
    settle()
    front.send("busy", patience=_OPENING_PATIENCE)
    return tracker


def _notice(settings: Settings, source: Source) -> float:
    """How early a beat must be decided, for the input's latency and the earliest output."""
    targets = (*settings.midi, *settings.serial, *settings.osc, *settings.os2l)
    earliest_ms = min(0.0, settings.link_offset, *(target.offset for target in targets))
    return source.latency + _OUTPUT_NOTICE - earliest_ms / 1000


def _begin(
    front: Wire, settings: Settings, before: Handover, stdin: Stdin | None
) -> tuple[Source, "LiveTracker"]:
    """Wait until the input is there and has started."""
    tracker, identity = None, before.identity
    if stdin:
        front.send("busy", patience=math.inf)
        if stdin.is_idle():
            front.send("waiting", text="waiting for audio on stdin")
    while True:
        try:
            source = open_input(settings, stdin, identity, rescan=tracker is not None)
            front.send("found", identity=(identity := source.identity))
            if not tracker or tracker.sample_rate != source.sample_rate:
                tracker = _make_tracker(settings, source.sample_rate, front, before)
            tracker.look_ahead(_notice(settings, source))
            ask_for_priority(PRIORITY)
            source.start(before.source_origin)
            return source, tracker
        except Unavailable as error:
            front.send("absent", text=str(error), patience=_OPENING_PATIENCE)
        if tracker:
            time.sleep(RESCAN_SECONDS)
        else:  # Load the kernels meanwhile, to be quick when the input comes.
            tracker = _make_tracker(settings, settings.rate or _USUAL_RATE, front, before)


def main(
    front: Wire, settings: Settings, clock: Wire, before: Handover, stdin: Stdin | None
) -> None:
    source, tracker = _begin(front, settings, before, stdin)
    if settings.channel:
        source.name += f", channel {settings.channel}"
    try:
        Engine(source, tracker, front, clock, before).run()
    except EOFError as end:
        front.send("end", text=str(end) or "the input has ended", last=True)
    except Unavailable as error:
        front.send("absent", text=str(error), last=True)
