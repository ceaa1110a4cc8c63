"""How many of the pools have a pulse, and for how long they have had another than the clock."""

from collections.abc import Sequence
from typing import TypeAlias

from livebeat.tracking.hypothesis import BeatHypothesis

Pulses: TypeAlias = Sequence[BeatHypothesis | None]
"""Each member's, or None for a pool that has no agent."""

MARGIN = 0.15
"""Only the part of an advantage above this counts towards a lead."""


def backing(pulse: BeatHypothesis, pulses: Pulses) -> float:
    """The share of the pools that have this pulse."""
    return sum(pulse.is_same(other) for other in pulses if other) / len(pulses)


def consensus(pulse: BeatHypothesis | None, pulses: Pulses) -> float:
    """The share of the pools that have this pulse, another level of it, or its off-beat."""
    return sum(bool(pulse and pulse.relation(other)) for other in pulses if other) / len(pulses)


class Leads:
    """For each member, a CUSUM of its pulse's advantage over the incumbent.

    The advantage is the difference in backing over the sum. It counts by the square of the mutual
    agreement, so pools that agree on nothing for long hardly move the clock. Another level counts
    in full, since pools that are at two levels of one pulse agree poorly.
    """

    def __init__(self, members: int) -> None:
        self.seconds = [0.0] * members
        """A lead grows by nearly 1 a second if all the pools agree against the clock."""
        self._incumbent: BeatHypothesis | None = None

    def add_beat(self, own: BeatHypothesis, pulses: Pulses, agreement: float) -> None:
        """Call for each beat that is sent, with an agreement from 0 to 1. A jump ends all leads."""
        last, self._incumbent = self._incumbent, own
        jumped, own_backing = not (last and last.is_same(own)), backing(own, pulses)
        for n, pulse in enumerate(pulses):
            if jumped or not pulse or own.is_same(pulse):
                self.seconds[n] = 0.0
            else:
                rival_backing = backing(pulse, pulses)
                advantage = (rival_backing - own_backing) / (rival_backing + own_backing)
                weight = 1.0 if own.level_of(pulse) not in (None, 1) else agreement**2
                gain = weight * own.period * (advantage - MARGIN)
                self.seconds[n] = max(self.seconds[n] + gain, 0.0)
