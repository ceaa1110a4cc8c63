"""Degara's probabilistic beat tracker: the likeliest beats, given a curve and its period.

After Degara, Argones Rúa, Pena, Torres-Guijarro, Davies and Plumbley, "Reliability-Informed Beat
Tracking of Musical Signals" (2012). The hidden state is the number of frames since the last beat.
The beat state shows the curve's height `o` with likelihood `o`, and every other state with
`1 - o`. A path is fixed by its beats, so Viterbi decoding need only search from beat to beat.
"""

import math

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.offline.spectral import TINY
from livebeat.onsets.stft import FRAME_RATE

INTERVAL_FRAMES = 0.02 * FRAME_RATE
"""The standard deviation of the time between beats, around the period."""
_REACH = math.ceil(4 * INTERVAL_FRAMES)
"""No interval is further than this from the period."""
_HEIGHTS = (0.01, 0.99)


def decode_beats(curve: Floats, periods: Floats) -> Floats:
    """The beats, in whole frames. `periods` has the period at each frame."""
    heights = (curve / (curve.max() + TINY)).clip(*_HEIGHTS)
    odds = np.log(heights / (1 - heights))
    errors = np.arange(-_REACH, _REACH + 1)
    costs = 0.5 * (errors / INTERVAL_FRAMES) ** 2
    merits, sources = np.zeros(len(curve)), np.zeros(len(curve), int)
    step = int(periods.min()) - _REACH  # Frames this close cannot both be beats.
    for first in range(0, len(curve), step):
        frames = np.arange(first, min(first + step, len(curve)))
        before = (frames - periods[frames].astype(int))[:, None] + errors
        claims = np.where(before < 0, 0, merits[before.clip(0)]) - costs
        merits[frames] = claims.max(axis=1) + odds[frames]
        sources[frames] = before[:, 0] + claims.argmax(axis=1)
    ending = max(len(curve) - int(periods[-1]), 0)
    beats = [ending + int(merits[ending:].argmax())]
    while sources[beats[-1]] >= 0:
        beats.append(int(sources[beats[-1]]))
    return np.array(beats[::-1], float)


def between_frames(beats: Floats, curve: Floats) -> Floats:
    """Move each beat that is on a peak to the top of a parabola through it."""
    before, top, after = (curve.take(beats.astype(int) + n, mode="clip") for n in (-1, 0, 1))
    bends = np.minimum(before - 2 * top + after, -TINY)
    return np.asarray(beats + (top > np.maximum(before, after)) * (before - after) / bends / 2)
