"""Feeds an input's blocks to the pipeline, and converts its beat events to host time."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from livebeat.backends.jack import COUNT_SLACK_SECONDS, FRAME_WRAP, frames_between
from livebeat.inputs.base import Block, Samples
from livebeat.outputs.base import TimedEvent
from livebeat.runtime.ipc.checkpoint import EngineCheckpoint
from livebeat.timeline import BeatEvent
from livebeat.timing.host_time_filter import STEP_SECONDS, HostTimeFilter

if TYPE_CHECKING:
    from livebeat.runtime.engine.pipeline_runner import PipelineRunner

_LONGEST_FILL_SECONDS = 30.0
_ONE_LOSS_SECONDS = 1.5
"""Losses this close count as one: the sample clock may find more of a gap a second later."""
_EVEN_BLOCKS = 32
"""After this many blocks of one length, the next are expected to have that length too."""
_QUIETEST, _LOUDEST = 1e-6, 1e6


class BlockFeeder:
    """It reads no clock: every time comes with a block, so tests can run it at full speed."""

    def __init__(
        self,
        runner: "PipelineRunner",
        checkpoint: EngineCheckpoint,
        emit: Callable[[TimedEvent], None],
    ) -> None:
        self.sample_clock = HostTimeFilter()
        self.resumed = False
        """Whether the checkpoint has been restored. No event is emitted before that."""
        self.dropouts = 0
        self.spoiled = False
        """Whether any sample has been NaN or infinite."""
        self._runner, self._pipeline = runner, runner.pipeline
        self._checkpoint, self._emit = checkpoint, emit
        self._time_before = 0.0  # Seconds from the run's first sample to this engine's first.
        self._jack_frame: int | None = None  # JACK's frame count at the next sample.
        self._peak = 0.0
        self._block_frames = self._even_blocks = 0
        self._last_dropout = self._heard_at = -math.inf

    def feed(self, block: Block) -> None:
        if block.overflowed and block.jack_frame is None and self.sample_clock.settled:
            self._fill_overflow(block)
        samples = self._align(block)
        rate, frames = self._pipeline.sample_rate, len(samples)
        self._even_blocks = self._even_blocks + 1 if 0 < frames == self._block_frames else 0
        self._heard_at, self._block_frames = block.host_time, frames
        end = self._pipeline.time + frames / rate
        lost = self.sample_clock.note(end, block.host_time, fill_gaps=block.jack_frame is None)
        # The first blocks may be a backlog, whose arrival times are late. Resuming a beat needs
        # the true time, so it waits until the sample clock has settled.
        if not self.resumed and (self.sample_clock.settled or self._checkpoint.origin is None):
            self._resume()
        if block.overflowed:
            self._count_dropout()
        self._measure(samples)
        self._send(self._runner.process(samples), len(samples))
        self._fill(lost)

    @property
    def needed_at(self) -> float:
        """The host time until which the engine may sleep without delaying a decision."""
        if not (self.resumed and self.sample_clock.settled):
            return -math.inf
        review, now = self._pipeline.next_review, self._pipeline.time
        if review == math.inf:
            return review
        if self._even_blocks > _EVEN_BLOCKS:  # Round up to the end of a block.
            block = self._block_frames / self._pipeline.sample_rate
            review = now + math.ceil((review - now) / block) * block
        # Either estimate can be late: the sample clock just after a step, and the last block's
        # time if that block was delayed. So take the earlier.
        return min(self.sample_clock.host_time(review), self._heard_at + review - now)

    def take_peak_db(self) -> float:
        """The peak level since the last call, in dBFS."""
        peak, self._peak = self._peak, 0.0
        return 20 * math.log10(min(max(peak, _QUIETEST), _LOUDEST))

    def _fill_overflow(self, block: Block) -> None:
        """The driver says that audio was lost, so the block's lateness is the gap's length.

        The sample clock would take up to a second to see it, while the tracker heard a jump.
        """
        end = self._pipeline.time + len(block.samples) / self._pipeline.sample_rate
        if (gap := block.host_time - self.sample_clock.host_time(end)) > STEP_SECONDS:
            self._fill(gap)

    def _align(self, block: Block) -> Samples:
        """Keep the tracker's time in step with JACK's count. Return the samples that are new."""
        if block.jack_frame is not None and self._jack_frame is not None:
            gap = frames_between(self._jack_frame, block.jack_frame)
            seconds, passed = gap / self._pipeline.sample_rate, block.host_time - self._heard_at
            if -COUNT_SLACK_SECONDS <= seconds < 0:
                # The last callback ran late and read too high a count, so silence was filled in
                # for a gap that was not one. Drop as many samples, to get back in step.
                return block.samples[-gap:]
            if seconds <= passed + COUNT_SLACK_SECONDS:
                self._fill(seconds)
        self._jack_frame = block.jack_frame
        return block.samples

    def _measure(self, samples: Samples) -> None:
        sizes = np.abs(samples)
        if not math.isfinite(peak := float(sizes.max(initial=0))):
            self.spoiled = True
            peak = float(sizes[np.isfinite(sizes)].max(initial=0))
        self._peak = max(self._peak, peak)

    def _resume(self) -> None:
        self.resumed = True
        began, before = self.sample_clock.host_time(0), self._checkpoint
        self._time_before = 0.0 if before.origin is None else began - before.origin
        event = before.last_event.event if before.last_event else None
        self._runner.begin(self._time_before)
        self._runner.restore(before.tracker, event and event.at(event.timeline.time - began))

    def _fill(self, seconds: float) -> None:
        """Put silence in place of lost audio, so that the beat stays where it was."""
        frames = round(min(seconds, _LONGEST_FILL_SECONDS) * self._pipeline.sample_rate)
        if frames > 0:
            self._count_dropout()
            self._send(self._runner.fill(frames), frames)

    def _count_dropout(self) -> None:
        if self._pipeline.time - self._last_dropout > _ONE_LOSS_SECONDS:
            self.dropouts += 1
            self._last_dropout = self._pipeline.time

    def _send(self, events: list[BeatEvent], frames: int) -> None:
        """Call with the events of the frames that have just been tracked."""
        if self._jack_frame is not None:
            self._jack_frame += frames
        for event in events:
            if self.resumed:  # Until then, the clock process carries on from the last event.
                self._emit(self._timed(event))

    def _timed(self, event: BeatEvent) -> TimedEvent:
        beat_time, frame = event.timeline.time, self._jack_frame
        if frame is not None:
            frame += round((beat_time - self._pipeline.time) * self._pipeline.sample_rate)
            frame %= FRAME_WRAP
        host_time = self.sample_clock.host_time(beat_time)
        return TimedEvent(event.at(host_time), host_time - beat_time - self._time_before, frame)
