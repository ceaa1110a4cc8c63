"""Banks of overlapping triangular filters on the shared spectrum."""

from itertools import pairwise

import numpy as np

from livebeat.jit.kernels import Floats, Record, fields, kernel
from livebeat.onsets.stft import BINS

MAX_BANDS = 80

BANK = fields(
    count="i8",
    edges=("u4", MAX_BANDS + 2),  # The first bin at or above each edge.
    rise=("f4", BINS),  # How far each bin is from the edge below it to the edge above.
    whole_sums=("f8", BINS + 1),
    rising_sums=("f8", BINS + 1),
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
    bank.edges[: len(edges_hz)] = edges = np.searchsorted(frequencies, edges_hz)
    for n, (first, last) in enumerate(pairwise(edges)):
        bank.rise[first:last] = np.interp(frequencies[first:last], edges_hz[n : n + 2], [0, 1])


@kernel
def apply_bank(bank: Record, bins: Floats) -> None:
    """Set `bank.values` to the weighted sum of `bins` in each band.

    Running sums take one straight pass, where a loop for each band would be too short to be quick.
    """
    whole = rising = 0.0
    for k in range(bank.edges[bank.count + 1]):
        whole += bins[k]
        rising += bins[k] * bank.rise[k]
        bank.whole_sums[k + 1], bank.rising_sums[k + 1] = whole, rising
    wholes, rises = bank.whole_sums, bank.rising_sums
    for band in range(bank.count):
        low, middle, high = bank.edges[band], bank.edges[band + 1], bank.edges[band + 2]
        falling = wholes[high] - wholes[middle] - (rises[high] - rises[middle])
        bank.values[band] = max(rises[middle] - rises[low] + falling, 0.0)
