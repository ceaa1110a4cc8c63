"""BeatRoot's three stages, on one feature."""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.offline.global_tempo import Times
from livebeat.tuning.beatroot.agents import best_beats
from livebeat.tuning.beatroot.induction import induce_periods
from livebeat.tuning.beatroot.onsets import are_onsets


def track_beatroot(curve: Floats, frame_rate: float) -> Times:
    values = curve.astype(float)
    if not len(values) or not (deviation := values.std()):
        return np.zeros(0)
    scores = (values - values.mean()) / deviation
    frames = np.flatnonzero(are_onsets(scores))
    onsets = frames / frame_rate
    return best_beats(onsets, scores[frames] - scores.min(), induce_periods(onsets))
