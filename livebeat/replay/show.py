"""A set list with its learned songs, as a dry run or a replay takes it from the user."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from livebeat.config.setlist import read_setlist
from livebeat.config.settings import Settings
from livebeat.errors import SettingError
from livebeat.outputs.cue_routing import route_cues
from livebeat.outputs.factory import build_outputs
from livebeat.repertoire.songs import Song
from livebeat.replay.learned_files import learned_files
from livebeat.runtime.engine.pipeline_runner import PipelineRunner


@dataclass(frozen=True)
class Show:
    songs: list[Song] = field(default_factory=list)
    learned: dict[int, Path] = field(default_factory=dict)

    @classmethod
    def read(cls, setlist: Path, report: Callable[[str], None]) -> Self:
        songs = read_setlist(setlist)
        return cls(songs, learned_files(setlist, songs, report))

    def refusals(self, settings: Settings) -> list[str]:
        """Why a run with these settings would refuse the cues, if it would. Nothing is opened."""
        try:
            if any(song.cue for song in self.songs):
                route_cues(self.songs, build_outputs(settings))
        except SettingError as error:
            return [f"A run with this config would not start: {error}"]
        return []

    def runner(self, sample_rate: float, options: dict[str, Any]) -> PipelineRunner:
        runner = PipelineRunner(sample_rate, self.songs, **options)
        for index, path in self.learned.items():
            runner.learn(index, path)
        return runner
