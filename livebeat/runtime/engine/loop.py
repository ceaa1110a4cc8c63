"""The engine's loop: track the audio so far, apply commands, report, and sleep until needed."""

import math
import select
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from livebeat.errors import LivebeatError
from livebeat.inputs.base import BLOCK_SECONDS, Block, Source
from livebeat.levels.analyser import LevelAnalyser
from livebeat.outputs.base import TimedEvent
from livebeat.recording import steps
from livebeat.runtime.engine.block_feeder import BlockFeeder
from livebeat.runtime.engine.learned_songs import load_song
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.channel import Channel
from livebeat.runtime.ipc.checkpoint import EngineCheckpoint
from livebeat.timeline import State

if TYPE_CHECKING:
    from livebeat.runtime.engine.pipeline_runner import PipelineRunner

REPORT_SECONDS = 0.6
WATCHED_REPORT_SECONDS = 0.125
"""The longest time between reports, without and with a dashboard. One goes after half of it if
the engine is awake anyway."""
_WATCH_SECONDS = 3.0
"""How long one `RequestDetail` lasts."""
_OUTPUT_MARGIN_SECONDS = 0.02
"""Time allowed for a beat event to reach the outputs' threads."""
_READ_SECONDS = 0.25
_CATCH_UP_SECONDS = 0.15
_STALE_TAP_SECONDS = 3.0
_TIMEOUT_SECONDS = 3.0
"""The supervisor restarts an engine that has not reported for this long."""


