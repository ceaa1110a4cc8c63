"""The engine's one way into the core's pipeline, and a report for the display.

A replay calls the same methods with what they recorded. So whatever changes the pipeline must go
through a method here, and be noted as a step.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from livebeat.commands import Command
from livebeat.errors import Refusal
from livebeat.inputs.base import Samples
from livebeat.options import Options
from livebeat.recording import steps
from livebeat.repertoire.mending import with_one_moved
from livebeat.repertoire.rehearsal_file import load_rehearsal
from livebeat.repertoire.songs import Song
from livebeat.runtime.engine.stretch_capture import StretchCapture
from livebeat.runtime.engine.telemetry import describe_members
from livebeat.runtime.ipc.status import Tracking
from livebeat.timeline import BeatEvent
from livebeat.tracking.performer.choices import Choices
from livebeat.tracking.pipeline import Pipeline

_SHOWN_OPTIONS = ("bpm_range", "beats_per_bar", "offset")


class PipelineRunner:
    def __init__(self, sample_rate: float, songs: Sequence[Song] = (), **options: Any) -> None:
        self._songs, self._options = songs, Options.read(options)
        self.pipeline = Pipeline(sample_rate, self._options, songs)
        """For reading. Only `input_lost` may be set, before the first sample."""
        self.capture: StretchCapture | None = None
        """To record, set this before any other call."""

    def begin(self, time: float) -> None:
        """Say at which run time the first sample came, as soon as that is known."""
        if self.capture:
            rate, options = self.pipeline.sample_rate, steps.plain_options(self._options)
            self.capture.begin(steps.Begin(time, rate, options, self.pipeline.input_lost))

    def process(self, samples: Samples) -> list[BeatEvent]:
        if self.pipeline.input_lost:
            return self.fill(len(samples))
        if self.capture:
            self.capture.note_samples(samples)
        return self.pipeline.process(samples)

    def fill(self, frames: int) -> list[BeatEvent]:
        """Take in silence in place of the input."""
        if self.capture:
            self.capture.note_silence(frames)
        return self.pipeline.process(np.zeros((frames, 1), np.float32))

    def apply(self, command: Command, time: float) -> None:
        """Carry out a command that was given at `time`, in seconds on the pipeline's clock.

        Raise a `LivebeatError` that says why, if it cannot be done.
        """
        self.note(steps.Apply(command, time))
        try:
            self.pipeline.apply(command.action(time))
        except Refusal as refusal:
            raise Refusal(f"{command.name}: {refusal}") from None

    def look_ahead(self, seconds: float) -> None:
        self.note(steps.LookAhead(seconds))
        self.pipeline.look_ahead(seconds)

    def restore(self, choices: Choices | None, event: BeatEvent | None) -> None:
        """Go on from the last engine's checkpoint, if it left one. Events count from now on."""
        self.note(steps.Restore(choices, event))
        if choices:
            self.pipeline.restore(choices, event)

    def learn(self, index: int, path: Path) -> None:
        """Give a song of the set list its learned file, or raise a `LivebeatError`."""
        self.pipeline.learn(index, with_one_moved(self._songs[index], load_rehearsal(path)))
        self.note(steps.Learn(index, str(path)))

    def note(self, step: steps.Step) -> None:
        if self.capture:
            self.capture.note(step)

    def tracking(self, peak_db: float, detailed: bool) -> Tracking:
        """What the display shows. `detailed` adds each member's onset curve and agents."""
        pipeline, choices = self.pipeline, self.pipeline.choices
        return Tracking(
            bpm=pipeline.bpm,
            confidence=pipeline.confidence,
            members=describe_members(pipeline.committee, pipeline.backers, detailed),
            peak_db=peak_db,
            held=choices.held,
            armed=choices.armed,
            nudge_ms=choices.nudge_ms,
            settings={name: getattr(pipeline.options, name) for name in _SHOWN_OPTIONS},
            doubt=pipeline.doubt,
            count=list(pipeline.count or ()),
            song_index=choices.song_index,
            next_bar=choices.next_bar,
            repeating=choices.repeating,
        )
