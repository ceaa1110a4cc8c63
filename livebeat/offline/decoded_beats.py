"""The default offline method: the networks' activations, decoded. Times are in hops."""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.offline import activations
from livebeat.offline.decoder import Indices, Weights, decode
from livebeat.offline.selection import heights_near
from livebeat.options import Options
from livebeat.tracking.committee.committee import RANGE_MARGIN
from livebeat.tracking.grid_score import PEAK_FLOOR

WINDOW_HOPS = 16384
MARGIN_HOPS = 2048
"""A piece is decoded about three minutes at a time, with a margin on each side, to save memory."""
_PEAK_HOPS = np.arange(-2, 3)
_SOFT_DELAY_HOPS = 1.0
_SHARP_HEIGHT = 12.0
"""Listeners place a beat later than a soft attack begins. Drums reach this height in the flux."""
_AUDIBLE_HEIGHT = 2.0
"""Under this, the networks may only be counting on past the end of the music."""


def decoded_beats(
    spectra: Floats, flux: Floats, frame_rate: float, options: Options
) -> tuple[Floats, Indices, Floats]:
    """Each beat's time, its position in the bar, and the probability that it was played."""
    low, high = options.bpm_range
    periods = 60 * frame_rate / high / RANGE_MARGIN, 60 * frame_rate / low * RANGE_MARGIN
    parts, last = [], -np.inf
    for start in range(0, len(spectra), WINDOW_HOPS):
        first, end = max(start - MARGIN_HOPS, 0), start + WINDOW_HOPS
        heard = activations.hear(spectra[first : end + MARGIN_HOPS])
        hops, positions = decode(heard, periods, options.beats_per_bar, Weights())
        times, chances = _peaks_near(heard.beat, hops)
        times += first
        own = (times > max(last + periods[0] / 2, start - periods[1])) & (times < end)
        parts.append((times[own], positions[own], chances[own]))
        last = float(times[own].max(initial=last))
    times, positions, chances = map(np.concatenate, zip(*parts, strict=True))
    heights = heights_near(flux, times)
    softness = 1 - min(float(np.median(heights)) / _SHARP_HEIGHT, 1)
    audible = np.minimum(heights / _AUDIBLE_HEIGHT, 1)
    return times + softness * _SOFT_DELAY_HOPS, positions, chances * audible


def _peaks_near(activation: Floats, hops: Indices) -> tuple[Floats, Floats]:
    """The centre and the height of the peak at each beat. Where there is none, the beat stays."""
    heights = activation.take(hops[:, None] + _PEAK_HOPS, mode="clip")
    tops = np.where(heights.max(axis=1) > PEAK_FLOOR, hops + _PEAK_HOPS[heights.argmax(1)], hops)
    near = tops[:, None] + _PEAK_HOPS
    weights = activation.take(near, mode="clip") + 1e-3
    return np.average(near, axis=1, weights=weights), heights.max(axis=1)
