"""The pulse that a learned song's rehearsal expects. Every judge weighs it as evidence."""

import math
from typing import NamedTuple

from livebeat.tracking.hypothesis import BeatHypothesis

_SAME_TEMPO_RATIO = 1.12
_SAME_PHASE = 0.35
"""Of a beat. The aligner tells the beat from the off-beat, but times it worse than onsets do."""
_TEMPO_SHARE = 0.6
"""Of the support for a pulse. The rest is for its phase."""


class Expectation(NamedTuple):
    pulse: BeatHypothesis
    """It is also a candidate, for when no pool has it."""
    phase_is_sure: bool = True
    """If not, only the tempo is."""
    heard: bool = False
    """Whether the band can be heard playing the song just now, with a clear beat or not."""

    def error_of(self, pulse: BeatHypothesis) -> float:
        """Seconds from a pulse's beats to the expected ones."""
        return math.remainder(self.pulse.onset - pulse.onset, pulse.period)

    def has_tempo_of(self, pulse: BeatHypothesis) -> bool:
        return 1 / _SAME_TEMPO_RATIO < pulse.period / self.pulse.period < _SAME_TEMPO_RATIO

    def agrees_with(self, pulse: BeatHypothesis) -> bool:
        """Whether a pulse has the expected metrical level, and the phase if that is sure."""
        in_phase = abs(self.error_of(pulse)) < _SAME_PHASE * pulse.period
        return self.has_tempo_of(pulse) and (in_phase or not self.phase_is_sure)

    def support_for(self, pulse: BeatHypothesis) -> float:
        """From 0 to 1. A judge adds this, times a weight of its own, to the pulse's score."""
        return 1.0 if self.agrees_with(pulse) else _TEMPO_SHARE * self.has_tempo_of(pulse)
