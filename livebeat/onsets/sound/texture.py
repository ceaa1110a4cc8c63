"""The texture of the sound: a few statistics of the bands and semitones, for each 93 ms step.

None depends on the input's gain. Levels are natural logarithms of magnitudes, so 1 is 8.7 dB.
"""

import math

import numpy as np

from livebeat.jit.kernels import Floats, Record, fields, kernel
from livebeat.onsets.pitch import NOTES

STEP_HOPS = 8
BANDS = 72
"""The extractor's bands but the lowest, which is rumble."""
GROUPS = 18
REGIONS = 6
"""The groups and the regions each divide the bands evenly."""
REGISTERS = 3
"""Thirds of the bands, or of the semitones."""
PARTIAL_LAGS = (1, 2, 5)
"""Steps back, at which the spectrum's peaks are compared with the present ones."""
_KEPT_STEPS = 6
_SHORTEST_LAG = 4
_LAGS = 64
"""Of the onsets' autocorrelation, in pairs of hops: from 0.09 to 1.6 s."""
_LAG_EDGES = (0, 8, 28, _LAGS)
_RANGE = np.float32(5)
"""A band counts down to this far below the recent peak."""
_SILENCE = np.float32(math.log(1e-6))
_PEAK_FALL = np.float32(0.2)
_LOUDEST_FALL = np.float32(0.005)
_TREND_RATES = (np.float32(0.25), np.float32(0.1))
_RECENT_RATE = np.float32(0.04)
_USUAL_RATE = np.float32(0.01)
"""These five are for each step. The last two running means span about 2 and 9 s."""
_ZERO = np.float32(0)

TEXTURE = fields(
    shape=("f4", GROUPS),  # Mean level, against the recent peak.
    flux=("f4", REGIONS),  # Mean change of a band from hop to hop.
    joint_flux=("f4", REGIONS),  # The same of the region's mean: noise averages out, a clap not.
    attack=("f4", REGIONS),  # The largest rise of the region's mean.
    envelope=("f4", (2, STEP_HOPS)),  # Each hop's level below and above 1.3 kHz.
    band_peakiness=("f4", REGISTERS),  # How far partials stand out of their neighbours.
    band_steadiness=("f4", (len(PARTIAL_LAGS), REGISTERS)),  # Their correlation with the past.
    note_peakiness=("f4", REGISTERS),
    note_steadiness=("f4", (len(PARTIAL_LAGS), REGISTERS)),
    in_key=("f4", REGISTERS),  # The semitones' correlation with their usual ones.
    periodicity=("f4", len(_LAG_EDGES) - 1),  # The onsets' highest autocorrelation, by lag.
    same_rhythm="f4",  # How like the usual autocorrelation the recent one is.
    rise="f4",  # Of the recent peak, since the last step.
    drop="f4",  # From the loudest of the last minute or so to the recent peak.
    trend=("f4", REGIONS),  # The level of the last 0.4 s less that of the last second: a sweep.
)
TEXTURE_SIZE = TEXTURE.itemsize // 4

