"""Steps that several of the papers' features share. Arrays have a row for each frame."""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.offline.segments import Bins

TINY = 1e-12
ACCENT_BANDS = 36
_ACCENT_MU = 100
_ACCENT_RISE_SHARE = 0.8
_ACCENT_CUTOFF_HZ = 10


def triangles(edges_hz: Floats, frequencies: Floats) -> Floats:
    """A filterbank with a column for each band: triangles from one edge to the next but one."""
    bands = [
        np.interp(frequencies, edges_hz[n : n + 3], [0, 1, 0]) for n in range(len(edges_hz) - 2)
    ]
    return np.array(bands, np.float32).T


def differences(values: Floats) -> Floats:
    """Each frame less the one before it."""
    return np.diff(values, axis=0, prepend=values[:1])


def rises(values: Floats) -> Floats:
    return np.asarray(np.maximum(differences(values), 0))


def smoothed(values: Floats, taps: Floats) -> Floats:
    """A weighted mean around each frame, with no delay. The number of taps is odd."""
    reach = len(taps) // 2
    padded = np.pad(values, [(reach, reach)] + [(0, 0)] * (values.ndim - 1), "edge")
    weights = (taps / taps.sum()).astype(values.dtype)
    return np.asarray(sum(w * padded[n : n + len(values)] for n, w in enumerate(weights)))


def steady_phases(bins: Bins) -> Bins:
    """Unit vectors with the phase that each bin would have if its frequency had stayed the same."""
    units = bins * (1 / (np.abs(bins) + TINY))
    expected = units.copy()
    expected[2:] = units[1:-1] * units[1:-1] * units[:-2].conj()
    return expected


def complex_distances(bins: Bins) -> Floats:
    """How far each bin is from the value that a steady tone would have (Bello et al., 2004)."""
    magnitudes = np.abs(bins)
    return np.asarray(np.abs(bins - (magnitudes - differences(magnitudes)) * steady_phases(bins)))


def band_accents(powers: Floats, frame_rate: float) -> Floats:
    """The accent in each band, after Klapuri, Eronen and Astola (2006).

    `powers` are relative to the signal's. They are compressed and low-passed, and the result is
    mixed with its own rises.
    """
    levels = np.log1p(_ACCENT_MU * powers) / np.log1p(_ACCENT_MU)
    # A Hann window passes half the power at 0.72 cycles to its length.
    reach = round(0.36 * frame_rate / _ACCENT_CUTOFF_HZ)
    levels = smoothed(levels, np.hanning(2 * reach + 1))
    slopes = frame_rate / _ACCENT_CUTOFF_HZ * rises(levels)
    return np.asarray((1 - _ACCENT_RISE_SHARE) * levels + _ACCENT_RISE_SHARE * slopes)
