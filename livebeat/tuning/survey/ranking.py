"""Scores every feature on annotated recordings, in the two ways of section 3."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from livebeat.errors import SettingError
from livebeat.evaluation.paper_measures import dixon_accuracy
from livebeat.inputs.files import AudioFile
from livebeat.jit.kernels import Floats
from livebeat.offline.global_tempo import Times
from livebeat.offline.segments import segments
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tuning.beatroot.tracker import track_beatroot
from livebeat.tuning.knn_ranking import FEWEST_BEATS, classification_accuracy
from livebeat.tuning.survey.features import survey_features

_MARGIN_SECONDS = 0.1


class Survey:
    def __init__(self, channel: int | None = None) -> None:
        self.recordings: dict[Path, dict[str, Floats]] = {}
        """Each recording's scores by task, as a fraction for each feature."""
        self.lowest_rate = float("inf")
        self._channel = channel

    def add(self, path: Path, reference: Times, advance: Callable[[float], None]) -> None:
        """Try every feature on the annotated stretch of a recording. `advance` is given 1."""
        with AudioFile(path, self._channel) as file:
            values = survey_features(segments(file.blocks(), file.sample_rate))
        seconds = len(values) / FRAME_RATE
        if len(beats := reference[reference < seconds]) < FEWEST_BEATS:
            raise SettingError(
                f"{path}: it ends at {seconds:.1f} s, with under {FEWEST_BEATS} annotated beats."
                " Check that the beat file is its own."
            )
        self.recordings[path] = score_features(values, beats)
        self.lowest_rate = min(self.lowest_rate, file.sample_rate)
        advance(1)

    def means(self) -> dict[str, Floats]:
        return mean_scores(list(self.recordings.values()))


def score_features(values: Floats, beats: Times) -> dict[str, Floats]:
    """Each column's score in each task, between the first and the last of the beats."""
    first = max(round((beats[0] - _MARGIN_SECONDS) * FRAME_RATE), 0)
    curves = values[first : round((beats[-1] + _MARGIN_SECONDS) * FRAME_RATE)].T
    beats = beats - first / FRAME_RATE
    classified = [classification_accuracy(curve, beats * FRAME_RATE) for curve in curves]
    tracked = [dixon_accuracy(beats, track_beatroot(curve, FRAME_RATE)) for curve in curves]
    return {"classification": np.array(classified), "tracking": np.array(tracked)}


def mean_scores(recordings: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {task: np.mean([each[task] for each in recordings], axis=0) for task in recordings[0]}


def best_first(scores: Floats) -> list[int]:
    """The features' numbers, from 1."""
    return [int(index) + 1 for index in np.argsort(-scores, kind="stable")]
