"""Measures how far the arrangement has changed for good, as when a part comes in or goes."""

import math
from collections import deque

import numpy as np

BARS_AFTER, _BARS_BEFORE = 2, 4
"""A change is two bars that are alike, and unlike any of the four before. A fill is not one."""
_UNEVEN_SHARE = 0.3
"""The novelty loses this share of the difference between those two bars."""
_LARGEST_STEP_DB = 4.0
"""No group of bands counts for more, so that a change must be broad."""
_ENTRY_RATIO = 5.0
"""Of the bass's power, when the kick drum or the bass line comes in."""


class Novelty:
    def __init__(self, meter: int) -> None:
        self._meter = meter
        self._beats: deque[list[float]] = deque(maxlen=(_BARS_BEFORE + BARS_AFTER) * meter)

    def take(self, powers: list[float]) -> None:
        """Take in a beat's `BeatSound.powers`."""
        self._beats.append(powers)

    def bass_entered(self) -> bool:
        """Whether the last `BARS_AFTER` bars both have far more bass than any before them."""
        if (count := len(self._beats) // self._meter) <= BARS_AFTER + 1:
            return False
        bass = [powers[0] for powers in self._beats][-count * self._meter :]
        bars = [sum(bass[n : n + self._meter]) for n in range(0, len(bass), self._meter)]
        return min(bars[-BARS_AFTER:]) > _ENTRY_RATIO * max(bars[:-BARS_AFTER])

    def measure(self) -> float:
        """The change in dB at the start of the last `BARS_AFTER` bars.

        Two bars are compared beat by beat, whatever their gain. Their difference is that of a
        middling beat, so a crash or a short fill adds nothing.
        """
        if (count := len(self._beats) // self._meter) <= BARS_AFTER:
            return 0.0
        beats = np.array(list(self._beats)[-count * self._meter :], np.float32)
        bels = np.log10(beats).reshape(count, self._meter, -1)
        steps = bels[-BARS_AFTER:, None] - bels
        steps.sort()
        groups = steps.shape[-1]
        steps -= steps[..., groups // 2, None]
        sums = np.minimum(steps * steps, (_LARGEST_STEP_DB / 10) ** 2).sum(axis=-1).tolist()
        first, second = (
            [10 * math.sqrt(sorted(bar)[(self._meter - 1) // 2] / groups) for bar in row]
            for row in sums
        )
        nearest = min(*first[:-BARS_AFTER], *second[:-BARS_AFTER])
        return max(nearest - _UNEVEN_SHARE * first[-1], 0.0)
