"""The signs of a new phrase at a bar line: a lasting change, a fill before it, a crash on it."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from livebeat.jit.kernels import Floats, kernel

BARS_AFTER, _BARS_BEFORE = 2, 4
"""A bar line is judged by so many bars on either side of it."""
# These were fitted on the tracks that scripts/benchmarks/phrases.py calls fitted.
_UNEVEN_SHARE = 0.3
"""A change loses this share of the difference between the two bars after it."""
_LARGEST_STEP_DB = 4.0
"""No group of bands counts for more, so that a change must be broad."""
_FILL_SHARE, _CRASH_SHARE = 0.6, 0.9
"""What a dB of each is worth, against a dB of lasting change."""
_LARGEST_CRASH_DB = 2.5
_CRASH_GROUPS = 2
"""The highest, above about 4 kHz."""
_USUAL_BARS = 16
_ENTRY_RATIO = 5.0
"""Of the bass's power, when the kick drum or the bass line comes in."""


class Signs(NamedTuple):
    change_db: float = 0.0
    """How far the two bars after the line are alike, and unlike any before. A fill adds none."""
    marks_db: float = 0.0
    """How far the beat before the line, and the treble of the beat on it, stand out."""
    bass_entered: bool = False
    """Whether both bars after the line have far more bass than any before."""


class Novelty:
    def __init__(self, meter: int) -> None:
        self._meter = meter
        self._beats: deque[list[float]] = deque(maxlen=(_BARS_BEFORE + BARS_AFTER) * meter)
        self._signs_db: deque[float] = deque(maxlen=_USUAL_BARS)

    def take(self, powers: list[float]) -> None:
        """Take in a beat's `BeatSound.powers`."""
        self._beats.append(powers)

    def usual(self, sign_db: float) -> float:
        """Take in a bar line's signs, and return how strong this music's ordinary ones are.

        That is next to nothing for loops, and much more for a band.
        """
        self._signs_db.append(sign_db)
        return sorted(self._signs_db)[(len(self._signs_db) - 1) // 2]

    def measure(self) -> Signs:
        """At the start of the last `BARS_AFTER` bars."""
        meter = self._meter
        if (before := len(self._beats) // meter - BARS_AFTER) < 1:
            return Signs()
        beats = list(self._beats)[-(before + BARS_AFTER) * meter :]
        last, *after = _beat_distances(beats, meter)
        # Two bars differ as much as a middling beat of them does.
        first, second = ([sorted(bar)[(meter - 1) // 2] for bar in row] for row in after)
        change_db = max(min(*first[:before], *second[:before]) - _UNEVEN_SHARE * first[-1], 0.0)
        if before == 1:
            return Signs(change_db)
        fill_db = min(bar[-1] for n, bar in enumerate(last) if n != before - 1)
        trebles = [sum(powers[-_CRASH_GROUPS:]) for powers in beats[::meter]]
        crash_db = 10 * math.log10(max(trebles.pop(before) / max(trebles), 1))
        bass = [sum(x[0] for x in beats[n : n + meter]) for n in range(0, len(beats), meter)]
        return Signs(
            change_db,
            _FILL_SHARE * fill_db + _CRASH_SHARE * min(crash_db, _LARGEST_CRASH_DB),
            min(bass[before:]) > _ENTRY_RATIO * max(bass[:before]),
        )


def _beat_distances(beats: list[list[float]], meter: int) -> list[list[list[float]]]:
    """In dB, whatever the gain: from each of the last three bars, to each bar, at each beat."""
    distances = np.zeros((BARS_AFTER + 1, len(beats) // meter, meter))
    _set_distances(np.array(beats), np.zeros(len(beats[0])), distances)
    return list(distances.tolist())


def load_kernel() -> None:
    """Call before the music, so that it is not compiled or loaded in the middle of a song."""
    _beat_distances([[1.0]] * (BARS_AFTER + 1), 1)


@kernel
def _set_distances(beats: Floats, steps: Floats, distances: Floats) -> None:
    """The beats' powers are turned to dB in place. The median step is taken for the gain."""
    rows, bars, meter = distances.shape
    groups = len(steps)
    for beat in range(len(beats)):
        for group in range(groups):
            beats[beat, group] = 10 * math.log10(beats[beat, group])
    for row in range(rows):
        for other in range(bars * meter):
            own = (bars - rows + row) * meter + other % meter
            for group in range(groups):  # An insertion sort.
                step, at = beats[own, group] - beats[other, group], group
                while at > 0 and steps[at - 1] > step:
                    steps[at] = steps[at - 1]
                    at -= 1
                steps[at] = step
            squares = 0.0
            for group in range(groups):
                step = steps[group] - steps[groups // 2]
                squares += min(step * step, _LARGEST_STEP_DB * _LARGEST_STEP_DB)
            distances[row, other // meter, other % meter] = math.sqrt(squares / groups)
