"""OBTAIN's onset strength signal (its section II-A): the flux of a log-compressed spectrum."""

import math

import numpy as np

from livebeat.jit.kernels import Record, kernel
from livebeat.onsets.stft import BINS

STRENGTH_DELAY_HOPS = 1.55
"""Hops from an attack to the peak of the onset strength."""
GAMMA = np.float32(30)
NOISE_FLOOR = np.float32(10 ** (-74 / 20))
_BINS_PER_LOGARITHM = 32  # One logarithm of a product costs less than a sum of logarithms.


@kernel
def compressed(magnitude: np.float32) -> np.float32:
    """The argument of the logarithm in equation 1. The spectrum is already level-normalised."""
    return np.float32(1) + (GAMMA * magnitude if magnitude > NOISE_FLOOR else np.float32(0))


@kernel
def onset_strength(spectrum: Record) -> float:
    """Equation 2. The smoothing of equation 3 is left to `odf_buffer.normalise`."""
    total = 0.0
    for first in range(0, BINS, _BINS_PER_LOGARITHM):
        now, before = spectrum.magnitude[first:], spectrum.last_magnitude[first:]
        product = 1.0
        for k in range(_BINS_PER_LOGARITHM):
            product *= float(max(compressed(now[k]) / compressed(before[k]), np.float32(1)))
        total += math.log(product)
    return total / math.log(1 + GAMMA)
