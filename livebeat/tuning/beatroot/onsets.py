"""Picks a feature's peaks as onsets, by the three conditions of the survey's section 3.2."""

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, kernel

REACH = 3
"""The paper's w, in frames."""
PAST_MULTIPLE = 3
"""The paper's m."""
DELTA = 0.35
"""How far above the local mean a peak must be, in standard deviations of the feature."""
ALPHA = 0.84
"""How slowly the threshold decays after a peak, for each frame."""


@kernel
def are_onsets(scores: Floats) -> NDArray[np.bool_]:
    """Which frames are onsets. `scores` is the feature, with mean 0 and standard deviation 1."""
    found, threshold = np.zeros(len(scores), np.bool_), scores[0]
    for n in range(len(scores)):
        first, stop = max(n - PAST_MULTIPLE * REACH, 0), min(n + REACH + 1, len(scores))
        total, highest = 0.0, True
        for k in range(first, stop):
            total += scores[k]
            highest &= k < n - REACH or scores[n] >= scores[k]
        found[n] = highest and scores[n] >= max(total / (stop - first) + DELTA, threshold)
        threshold = max(scores[n], ALPHA * threshold + (1 - ALPHA) * scores[n])
    return found
