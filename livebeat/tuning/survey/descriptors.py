"""The descriptors of a frame whose changes are features 1 to 19.

The paper only names them, so these are their usual definitions.
"""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.offline.spectral import TINY
from livebeat.tuning.survey.catalogue import SPECTRAL

LOW_HZ = 100
ROLL_OFF_SHARE = 0.85
PEAKS = 40
"""The spectral peaks are this many of the highest local maxima. They stand for the harmonics."""


def describe(frames: Floats, magnitudes: Floats, hz: Floats) -> Floats:
    """A column for each of `SPECTRAL`, from frames of samples and their magnitude spectra."""
    columns = _of_spectrum(magnitudes, hz) | _of_peaks(magnitudes, hz)
    columns["zero-crossing rate"] = np.diff(frames > 0, axis=1).mean(axis=1)
    return np.column_stack([columns[name] for name in SPECTRAL])


def _of_spectrum(magnitudes: Floats, hz: Floats) -> dict[str, Floats]:
    powers = np.square(magnitudes)
    energy, mean = powers.sum(axis=1), magnitudes.mean(axis=1)
    total = magnitudes.sum(axis=1) + TINY
    centroid = magnitudes @ hz / total
    geometric_mean = np.exp(np.log(magnitudes + TINY).mean(axis=1))
    scores = (magnitudes - mean[:, None]) / (magnitudes.std(axis=1, keepdims=True) + TINY)
    squares = np.square(scores)
    rolled_off = powers.cumsum(axis=1) >= ROLL_OFF_SHARE * energy[:, None]
    return {
        "low-frequency energy share": powers[:, hz < LOW_HZ].sum(axis=1) / (energy + TINY),
        "strongest frequency": hz[magnitudes.argmax(axis=1)],
        "roll-off": hz[rolled_off.argmax(axis=1)],
        "kurtosis": (squares * squares).mean(axis=1),
        "skewness": (squares * scores).mean(axis=1),
        "energy": energy,
        "spread": np.sqrt(np.maximum(magnitudes @ hz**2 / total - centroid**2, 0)),
        "high-frequency content": powers @ hz,
        "centroid": centroid,
        "flatness": geometric_mean / (mean + TINY),
        "geometric mean magnitude": geometric_mean,
        "mean magnitude": mean,
    }


def _of_peaks(magnitudes: Floats, hz: Floats) -> dict[str, Floats]:
    inner = magnitudes[:, 1:-1]
    maxima = inner * ((inner > magnitudes[:, :-2]) & (inner >= magnitudes[:, 2:]))
    bins = np.sort(np.argpartition(-maxima, PEAKS, axis=1)[:, :PEAKS], axis=1)
    peaks = np.take_along_axis(maxima, bins, axis=1)
    total = peaks.sum(axis=1) + TINY
    envelope = (peaks[:, :-2] + peaks[:, 1:-1] + peaks[:, 2:]) / 3
    return {
        "peaks' harmonic deviation": np.abs(peaks[:, 1:-1] - envelope).sum(axis=1) / total,
        "peaks' first tristimulus": peaks[:, 0] / total,
        "peaks' second tristimulus": peaks[:, 1:4].sum(axis=1) / total,
        "peaks' third tristimulus": peaks[:, 4:].sum(axis=1) / total,
        "peaks' centroid": (peaks * hz[1:-1][bins]).sum(axis=1) / total,
        "peaks' mean magnitude": peaks.mean(axis=1),
    }
