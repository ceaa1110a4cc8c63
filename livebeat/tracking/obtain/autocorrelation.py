"""The generalised autocorrelation, with its harmonics enhanced (Percival and Tzanetakis, 2014)."""

import numpy as np

from livebeat.jit.kernels import Floats

WINDOW_FRAMES = 512
PERIODS = 192
"""More than the longest period, in whole frames."""
STEPS = 4
"""Lags to a frame, which gives the 2.9 ms of the paper's hop."""
COMPRESSION = 0.5
"""The power to which the spectrum is raised. The plain autocorrelation has 2, and wider peaks."""
HARMONICS = (1, 2, 4)


def enhanced_autocorrelation(strength: Floats) -> Floats:
    """The salience of each period, in `STEPS` to a frame, for up to `WINDOW_FRAMES` of strength."""
    size = 2 * WINDOW_FRAMES
    spectrum = np.abs(np.fft.rfft(strength.astype(float), size)) ** COMPRESSION
    correlation = np.fft.irfft(spectrum, STEPS * size)
    correlation[STEPS * len(strength) :] = 0  # The rest mirrors the shorter lags.
    return np.asarray(sum(correlation[::each][: STEPS * PERIODS] for each in HARMONICS))
