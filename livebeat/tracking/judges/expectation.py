"""The pulse that a learned song's rehearsal expects. Every judge weighs it as evidence."""

import math
from typing import NamedTuple

from livebeat.tracking.hypothesis import BeatHypothesis

_SAME_TEMPO_RATIO = 1.12
_SAME_PHASE = 0.22
"""Of a beat. The aligner's tempo and timing are rougher than a pool's."""


class Expectation(NamedTuple):
    pulse: BeatHypothesis
    """It is also a candidate, for when no pool has it."""
    confidence: float
    """From 0 to 1."""

    def agrees_with(self, pulse: BeatHypothesis) -> bool:
        """Whether a pulse has the expected metrical level and phase."""
        own = self.pulse
        if not 1 / _SAME_TEMPO_RATIO < pulse.period / own.period < _SAME_TEMPO_RATIO:
            return False
        return abs(math.remainder(pulse.onset - own.onset, pulse.period)) < _SAME_PHASE * own.period

    def support_for(self, pulse: BeatHypothesis) -> float:
        """From 0 to 1. A judge adds this, times a weight of its own, to the pulse's score."""
        return self.confidence * self.agrees_with(pulse)
