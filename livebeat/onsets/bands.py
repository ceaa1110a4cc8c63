"""Banks of overlapping triangular filters on the shared spectrum."""

import numpy as np

from livebeat.compiled import Floats, Record, fields, kernel
from livebeat.onsets.spectrum import BINS

MAX_BANDS = 80

BANK = fields(
    count="i8",
    first_bin=("u4", MAX_BANDS),
    first_weight=("u4", MAX_BANDS + 1),
    weights=("f4", 2 * BINS + MAX_BANDS),
    values=("f4", MAX_BANDS),
)


def semitone_edges(low_hz: float = 21.5, high_hz: float = 10300) -> Floats:
    """A semitone apart, or a bin apart in the bass where semitones are narrower than bins."""
    edges = [low_hz]
    while edges[-1] < high_hz:
        edges.append(max(edges[-1] * 2 ** (1 / 12), edges[-1] + 21.5))
    return np.array(edges)


def mel_edges(count: int, low_hz: float, high_hz: float) -> Floats:
    return np.asarray(np.geomspace(700 + low_hz, 700 + high_hz, count + 2) - 700)


def critical_edges(count: int, low_hz: float, high_hz: float) -> Floats:
    """Evenly spaced on the ear's critical-band (ERB) scale."""
    return np.asarray(np.geomspace(229 + low_hz, 229 + high_hz, count + 2) - 229)


def design(bank: Record, edges_hz: Floats, bin_hz: float) -> None:
    """Fill a bank with triangles of height 1, each from one edge to the next but one."""
    frequencies = np.arange(BINS) * bin_hz
    bank.count = len(edges_hz) - 2
    for band in range(bank.count):
        triangle = np.interp(frequencies, edges_hz[band : band + 3], [0, 1, 0])
        inside = np.flatnonzero(triangle)
        start = bank.first_weight[band]
        bank.first_bin[band] = inside[0]
        bank.first_weight[band + 1] = start + len(inside)
        bank.weights[start : start + len(inside)] = triangle[inside]


@kernel
def apply_bank(bank: Record, bins: Floats) -> None:
    """Set `bank.values` to the weighted sum of `bins` in each band."""
    for band in range(bank.count):
        start, first = bank.first_weight[band], bank.first_bin[band]
        total = np.float32(0)
        for k in range(np.uint64(bank.first_weight[band + 1] - start)):
            total += bank.weights[start + k] * bins[first + k]
        bank.values[band] = total
