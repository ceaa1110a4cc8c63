"""The core's pipeline as the engine uses it: commands by name, and a report for the display."""

from collections.abc import Sequence
from typing import Any

from livebeat.commands import Command
from livebeat.errors import Refusal
from livebeat.options import Options
from livebeat.repertoire.songs import Song
from livebeat.runtime.engine.telemetry import describe_members
from livebeat.runtime.ipc.status import Tracking
from livebeat.tracking.pipeline import Pipeline

_SHOWN_OPTIONS = ("bpm_range", "beats_per_bar", "offset")


class PipelineRunner:
    def __init__(self, sample_rate: float, songs: Sequence[Song] = (), **options: Any) -> None:
        self.pipeline = Pipeline(sample_rate, Options.read(options), songs)

    def apply(self, command: Command, time: float) -> None:
        """Carry out a command that was given at `time`, in seconds on the pipeline's clock.

        Raise a `LivebeatError` that says why, if it cannot be done.
        """
        try:
            self.pipeline.apply(command.action(time))
        except Refusal as refusal:
            raise Refusal(f"{command.name}: {refusal}") from None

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
            song_index=choices.song_index,
            next_bar=choices.next_bar,
            repeating=choices.repeating,
        )
