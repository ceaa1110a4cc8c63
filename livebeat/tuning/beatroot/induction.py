"""Tempo induction: clusters the intervals between onsets, and ranks the clusters."""

import numpy as np

from livebeat.jit.kernels import Floats, kernel

CLUSTER_SECONDS = 0.025
SHORTEST_INTERVAL = 0.07
LONGEST_INTERVAL = 2.5
SHORTEST_PERIOD = 0.3
LONGEST_PERIOD = 1.0
HYPOTHESES = 10
_MOST_CLUSTERS = 2 * round(LONGEST_INTERVAL / CLUSTER_SECONDS)
_RATIO_WEIGHTS = np.array([0, 0, 4, 3, 2, 1, 1, 1, 1, 0])
"""How much a cluster supports one whose interval is this many times longer or shorter."""


@kernel
def cluster_intervals(onsets: Floats, means: Floats, sizes: Floats) -> int:
    """Put the interval of each pair of onsets in the nearest cluster, or in a new one.

    The clusters stay in rising order. Returns their number.
    """
    count = 0
    for early in range(len(onsets)):
        near = 0
        for late in range(early + 1, len(onsets)):
            interval = onsets[late] - onsets[early]
            if interval > LONGEST_INTERVAL:
                break
            if interval < SHORTEST_INTERVAL:
                continue
            while near + 1 < count and means[near] + means[near + 1] < 2 * interval:
                near += 1
            if count and abs(means[near] - interval) < CLUSTER_SECONDS:
                sizes[near] += 1
                means[near] += (interval - means[near]) / sizes[near]
            elif count < len(means):
                if count and means[near] < interval:
                    near += 1
                for n in range(count, near, -1):
                    means[n], sizes[n] = means[n - 1], sizes[n - 1]
                means[near], sizes[near], count = interval, 1, count + 1
    return count


def _merged(means: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Join each cluster to the one before it, if they have drifted together."""
    kept: list[tuple[float, float]] = []
    for mean, size in zip(means.tolist(), sizes.tolist(), strict=True):
        if kept and mean - kept[-1][0] < CLUSTER_SECONDS:
            other, weight = kept.pop()
            mean, size = (mean * size + other * weight) / (size + weight), size + weight
        kept.append((mean, size))
    means, sizes = np.array(kept).reshape(-1, 2).T
    return means, sizes


def induce_periods(onsets: Floats) -> Floats:
    """The likeliest beat periods, best first, each doubled or halved into the range of beats."""
    clusters = np.zeros((2, _MOST_CLUSTERS))
    count = cluster_intervals(onsets, *clusters)
    means, sizes = _merged(*clusters[:, :count])
    longer, shorter = np.maximum.outer(means, means), np.minimum.outer(means, means)
    ratios = (longer / shorter).round()
    related = np.abs(longer - ratios * shorter) < CLUSTER_SECONDS
    support = related * _RATIO_WEIGHTS.take(ratios.astype(int), mode="clip")
    periods = means[np.argsort(-(10 * sizes + support @ sizes))[:HYPOTHESES]]
    periods *= 2 ** np.ceil(np.log2(SHORTEST_PERIOD / periods)).clip(0)
    return np.asarray(periods / 2 ** np.ceil(np.log2(periods / LONGEST_PERIOD)).clip(0))
