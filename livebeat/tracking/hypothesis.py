"""A pulse as a period and a phase, and how two pulses relate."""

from typing import NamedTuple

LEVELS = (1, 2, 1 / 2, 3, 1 / 3, 4, 1 / 4)
"""The tempo ratios between the metrical levels of one piece of music."""
_SAME_RATIO = 1.0725
"""Two tempos within this ratio are the same."""
SAME_PHASE = 0.15  # Of a beat.


class Relation(NamedTuple):
    level: float
    """How many times as fast the other pulse is: one of `LEVELS`."""
    beats: float
    """Where its last beat fell, counted in beats from this one's last."""

    @property
    def off_beat(self) -> bool:
        return self.level == 1 and self.beats % 1 != 0


class BeatHypothesis(NamedTuple):
    """In seconds."""

    period: float
    beat: float
    """Its next beat."""
    onset: float
    """Where its last beat was heard."""

    @classmethod
    def even(cls, period: float, onset: float) -> "BeatHypothesis":
        return cls(period, onset + period, onset)

    def level_of(self, other: "BeatHypothesis") -> float | None:
        """Which of `LEVELS` the other tempo is to this one, if any."""
        ratio = self.period / other.period
        for level in LEVELS:
            if 1 / _SAME_RATIO <= ratio / level <= _SAME_RATIO:
                return level
        return None

    def relation(self, other: "BeatHypothesis") -> Relation | None:
        """None if the other pulse is no level of this one, or falls between its subdivisions."""
        if (level := self.level_of(other)) is None:
            return None
        parts = max(level, 2)
        beats = (other.beat - other.period - self.onset) / self.period
        nearest = round(beats * parts) / parts
        return Relation(level, nearest) if abs(beats - nearest) <= SAME_PHASE else None

    def is_same(self, other: "BeatHypothesis") -> bool:
        """Whether the other has this tempo and phase."""
        relation = self.relation(other)
        return bool(relation and relation.level == 1 and not relation.off_beat)
