"""The onset features that look at phase too.

Equation numbers are those of Zapata, Davies and Gómez, "Multi-Feature Beat Tracking" (2014).
"""

import math

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Record, fields, kernel
from livebeat.onsets.filterbank import BANK, apply_bank
from livebeat.onsets.stft import BINS, FRAME_RATE

TINY = np.float32(1e-9)
EMPHASIS_BANDS = 20
EMPHASIS_LAGS = 96
SHORTEST_LAG = 20  # In frames: the period of about 260 BPM.
EMPHASIS_RATE = np.float32(1 / (6 * FRAME_RATE))
DELAY_FLOOR = np.float32(1e-5)

DIFFERENCE = fields(
    unit_real=("f4", BINS),
    unit_imag=("f4", BINS),
    next_real=("f4", BINS),
    next_imag=("f4", BINS),
    distance=("f4", BINS),
)
EMPHASIS = fields(
    bank=BANK,
    mean=("f4", EMPHASIS_BANDS),
    weight=("f4", EMPHASIS_BANDS),
    past=("f4", (EMPHASIS_BANDS, 2 * EMPHASIS_LAGS)),
    correlation=("f4", (EMPHASIS_BANDS, EMPHASIS_LAGS)),
)
SLOPE = fields(last_delay="f8")


@kernel
def complex_difference(state: Record, spectrum: Record) -> float:
    """csd, equation 5: each bin's distance from the value that a steady tone would have."""
    total = np.float32(0)
    for k in range(BINS):
        real, imag, before = spectrum.real[k], spectrum.imag[k], spectrum.last_magnitude[k]
        miss_real, miss_imag = (
            real - before * state.next_real[k],
            imag - before * state.next_imag[k],
        )
        state.distance[k] = math.sqrt(miss_real**2 + miss_imag**2)
        total += state.distance[k]
        # Predicted phase = 2 * this phase - last phase. Unit vectors avoid trigonometry.
        x, y = real / (spectrum.magnitude[k] + TINY), imag / (spectrum.magnitude[k] + TINY)
        twice_real, twice_imag = x * x - y * y, x * y + x * y
        state.next_real[k] = twice_real * state.unit_real[k] + twice_imag * state.unit_imag[k]
        state.next_imag[k] = twice_imag * state.unit_real[k] - twice_real * state.unit_imag[k]
        state.unit_real[k], state.unit_imag[k] = x, y
    return float(total)


@kernel
def beat_emphasis(state: Record, difference: Record, hop: int) -> float:
    """bef, equation 6: csd by band, each weighted by how periodic it has been lately."""
    apply_bank(state.bank, difference.distance)
    newest = -hop % EMPHASIS_LAGS
    total = 0.0
    for band in range(EMPHASIS_BANDS):
        value = state.bank.values[band]
        state.mean[band] += (value - state.mean[band]) * max(EMPHASIS_RATE, 1 / hop)
        relative = value / (state.mean[band] + TINY)
        total += state.weight[band] * relative
        centred = min(relative, np.float32(10)) - np.float32(1)
        # Each value is stored twice in the ring buffer, so that the lags form a contiguous slice.
        state.past[band, newest] = state.past[band, newest + EMPHASIS_LAGS] = centred
        past, correlation = state.past[band, newest:], state.correlation[band]
        for lag in range(EMPHASIS_LAGS):
            correlation[lag] += (centred * past[lag] - correlation[lag]) * EMPHASIS_RATE
    due = state.correlation[hop % EMPHASIS_BANDS]
    periodicity = 0.0
    for lag in range(SHORTEST_LAG, EMPHASIS_LAGS):
        periodicity = max(periodicity, due[lag] / (due[0] + TINY))
    state.weight[hop % EMPHASIS_BANDS] = periodicity**2
    return float(total / (state.weight.sum() + TINY))


@kernel
def phase_slope(state: Record, spectrum: Record, ramped: NDArray[np.complex64]) -> float:
    """psf, equation 9: the rise in mean group delay as a new sound enters the window."""
    total = np.float32(0)
    for k in range(spectrum.bins):
        cross = spectrum.real[k] * ramped[k].real + spectrum.imag[k] * ramped[k].imag
        power = spectrum.magnitude[k] ** 2
        # The delay is measured from the window's centre, so that near-silent bins add 0.
        total += (cross * spectrum.gain + np.float32(0.5) * power) / (power + DELAY_FLOOR)
    rise = total - state.last_delay
    state.last_delay = total
    return float(max(rise, 0.0))
