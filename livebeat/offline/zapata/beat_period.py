"""The periodicity path: the beat period through a piece, in frames.

After Davies and Plumbley, "Context-Dependent Beat Tracking of Musical Audio" (2007), with the
Viterbi decoding that Degara's tracker uses.
"""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livebeat.jit.kernels import Floats
from livebeat.offline.spectral import TINY, smoothed

WINDOW_FRAMES = 512
HOP_FRAMES = 128
PERIODS = 192
"""More than the longest period."""
COMB_TEETH = 4
PREFERRED_PERIOD = 43
"""The peak of the Rayleigh weighting: 120 BPM."""
DRIFT_FRAMES = 8.0
"""The standard deviation of the change in period from one window to the next."""
_THRESHOLD_FRAMES = 17
_FLOOR = 1e-4


def above_local_mean(values: Floats) -> Floats:
    """The adaptive threshold, which leaves only the peaks."""
    return np.asarray(np.maximum(values - smoothed(values, np.ones(_THRESHOLD_FRAMES)), 0))


@functools.cache
def _comb_filters() -> Floats:
    """A column for each period. Its teeth widen with the lag, and all have the same area."""
    lags, periods = np.ogrid[:WINDOW_FRAMES, :PERIODS]
    combs = sum((abs(lags - n * periods) < n) / (2 * n - 1) for n in range(1, COMB_TEETH + 1))
    rayleigh = periods / PREFERRED_PERIOD**2 * np.exp(-0.5 * (periods / PREFERRED_PERIOD) ** 2)
    return np.asarray(combs * rayleigh)


def period_saliences(curve: Floats) -> Floats:
    """How strongly each period shows, with a row for the window around every `HOP_FRAMES`."""
    peaks = np.pad(above_local_mean(curve).astype(float), WINDOW_FRAMES // 2)
    windows = sliding_window_view(peaks, WINDOW_FRAMES)[::HOP_FRAMES]
    powers = np.square(np.abs(np.fft.rfft(windows, 2 * WINDOW_FRAMES)))
    correlations = np.fft.irfft(powers)[:, :WINDOW_FRAMES] / np.arange(WINDOW_FRAMES, 0, -1)
    return above_local_mean((correlations @ _comb_filters()).T).T


def period_path(curve: Floats, shortest: float, longest: float) -> Floats:
    """The likeliest period at each frame."""
    periods = np.arange(round(shortest), min(round(longest) + 1, PERIODS))
    saliences = period_saliences(curve)[:, periods]
    evidence = np.log(saliences / (saliences.sum(axis=1, keepdims=True) + TINY**2) + _FLOOR)
    moves = -0.5 * ((periods[:, None] - periods) / DRIFT_FRAMES) ** 2
    merits, sources = evidence[0], []
    for row in evidence[1:]:
        sources.append((merits + moves).argmax(axis=1))
        merits = (merits + moves).max(axis=1) + row
    path = [merits.argmax()]
    for source in reversed(sources):
        path.append(source[path[-1]])
    nearest = np.minimum((np.arange(len(curve)) / HOP_FRAMES).round().astype(int), len(path) - 1)
    return np.asarray(periods[path[::-1]][nearest], float)