class Engine:
    def __init__(
        self,
        source: Source,
        runner: "PipelineRunner",
        supervisor: Channel,
        clock: Channel,
        checkpoint: EngineCheckpoint,
        levels: Channel | None = None,
    ) -> None:
        """Resume from `checkpoint`, and keep it up to date for the next `Engine`.

        `levels` carries the levels to the clock, while an output wants them.
        """
        self._source, self._checkpoint = source, checkpoint
        self._runner, self._pipeline = runner, runner.pipeline
        self._supervisor, self._clock = supervisor, clock
        self._feeder = BlockFeeder(runner, checkpoint, self._send_event)
        self._state: State | None = None
        self._reported_time = 0.0  # `Pipeline.time` at the last report.
        self._reported_at = self._watched_until = -math.inf
        self._pulse_command = ""
        self._count: tuple[int, int] | None = None
        self._levels = levels
        self._analyser: LevelAnalyser | None = None
        self._meet(checkpoint.needs)

    def run(self, seconds: float = math.inf) -> None:
        """Return after `seconds`, but not while a command is pending that no checkpoint holds."""
        until = time.monotonic() + seconds
        while True:
            caught_up = self._catch_up()
            if self._feeder.resumed:
                for message in self._supervisor.receive():
                    self._handle(message)
            now = time.monotonic()
            over = now >= until and not self._pipeline.command_pending
            interval = WATCHED_REPORT_SECONDS if now < self._watched_until else REPORT_SECONDS
            due = now >= self._reported_at + interval / 2
            if over or due:
                self._report()
            if over:
                return
            # Neither levels nor a recording's backlog can wait for blocks to queue up.
            recorded = not self._runner.capture or self._runner.capture.flush()
            if caught_up and recorded and not self._analyser:
                self._sleep(min(self._reported_at + interval, until))

    def _meet(self, needs: messages.OutputNeeds) -> None:
        early_seconds = -needs.earliest_offset_ms / 1000
        self._runner.look_ahead(self._source.latency + _OUTPUT_MARGIN_SECONDS + early_seconds)
        if not needs.levels:
            self._analyser = None
        elif not self._analyser:
            self._analyser = LevelAnalyser(self._pipeline.sample_rate)

    def _catch_up(self) -> bool:
        """Track the blocks up to now. Return False if the input pauses or lags too far for that."""
        now = time.monotonic()
        while block := self._source.read(_READ_SECONDS):
            self._feed(block)
            if (self._pipeline.state, self._pipeline.count) != (self._state, self._count):
                self._report()
            if block.host_time + self._source.latency >= now:
                return True
            if time.monotonic() > now + _CATCH_UP_SECONDS:
                break
        return False

    def _sleep(self, until: float) -> None:
        """Let blocks queue up until a decision needs one, a command comes, or host time `until`.

        Waking for every block would cost several times the CPU of tracking it.
        """
        # A file's blocks can be read before they sound.
        early = max(BLOCK_SECONDS - self._source.latency, 0)
        if (seconds := min(self._feeder.needed_at - early, until) - time.monotonic()) > 0:
            select.select([self._supervisor], [], [], seconds)

    def _feed(self, block: Block) -> None:
        if self._analyser and self._levels:
            if frames := self._analyser.process(block.samples, block.host_time):
                self._levels.send(messages.LevelsMeasured(frames))
        feeder, name = self._feeder, self._source.name
        first, dropouts, spoiled = not self._pipeline.time, feeder.dropouts, feeder.spoiled
        feeder.feed(block)
        if self._pipeline.input_lost:
            return
        if first:
            self._supervisor.send(messages.InputStarted(name, feeder.sample_clock.host_time(0)))
        if feeder.dropouts > dropouts:
            self._supervisor.send(messages.Dropout())
        if feeder.spoiled and not spoiled:
            text = f"{name} has NaN or infinite samples, which count as silence. Check the source."
            self._supervisor.send(messages.LogLine(text))

    def _send_event(self, timed: TimedEvent) -> None:
        message = messages.BeatDecided(timed)
        self._clock.send(message)
        self._supervisor.send(message)
        self._checkpoint.take(message)
        if self._runner.capture:
            event = timed.event.at(timed.event.timeline.time - timed.origin)
            self._runner.note(steps.Decided(event, time.monotonic() - timed.origin, timed.origin))

    def _handle(self, message: messages.Message) -> None:
        match message:
            case messages.Quit():
                raise SystemExit
            case messages.RequestDetail():
                self._watched_until = time.monotonic() + _WATCH_SECONDS
            case messages.OutputNeeds():
                self._checkpoint.take(message)
                self._meet(message)
            case messages.SongLearned(index):
                self._checkpoint.take(message)
                load_song(self._runner, self._checkpoint, index, self._supervisor)
            case messages.ApplyCommand():
                self._supervisor.send(messages.CommandTaken(message.id))
                self._report([messages.Answer(message.id, self._apply(message))])

    def _apply(self, given: messages.ApplyCommand) -> str:
        """Return why the command did not run, or an empty string."""
        now, name = time.monotonic(), given.command.name
        if now > given.expires:
            return f"{name}: {messages.HELD_UP}"
        if name in ("tap", "one") and now - given.host_time > _STALE_TAP_SECONDS:
            return f"{name}: its beat passed while livebeat was starting. Give it again."
        was_pending = self._pipeline.command_pending
        try:
            self._runner.apply(
                given.command, self._feeder.sample_clock.sample_time(given.host_time)
            )
        except LivebeatError as error:
            return str(error)
        if not was_pending:
            self._pulse_command = name
        return ""

    def _report(self, answers: Sequence[messages.Answer] = ()) -> None:
        pipeline, resumed = self._pipeline, self._feeder.resumed
        self._reported_at = time.monotonic()
        self._state, self._count = pipeline.state, pipeline.count
        new_audio, self._reported_time = pipeline.time > self._reported_time, pipeline.time
        if new_audio and resumed:  # Otherwise the clock reports a hold by itself.
            self._clock.send(messages.TrackerStatus(pipeline.state, pipeline.confidence))
        watched = self._reported_at < self._watched_until
        report = messages.EngineReport(
            tracking=self._runner.tracking(self._feeder.take_peak_db(), watched),
            checkpoint=pipeline.choices if resumed else None,
            cpu_seconds=time.process_time(),
            timeout_seconds=_TIMEOUT_SECONDS,
            answers=list(answers),
            pulse_command=self._pulse_command if pipeline.command_pending else "",
        )
        self._supervisor.send(report)
        self._checkpoint.take(report)
