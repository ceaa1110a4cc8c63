"""How well beats fit a curve. Times are in frames."""

import math

from livebeat.jit.kernels import Floats, Record, kernel
from livebeat.tracking.odf_buffer import peak, value_at

REACH = 4.0
"""A beat meets a peak that is this near. So the newest frames cannot be judged yet."""
PEAK_FLOOR = 0.1


@kernel
def pulse_heights(
    curve: Record, period: float, beat: float, first: int, now: int
) -> tuple[float, int]:
    """The sum of a curve's heights on an even pulse since a frame, and the number of its beats."""
    beat += period * math.floor((now - REACH - beat) / period)
    total, count = 0.0, 0
    while beat > first:
        total += peak(curve, beat - REACH, beat + REACH, 0.0)[1] if beat > 0 else 0.0
        count += 1
        beat -= period
    return total, count


@kernel
def expected_beats(probability: Record, first: int, now: int) -> float:
    """The sum of the heights of the curve's peaks."""
    total = 0.0
    for frame in range(first, now - int(REACH)):
        height = value_at(probability, frame)
        rising = value_at(probability, frame - 1) < height
        if height > PEAK_FLOOR and rising and height >= value_at(probability, frame + 1):
            total += height
    return total


@kernel
def expected_f_measure(
    probability: Record, period: float, beat: float, first: int, now: int
) -> float:
    """The F-measure to expect of an even pulse, if the probabilities of a beat are right."""
    hits, count = pulse_heights(probability, period, beat, first, now)
    return 2 * hits / (count + expected_beats(probability, first, now) + 0.1)


@kernel
def beats_fit(probability: Record, beats: Floats, expected: float) -> float:
    """The same for any beats, given `expected_beats` for their stretch."""
    hits = 0.0
    for beat in beats:
        hits += peak(probability, beat - REACH, beat + REACH, 0.0)[1]
    return 2 * hits / (len(beats) + expected + 1)
