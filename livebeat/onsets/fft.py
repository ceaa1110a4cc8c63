"""Fourier transforms of real signals in single precision, along the last axis.

FFTW is several times as fast as numpy. But pyfftw has no wheel for some systems, which
pyproject.toml lists, and there numpy stands in.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

try:
    import pyfftw
except ImportError:
    pyfftw = None

_EFFORT = "FFTW_ESTIMATE"
"""A measured plan would take longer to make, and could round differently each run."""
_ALIGNMENT = 16
"""In numbers: the widest vector register."""


class PlannedFfts(NamedTuple):
    """Transforms between fixed buffers: `execute[n]()` reads `frames[n]`, and writes `bins[n]`.

    The rows are padded at their ends, so that all are aligned alike, and so round alike.
    """

    frames: NDArray[np.float32]
    bins: NDArray[np.complex64]
    execute: list[Callable[[], None]]


def plan_rffts(count: int, rows: int, size: int) -> PlannedFfts:
    """Each of `count` transforms takes so many rows of `size` samples."""
    zeros, bin_count = pyfftw.zeros_aligned if pyfftw else np.zeros, size // 2 + 1
    frames = zeros((count, rows, size + -size % _ALIGNMENT), np.float32)
    bins = zeros((count, rows, bin_count + -bin_count % _ALIGNMENT), np.complex64)
    pairs = zip(frames[..., :size], bins[..., :bin_count], strict=True)
    return PlannedFfts(frames, bins, [_plan(*pair) for pair in pairs])


def _plan(frames: NDArray[np.float32], bins: NDArray[np.complex64]) -> Callable[[], None]:
    if pyfftw:
        execute: Callable[[], None] = pyfftw.FFTW(frames, bins, flags=[_EFFORT]).execute
        return execute
    return lambda: np.copyto(bins, np.fft.rfft(frames))


def rfft(samples: NDArray[Any]) -> NDArray[Any]:
    if pyfftw:
        return np.asarray(pyfftw.builders.rfft(samples, planner_effort=_EFFORT, threads=1)())
    return np.asarray(np.fft.rfft(samples), np.result_type(samples, np.complex64))


def irfft(bins: NDArray[Any], length: int) -> NDArray[Any]:
    """`length` samples. Bins are dropped, or zeros added, to suit it."""
    if pyfftw:
        return np.asarray(pyfftw.builders.irfft(bins, length, planner_effort=_EFFORT, threads=1)())
    return np.asarray(np.fft.irfft(bins, length), bins.real.dtype)
