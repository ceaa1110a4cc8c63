"""Steers the clock through a learned song: by its onsets, and by the alignment where they fail.

The alignment hears chord changes and soft attacks that give no clear onset. But it times them
roughly, and early or late for a while where the two takes' sounds differ. Times are in seconds.
"""

from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.smoothing.phase_lock import HEARD_WEIGHT, PhaseLockedLoop

_CLEAR_WEIGHT = 0.25
_NEAR_CLOCK, _NEAR_ALIGNMENT = 0.03, 0.04
"""A clear onset is the beat if it is so near to where either of the two has it."""
_BIAS_RATE, _BIAS_DECAY = 0.3, 0.95
"""For each beat with such an onset, and for each without."""
_ALIGNED_WEIGHT = HEARD_WEIGHT


class RehearsedTiming:
    def __init__(self) -> None:
        self._bias = 0.0
        """How much later than the onsets the alignment has lately had the beats."""

    def steer(
        self,
        follower: PhaseLockedLoop,
        guide: BeatHypothesis,
        onset: float,
        weight: float,
        aligned_error: float,
    ) -> None:
        """The first four are as for `PhaseLockedLoop.hear`.

        `aligned_error` is how much later than the clock the alignment has the last beat.
        """
        own = follower.hypothesis()
        if weight > _CLEAR_WEIGHT and (relation := own.relation(guide)):
            error = onset - own.onset - relation.beats * own.period
            apart = aligned_error - self._bias - error
            if abs(error) < _NEAR_CLOCK or abs(apart) < _NEAR_ALIGNMENT:
                self._bias += _BIAS_RATE * apart
                follower.hear(guide, onset, weight)
                return
        self._bias *= _BIAS_DECAY
        follower.hear(own, own.onset + aligned_error - self._bias, _ALIGNED_WEIGHT)
