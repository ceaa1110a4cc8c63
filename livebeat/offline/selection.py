"""Zapata's choice between whole beat sequences. Beats are in frames."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.tracking.committee import agreement
from livebeat.tracking.committee.ballot import WINDOW_FRAMES
from livebeat.tracking.committee.selection import RELIABILITY_POWER
from livebeat.tracking.grid_score import PEAK_FLOOR, REACH

ERROR_BINS = 40


def heights_near(curve: Floats, beats: Floats) -> Floats:
    """The curve's highest value around each beat.

    The kernels of `tracking.grid_score` cannot serve: they see only a ring buffer of recent
    frames, and do not round a beat to a frame.
    """
    frames = beats.round().astype(int)[:, None] + np.arange(-REACH, REACH + 1, dtype=int)
    return np.asarray(curve.take(frames, mode="clip").max(axis=1), float)


def mutual_bits(histories: Sequence[Floats]) -> Floats:
    """The information gain of each pair. The diagonal is 0."""
    counts, bits = np.zeros(ERROR_BINS), np.zeros((len(histories), len(histories)))
    for (m, one), (n, other) in combinations(enumerate(histories), 2):
        bits[m, n] = bits[n, m] = max(agreement.information_gain_bits(one, other, counts), 0)
    return bits


def mean_mutual_agreement(histories: Sequence[Floats], bits: Floats | None = None) -> float:
    """The mean information gain over all pairs, in bits, or 0 if there is no pair.

    Pass the result of `mutual_bits` as `bits` to save computing it again.
    """
    bits = mutual_bits(histories) if bits is None else bits
    pairs = bits[np.triu_indices(len(histories), 1)]
    return float(pairs.mean()) if len(pairs) else 0.0


def choose_history(
    histories: Sequence[Floats], activation: Floats, by_regularity: bool, bits: Floats | None = None
) -> int:
    """The index of the beat sequence that agrees most with all the others.

    Similar members would outvote a better, different one, so each vote is weighted by how well the
    voter fits `activation`, the network's beat probability.
    """
    if by_regularity:
        work = np.zeros(agreement.WORK_SIZE)
        pairs = np.array([[agreement.regularity(a, b, work) for a in histories] for b in histories])
    else:
        pairs = (mutual_bits(histories) if bits is None else bits) / np.log2(ERROR_BINS)
    np.fill_diagonal(pairs, 1)
    inner = activation[1:-1]
    expected = inner[
        (inner > PEAK_FLOOR) & (inner > activation[:-2]) & (inner >= activation[2:])
    ].sum()
    fits = [
        2 * heights_near(activation, each).sum() / (len(each) + expected + 1) for each in histories
    ]
    return int(np.argmax(pairs @ np.power(fits, RELIABILITY_POWER)))


def confidences(beats: Floats, others: Sequence[Floats], activation: Floats) -> Floats:
    """Each beat's local agreement with the other members, or if none its beat probability."""
    if not others:
        return heights_near(activation, beats).clip(0, 1)
    work, total = np.zeros(agreement.WORK_SIZE), np.zeros(len(beats))
    edges = beats[:, None] + [-WINDOW_FRAMES / 2, WINDOW_FRAMES / 2]
    own = beats.searchsorted(edges)
    for other in others:
        for n, theirs in enumerate(other.searchsorted(edges)):
            total[n] += agreement.information_gain(
                beats[slice(*own[n])], other[slice(*theirs)], work
            )
    return (total / len(others)).clip(0, 1)