METER = fields(
    hop="i8",
    peak="f4",  # These two are levels above `_SILENCE`, as are those of the next two.
    loudest="f4",
    levels=("f4", (STEP_HOPS + 1, BANDS)),  # The last step's last hop, and then this step's hops.
    magnitudes=("f4", STEP_HOPS),  # Each hop's mean over the bands.
    spectrum=("f4", BANDS),
    region_levels=("f4", (len(_TREND_RATES), REGIONS)),
    notes=("f4", NOTES),
    band_partials=("f4", (_KEPT_STEPS, BANDS)),  # These two are rings.
    note_partials=("f4", (_KEPT_STEPS, NOTES)),
    usual_partials=("f4", NOTES),
    onsets=("f4", _SHORTEST_LAG + _LAGS + STEP_HOPS // 2),  # Newest first.
    mean_onset="f4",
    onset_power="f4",
    recent_products=("f4", _LAGS),
    autocorrelation=("f4", _LAGS),
    usual_autocorrelation=("f4", _LAGS),
    texture=TEXTURE,
)


@kernel
def measure_texture(meter: Record, bands: Floats, notes: Floats, gain: np.float32) -> bool:
    """Take in a hop's magnitudes, which were scaled by `gain`. True if `texture` is new."""
    part, total = meter.hop % STEP_HOPS, _ZERO
    for band in range(BANDS):
        meter.levels[part + 1, band] = _level(bands[band + 1] / gain)
        total += bands[band + 1]
    meter.magnitudes[part] = total / (gain * np.float32(BANDS))
    meter.hop += 1
    if part < STEP_HOPS - 1:
        return False
    _follow_peak(meter)
    for note in range(NOTES):
        meter.notes[note] = max(_level(notes[note] / gain), meter.peak - _RANGE)
    _measure_shape(meter)
    _measure_trend(meter)
    _measure_flux(meter)
    _measure_partials(meter)
    _measure_rhythm(meter)
    for band in range(BANDS):
        meter.levels[0, band] = meter.levels[STEP_HOPS, band]
    return True


@kernel
def _level(magnitude: np.float32) -> np.float32:
    return math.log(magnitude + np.float32(1e-12)) - _SILENCE


@kernel
def _follow_peak(meter: Record) -> None:
    """Update the recent peak, and raise the levels that are out of its range."""
    peak = max(meter.peak - _PEAK_FALL, _ZERO)
    for hop in range(STEP_HOPS):
        peak = max(peak, _level(meter.magnitudes[hop]))
    meter.texture.rise = min(peak - meter.peak, np.float32(2))
    meter.peak, meter.loudest = peak, max(meter.loudest - _LOUDEST_FALL, peak)
    meter.texture.drop = min(meter.loudest - peak, _RANGE)
    for hop in range(STEP_HOPS + 1):
        for band in range(BANDS):
            meter.levels[hop, band] = max(meter.levels[hop, band], peak - _RANGE)


@kernel
def _mean(values: Floats, part: int, parts: int) -> np.float32:
    """Of one of so many equal parts."""
    size, total = len(values) // parts, _ZERO
    for n in range(part * size, (part + 1) * size):
        total += values[n]
    return total / np.float32(size)


@kernel
def _product(first: Floats, second: Floats, part: int, parts: int) -> np.float32:
    """The mean product, over one of so many equal parts."""
    size, total = len(first) // parts, _ZERO
    for n in range(part * size, (part + 1) * size):
        total += first[n] * second[n]
    return total / np.float32(size)


@kernel
def _correlation(first: Floats, second: Floats, part: int, parts: int) -> np.float32:
    powers = _product(first, first, part, parts) * _product(second, second, part, parts)
    return _product(first, second, part, parts) / math.sqrt(powers + np.float32(1e-7))


@kernel
def _approach(mean: np.float32, value: np.float32, rate: np.float32) -> np.float32:
    """One step of a running mean. The offset keeps it from the denormal numbers, which are slow."""
    return mean + rate * (value + np.float32(1e-9) - mean)


@kernel
def _measure_shape(meter: Record) -> None:
    for band in range(BANDS):
        total = _ZERO
        for hop in range(STEP_HOPS):
            total += meter.levels[hop + 1, band]
        meter.spectrum[band] = total / np.float32(STEP_HOPS)
    for group in range(GROUPS):
        meter.texture.shape[group] = _mean(meter.spectrum, group, GROUPS) - meter.peak
    for half in range(2):
        for hop in range(STEP_HOPS):
            meter.texture.envelope[half, hop] = _mean(meter.levels[hop + 1], half, 2) - meter.peak


@kernel
def _measure_trend(meter: Record) -> None:
    """A trend is limited, so that a new sound is soon caught up with, and a slow sweep shows."""
    fast, slow, limit = meter.region_levels[0], meter.region_levels[1], np.float32(0.4)
    for region in range(REGIONS):
        level = _mean(meter.spectrum, region, REGIONS)
        fast[region] = _approach(fast[region], level, _TREND_RATES[0])
        trend = fast[region] - _approach(slow[region], level, _TREND_RATES[1])
        meter.texture.trend[region] = min(max(trend, -limit), limit)
        slow[region] = fast[region] - meter.texture.trend[region]


@kernel
def _measure_flux(meter: Record) -> None:
    """Also put this step's onsets, the mean rise over each pair of hops, first in `onsets`."""
    texture, size, new = meter.texture, BANDS // REGIONS, STEP_HOPS // 2
    for n in range(len(meter.onsets) - 1, -1, -1):
        meter.onsets[n] = meter.onsets[n - new] if n >= new else _ZERO
    for region in range(REGIONS):
        flux = joint_flux = attack = _ZERO
        for hop in range(STEP_HOPS):
            rise = _ZERO
            for band in range(region * size, (region + 1) * size):
                change = meter.levels[hop + 1, band] - meter.levels[hop, band]
                flux += abs(change)
                rise += change / np.float32(size)
            joint_flux += abs(rise)
            attack = max(attack, rise)
            meter.onsets[new - 1 - hop // 2] += max(rise, _ZERO) / np.float32(REGIONS)
        texture.flux[region] = flux / np.float32(size * STEP_HOPS)
        texture.joint_flux[region] = joint_flux / np.float32(STEP_HOPS)
        texture.attack[region] = attack


@kernel
def _compare_partials(
    levels: Floats, ring: Floats, step: int, peakiness: Floats, steadiness: Floats
) -> None:
    """A partial is a level less the mean of its four neighbours. This step's go into the ring."""
    partials = ring[step % _KEPT_STEPS]
    for n in range(2, len(levels) - 2):
        around = levels[n - 2] + levels[n - 1] + levels[n + 1] + levels[n + 2]
        partials[n] = levels[n] - np.float32(0.25) * around
    for register in range(REGISTERS):
        peakiness[register] = math.sqrt(_product(partials, partials, register, REGISTERS))
        for n in range(len(PARTIAL_LAGS)):
            past = ring[(step - PARTIAL_LAGS[n]) % _KEPT_STEPS]
            steadiness[n, register] = _correlation(partials, past, register, REGISTERS)


@kernel
def _measure_partials(meter: Record) -> None:
    texture, step = meter.texture, meter.hop // STEP_HOPS
    _compare_partials(
        meter.spectrum, meter.band_partials, step, texture.band_peakiness, texture.band_steadiness
    )
    _compare_partials(
        meter.notes, meter.note_partials, step, texture.note_peakiness, texture.note_steadiness
    )
    partials, usual = meter.note_partials[step % _KEPT_STEPS], meter.usual_partials
    for register in range(REGISTERS):
        texture.in_key[register] = _correlation(partials, usual, register, REGISTERS)
    for note in range(NOTES):
        usual[note] = _approach(usual[note], partials[note], _USUAL_RATE)


@kernel
def _measure_rhythm(meter: Record) -> None:
    texture, onsets, new = meter.texture, meter.onsets, STEP_HOPS // 2
    for n in range(new):
        onsets[n] = math.sqrt(onsets[n])  # So that one loud onset does not outweigh the rest.
    newest = onsets[:new]
    meter.mean_onset = _approach(meter.mean_onset, _mean(newest, 0, 1), 4 * _RECENT_RATE)
    for n in range(new):
        onsets[n] -= meter.mean_onset
    meter.onset_power = _approach(meter.onset_power, _product(newest, newest, 0, 1), _RECENT_RATE)
    recent, usual = meter.autocorrelation, meter.usual_autocorrelation
    for lag in range(_LAGS):
        product = _product(newest, onsets[_SHORTEST_LAG + lag :], 0, 1)
        meter.recent_products[lag] = _approach(meter.recent_products[lag], product, _RECENT_RATE)
        recent[lag] = meter.recent_products[lag] / (meter.onset_power + np.float32(1e-4))
        usual[lag] = _approach(usual[lag], recent[lag], _USUAL_RATE)
    for n in range(len(texture.periodicity)):
        texture.periodicity[n] = _ZERO
        for lag in range(_LAG_EDGES[n], _LAG_EDGES[n + 1]):
            texture.periodicity[n] = max(texture.periodicity[n], min(recent[lag], np.float32(1)))
    texture.same_rhythm = _correlation(recent, usual, 0, 1)
