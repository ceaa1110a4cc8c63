"""The recent past of one onset feature, cleaned up for the agents.

All curves share one time base: frame `f` describes the audio at `f` hops from the start,
whatever the feature's own delay. The newest frame is `DELAY_HOPS` behind the input.
"""

import math

import numpy as np

from livebeat.jit.kernels import Floats, Record, fields, kernel
from livebeat.onsets.stft import FRAME_RATE

DELAY_HOPS = 6
HISTORY_FRAMES = 2048
_TAPS = DELAY_HOPS + 2
_SMOOTHING_FRAMES = 1.75
_LOCAL_FRAMES = 8
_LOCAL_SHARE = 0.8
_MEAN_FRAMES = 3 * FRAME_RATE
_TINY = 1e-6

CURVE = fields(
    values=("f4", HISTORY_FRAMES),
    beat_cost="f8",  # What a predicted beat costs an agent, to be won back by the height it finds.
)

NORMALISER = fields(
    probability="?",
    local_mean="f8",
    activity="f8",  # The running mean of what stands above the local mean.
    taps=("f4", _TAPS),
    recent=("f4", _TAPS),
    value="f8",
)


def prepare_normaliser(normaliser: Record, delay_hops: float, probability: bool) -> None:
    """Set the filter that smooths a feature and makes up its delay to `DELAY_HOPS`."""
    distance = np.abs(np.arange(_TAPS) - (DELAY_HOPS - delay_hops))
    taps = np.cos(np.minimum(distance / _SMOOTHING_FRAMES, 1) * np.pi / 2)
    normaliser.taps[:] = taps / taps.sum()
    normaliser.probability = probability


@kernel
def normalise(normaliser: Record, hops: int, value: float) -> None:
    """Take in a raw feature value, and set `normaliser.value`.

    Most of the local mean is taken off, which leaves the peaks that stand out. The rest is
    divided by its running mean, so that features compare. A probability needs neither.
    """
    if not normaliser.probability:
        normaliser.local_mean += (value + _TINY - normaliser.local_mean) / min(hops, _LOCAL_FRAMES)
        value = max(value - _LOCAL_SHARE * normaliser.local_mean, 0.0)
        normaliser.activity += (value + _TINY - normaliser.activity) / min(hops, _MEAN_FRAMES)
        value /= normaliser.activity
    normaliser.value = 0.0
    for tap in range(_TAPS - 1, -1, -1):
        normaliser.recent[tap] = normaliser.recent[tap - 1] if tap else value
        normaliser.value += normaliser.taps[tap] * normaliser.recent[tap]


@kernel
def value_at(curve: Record, frame: int) -> float:
    return float(curve.values[frame & (HISTORY_FRAMES - 1)])


@kernel
def peak(curve: Record, first: float, last: float, taper: float) -> tuple[float, float]:
    """Return the fractional frame and the height of the highest point in a window.

    With a taper, a frame's claim falls by that share for each frame from the window's middle.
    """
    middle = (first + last) / 2
    top, claim = -1, 0.0
    for frame in range(math.ceil(first), math.floor(last) + 1):
        weighted = value_at(curve, frame) * (1 - taper * abs(frame - middle))
        if weighted > claim:
            top, claim = frame, weighted
    if claim < _TINY:
        return middle, 0.0
    height = value_at(curve, top)
    return top + vertex(value_at(curve, top - 1), height, value_at(curve, top + 1)), height


@kernel
def vertex(before: float, top: float, after: float) -> float:
    """Where a parabola through three points peaks, or 0 if the middle one is no peak."""
    bend = before - 2 * top + after
    return 0.5 * (before - after) / bend if top >= max(before, after) and bend < 0 else 0.0


@kernel
def autocorrelate(curve: Record, first: int, last: int, work: Floats, out: Floats) -> None:
    """Fill `out` with the autocorrelation of a stretch of the curve, 1 at lag 0."""
    count = last - first + 1
    total = 0.0
    for n in range(count):
        work[n] = value_at(curve, first + n)
        total += work[n]
    for n in range(count):
        work[n] -= total / count
    energy = _TINY
    for lag in range(len(out)):
        later, product = work[min(lag, count) : count], np.float32(0)
        for n in range(len(later)):
            product += work[n] * later[n]
        if lag == 0:
            energy += float(product)
        out[lag] = product / energy


@kernel
def highest(values: Floats, middle: float, reach: int) -> float:
    """The highest value within `reach` of an index, or 0 past the end."""
    top = -1.0
    for n in range(round(middle) - reach, round(middle) + reach + 1):
        top = max(top, values[n] if n < len(values) else 0.0)
    return top
