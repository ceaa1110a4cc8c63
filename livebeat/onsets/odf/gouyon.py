"""The feature families that did best in Gouyon, Dixon and Widmer's comparison (2007)."""

import math

import numpy as np

from livebeat.jit.kernels import Record, fields, kernel
from livebeat.onsets.filterbank import BANK, MAX_BANDS, apply_bank
from livebeat.onsets.odf.magnitude import ZERO
from livebeat.onsets.stft import BINS

BASS_BINS = (2, 19)  # Up to 400 Hz.
# From 5 kHz. The vocal range between the two bands carries the least beat information.
TREBLE_BINS = (232, BINS)
_BAND_FLOOR = 1e-4
_CEPSTRUM_FLOOR = np.float32(0.02)

CEPSTRUM = fields(bank=BANK, last=("f4", MAX_BANDS))


@kernel
def _energy_rise(spectrum: Record, first: int, last: int) -> float:
    now = before = ZERO
    for k in range(first, last):
        now += spectrum.magnitude[k] ** 2
        before += spectrum.last_magnitude[k] ** 2
    return max(math.log((now + _BAND_FLOOR) / (before + _BAND_FLOOR)), 0.0)


@kernel
def band_energy_rise(spectrum: Record) -> float:
    """ber: the relative rise in energy, in the bass and in the treble."""
    bass = _energy_rise(spectrum, BASS_BINS[0], BASS_BINS[1])
    return bass + _energy_rise(spectrum, TREBLE_BINS[0], TREBLE_BINS[1])


@kernel
def cepstral_rise(state: Record, spectrum: Record) -> float:
    """mfcc: the rise in the first mel cepstral coefficient, which is the mean log band level."""
    apply_bank(state.bank, spectrum.magnitude)
    total = ZERO
    for band in range(state.bank.count):
        level = math.log(state.bank.values[band] + _CEPSTRUM_FLOOR)
        total += level - state.last[band]
        state.last[band] = level
    return max(float(total), 0.0)


@kernel
def high_frequency_rise(spectrum: Record) -> float:
    """hfc: the rise in magnitude, weighted by frequency."""
    total = ZERO
    for k in range(BINS):
        total += np.float32(k) * (spectrum.magnitude[k] - spectrum.last_magnitude[k])
    return max(float(total), 0.0)


@kernel
def phase_deviation(difference: Record, spectrum: Record) -> float:
    """pd: how far each bin's phase is from a steady tone's, weighted by its magnitude.

    It uses the phase predicted by `complex_difference`, so call it first in each hop.
    """
    total = ZERO
    for k in range(BINS):
        miss_real = spectrum.real[k] - spectrum.magnitude[k] * difference.next_real[k]
        miss_imag = spectrum.imag[k] - spectrum.magnitude[k] * difference.next_imag[k]
        total += math.sqrt(miss_real**2 + miss_imag**2)
    return float(total)
