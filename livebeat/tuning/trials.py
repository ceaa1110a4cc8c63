"""Scores features and committees on a user's annotated recordings.

Every trial runs the live pipeline on the audio, so a score is of the beats that would be sent.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from livebeat.errors import SettingError
from livebeat.evaluation.metrics import SKIP_SECONDS, accuracy
from livebeat.inputs.files import AudioFile
from livebeat.jit.kernels import Floats
from livebeat.offline.global_tempo import Times
from livebeat.options import CLASSIC_FEATURE_NAMES, FEATURE_NAMES, Options
from livebeat.terminal.console import complain
from livebeat.tracking.pipeline import Pipeline
from livebeat.tuning.forward_selection import Members
from livebeat.tuning.knn_ranking import classification_accuracy

MEASURES = ("f_measure", "cmlt", "amlt")
"""A score is the mean of these, so the wrong metrical level earns partial credit."""
_MARGIN_SECONDS = 0.1


@dataclass(frozen=True)
class AnnotatedRecording:
    path: Path
    reference: Times

    def score(self, beats: Times) -> float:
        """People often annotate a part of a recording, so only that part counts."""
        first, last = self.reference[0] - _MARGIN_SECONDS, self.reference[-1] + _MARGIN_SECONDS
        measures = accuracy(self.reference, beats[(first <= beats) & (beats <= last)])
        return float(np.mean([measures[key] for key in MEASURES]))


class _Trial(NamedTuple):
    beats: Times
    curve: Floats
    """The first member's onset curve."""
    frame_rate: float
    seconds: float


class FeatureTrials:
    """Scores committees under the preset of the options. Scores are cached."""

    def __init__(self, options: Options, channel: int | None) -> None:
        self.names: Members = CLASSIC_FEATURE_NAMES if options.classic else FEATURE_NAMES
        """The features that the preset can use."""
        self.recordings: list[AnnotatedRecording] = []
        self.classified: dict[str, list[float]] = {name: [] for name in self.names}
        """Each feature's accuracy in telling beats from non-beats, for each recording."""
        self._options = options
        self._channel = channel
        self._complain_once = cache(complain)
        """Each trial reads a file anew, and finds the same damage."""
        self._scores: dict[tuple[Members, int], float] = {}

    def add(self, path: Path, reference: Times, advance: Callable[[float], None]) -> None:
        """Try every feature alone on a recording. The calls of `advance` add up to 1."""
        found = {}
        for name in self.names:
            trial = self._run((name,), path)
            recording = _annotated(path, reference, trial.seconds)
            frames = recording.reference * trial.frame_rate
            found[name] = recording.score(trial.beats), classification_accuracy(trial.curve, frames)
            advance(1 / len(self.names))
        for name, (tracked, classified) in found.items():
            self._scores[(name,), len(self.recordings)] = tracked
            self.classified[name].append(classified)
        self.recordings.append(recording)

    def score(self, members: Members, number: int) -> float:
        """Of the beats that a committee sends for one recording."""
        if (members, number) not in self._scores:
            recording = self.recordings[number]
            beats = self._run(members, recording.path).beats
            self._scores[members, number] = recording.score(beats)
        return self._scores[members, number]

    def _run(self, members: Members, path: Path) -> _Trial:
        with AudioFile(path, self._channel, self._complain_once) as file:
            pipeline = Pipeline(file.sample_rate, replace(self._options, features=members))
            committee, beats, chunks = pipeline.committee, [], [np.zeros(0, np.float32)]
            for block in file.blocks():
                first = max(committee.now + 1, 0)
                beats += [each.timeline.time for each in pipeline.process(block) if each.sounding]
                frames = np.arange(first, committee.now + 1)
                chunks.append(committee.curves["values"][0].take(frames, mode="wrap"))
        return _Trial(np.array(beats), np.concatenate(chunks), committee.frame_rate, pipeline.time)


def _annotated(path: Path, reference: Times, seconds: float) -> AnnotatedRecording:
    annotated = reference[reference < seconds]
    if np.count_nonzero(annotated >= SKIP_SECONDS) < 2:
        raise SettingError(
            f"{path}: it ends at {seconds:.1f} s, with under two annotated beats after"
            f" {SKIP_SECONDS:g} s. Check that the beat file is its own."
        )
    return AnnotatedRecording(path, annotated)
