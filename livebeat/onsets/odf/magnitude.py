"""The onset features that look at magnitudes alone.

Equation numbers are those of Zapata, Davies and Gómez, "Multi-Feature Beat Tracking" (2014).
"""

import math

import numpy as np

from livebeat.jit.kernels import Record, fields, kernel
from livebeat.onsets.filterbank import BANK, MAX_BANDS, apply_bank
from livebeat.onsets.stft import BINS, FRAME_RATE

ZERO = np.float32(0)
# Each floor is a share of the recent level. Below it, log compression is nearly linear.
SEMITONE_FLOOR = np.float32(0.05)
HARMONIC_BINS = 232  # Up to 5 kHz.
HARMONIC_FLOOR = np.float32(0.01)
MEL_FLOOR = np.float32(0.05)
ACCENT_MU = np.float32(100)
ACCENT_SMOOTHING = np.float32(1 - math.exp(-2 * math.pi * 10 / FRAME_RATE))  # A 10 Hz low-pass.
ACCENT_RISE_WEIGHT = np.float32(0.8 * FRAME_RATE / 10)
ACCENT_LEVEL_WEIGHT = np.float32(0.2)

BAND_FLUX = fields(bank=BANK, last=("f4", MAX_BANDS))
ACCENT = fields(bank=BANK, power=("f4", BINS), envelope=("f4", MAX_BANDS))


@kernel
def energy_flux(spectrum: Record) -> float:
    """ef, equation 1, but rises only: a fall marks the end of a note, not a beat."""
    now = before = ZERO
    for k in range(BINS):
        now += spectrum.magnitude[k] ** 2
        before += spectrum.last_magnitude[k] ** 2
    return max(math.sqrt(now) - math.sqrt(before), 0.0)


@kernel
def spectral_flux(spectrum: Record) -> float:
    """sfx, equation 2: the sum of the rises in magnitude."""
    total = ZERO
    for k in range(BINS):
        total += max(spectrum.magnitude[k] - spectrum.last_magnitude[k], ZERO)
    return float(total)


@kernel
def log_band_flux(state: Record, spectrum: Record, floor: np.float32) -> float:
    """sflf and maf, equations 4 and 8: the sum of the rises in log magnitude, band by band."""
    apply_bank(state.bank, spectrum.magnitude)
    total = ZERO
    for band in range(state.bank.count):
        level = math.log(np.float32(1) + state.bank.values[band] / floor)
        total += max(level - state.last[band], ZERO)
        state.last[band] = level
    return float(total)


@kernel
def harmonic_change(spectrum: Record) -> float:
    """hf, equation 7: the sum of the rises in log magnitude, bin by bin."""
    product = 1.0  # One logarithm of a product costs less than a sum of logarithms.
    total = 0.0
    for k in range(HARMONIC_BINS):
        now, before = spectrum.magnitude[k], spectrum.last_magnitude[k]
        product *= max(float((now + HARMONIC_FLOOR) / (before + HARMONIC_FLOOR)), 1.0)
        if product > 1e200:
            total, product = total + math.log2(product), 1.0
    return total + math.log2(product)


@kernel
def band_accent(state: Record, spectrum: Record) -> float:
    """bas, equation 10: compressed and smoothed band powers, mixed with their rises."""
    for k in range(BINS):
        state.power[k] = spectrum.magnitude[k] ** 2
    apply_bank(state.bank, state.power)
    total = ZERO
    for band in range(state.bank.count):
        level = math.log(np.float32(1) + ACCENT_MU * state.bank.values[band])
        step = ACCENT_SMOOTHING * (level - state.envelope[band])
        state.envelope[band] += step
        total += ACCENT_LEVEL_WEIGHT * state.envelope[band] + ACCENT_RISE_WEIGHT * max(step, ZERO)
    return float(total)
