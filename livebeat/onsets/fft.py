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


class PlannedFft(NamedTuple):
    """A transform between fixed buffers: `execute()` reads `frames`, and writes `bins`."""

    frames: NDArray[np.float32]
    bins: NDArray[np.complex64]
    execute: Callable[[], None]


def plan_rfft(*shape: int) -> PlannedFft:
    zeros = pyfftw.zeros_aligned if pyfftw else np.zeros
    frames = zeros(shape, np.float32)
    bins = zeros((*shape[:-1], shape[-1] // 2 + 1), np.complex64)
    if pyfftw:
        return PlannedFft(frames, bins, pyfftw.FFTW(frames, bins, flags=[_EFFORT]).execute)
    return PlannedFft(frames, bins, lambda: np.copyto(bins, np.fft.rfft(frames)))


def rfft(samples: NDArray[Any]) -> NDArray[Any]:
    if pyfftw:
        return np.asarray(pyfftw.builders.rfft(samples, planner_effort=_EFFORT, threads=1)())
    return np.asarray(np.fft.rfft(samples), np.result_type(samples, np.complex64))


def irfft(bins: NDArray[Any], length: int) -> NDArray[Any]:
    """`length` samples. Bins are dropped, or zeros added, to suit it."""
    if pyfftw:
        return np.asarray(pyfftw.builders.irfft(bins, length, planner_effort=_EFFORT, threads=1)())
    return np.asarray(np.fft.irfft(bins, length), bins.real.dtype)
