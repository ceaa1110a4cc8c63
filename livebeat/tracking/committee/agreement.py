"""How well two beat sequences agree, from 0 to 1.

After Zapata, Davies and Gómez, "Multi-Feature Beat Tracking" (2014), section II-C. Sequences
are sorted and in frames. `work` is scratch space of `WORK_SIZE` values.
"""

import math

from livebeat.jit.kernels import Floats, kernel

ERROR_BINS = 12
"""The paper has 40, for whole excerpts. A few seconds' beats would not fill so many."""
INTERVAL_BINS = 160
INTERVAL_BIN_FRAMES = 2.0
WORK_SIZE = INTERVAL_BINS + 2
_FEWEST_BEATS = 2
_EVEN_REGULARITY = 7.0
"""About the regularity of two equal sequences at a middling tempo."""
_SIDE_PEAK_BINS = 64
_TOGETHER_FRAMES = 5.0


@kernel
def error_entropy(beats: Floats, reference: Floats, counts: Floats) -> float:
    """The entropy, in bits, of where beats fall between the reference's beats."""
    bins = len(counts)
    for n in range(bins):
        counts[n] = 0.0
    after = 1
    for beat in beats:
        while after < len(reference) - 1 and reference[after] < beat:
            after += 1
        phase = (beat - reference[after - 1]) / (reference[after] - reference[after - 1])
        counts[round(phase * bins) % bins] += 1 / len(beats)
    entropy = 0.0
    for share in counts:
        entropy -= share * math.log2(share) if share else 0.0
    return entropy


@kernel
def information_gain_bits(one: Floats, other: Floats, counts: Floats) -> float:
    """How far the beat errors are from evenly spread, in the worse of the two directions."""
    if min(len(one), len(other)) < _FEWEST_BEATS:
        return 0.0
    entropy = max(error_entropy(one, other, counts), error_entropy(other, one, counts))
    return math.log2(len(counts)) - entropy


@kernel
def information_gain(one: Floats, other: Floats, work: Floats) -> float:
    bits = information_gain_bits(one, other, work[:ERROR_BINS])
    return max(bits / math.log2(ERROR_BINS), 0.0)


@kernel
def count_intervals(one: Floats, other: Floats, counts: Floats) -> None:
    for early in one:
        for late in other:
            place = (late - early) / INTERVAL_BIN_FRAMES
            if 0 <= place < INTERVAL_BINS:
                counts[int(place)] += 1 - place % 1
                counts[int(place) + 1] += place % 1


@kernel
def regularity(one: Floats, other: Floats, work: Floats) -> float:
    """Equation 12: how sharply the histogram of all intervals between the beats repeats."""
    if min(len(one), len(other)) < _FEWEST_BEATS:
        return 0.0
    for n in range(WORK_SIZE):
        work[n] = 0.0
    for first, second in ((one, one), (one, other), (other, one), (other, other)):
        count_intervals(first, second, work)
    total, side_peak, ratio = 0.0, 0.0, 1.0
    for lag in range(_SIDE_PEAK_BINS):
        product = 0.0
        for n in range(INTERVAL_BINS - lag):
            product += work[n] * work[n + lag]
        total += product
        if lag > 4 and product > side_peak:
            side_peak, ratio = product, product * lag / total
    return min(max(math.log(ratio) / math.log(_EVEN_REGULARITY), 0.0), 1.0)


@kernel
def coincidence(one: Floats, other: Floats) -> float:
    """The share of beats that fall together. The two measures above forgive off-beats."""
    together = 0
    for beat in one:
        for rival in other:
            together += abs(beat - rival) < _TOGETHER_FRAMES
    return together / max(len(one), len(other), 1)
