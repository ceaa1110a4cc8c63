"""How many of the pools have a pulse, and for how long they have had another than the clock."""

from collections.abc import Sequence
from typing import TypeAlias

from livebeat.tracking.hypothesis import BeatHypothesis

Pulses: TypeAlias = Sequence[BeatHypothesis | None]
"""Each member's, or None for a pool that has no agent."""

MARGIN = 0.1
"""Only the part of a difference in backing above this counts towards a lead."""


def same_pulse(one: BeatHypothesis, other: BeatHypothesis) -> bool:
    relation = one.relation(other)
    return bool(relation and relation.level == 1 and not relation.off_beat)


def backing(pulse: BeatHypothesis, pulses: Pulses) -> float:
    """The share of the pools that have this pulse."""
    return sum(same_pulse(pulse, other) for other in pulses if other) / len(pulses)


def consensus(pulse: BeatHypothesis | None, pulses: Pulses) -> float:
    """The share of the pools that have this pulse, another level of it, or its off-beat."""
    return sum(bool(pulse and pulse.relation(other)) for other in pulses if other) / len(pulses)


class Leads:
    """For each member, a CUSUM of how far its pulse's backing has exceeded the incumbent's."""

    def __init__(self, members: int) -> None:
        self.seconds = [0.0] * members
        """A lead grows by 1 in a second if all the pools have one pulse and the clock another."""
        self._incumbent: BeatHypothesis | None = None

    def add_beat(self, own: BeatHypothesis, pulses: Pulses) -> None:
        """Call once for each beat that is sent. All leads end when the clock has jumped."""
        last, self._incumbent = self._incumbent, own
        jumped, to_exceed = not (last and same_pulse(last, own)), backing(own, pulses) + MARGIN
        for n, pulse in enumerate(pulses):
            if jumped or not pulse or same_pulse(own, pulse):
                self.seconds[n] = 0.0
            else:
                gain = own.period * (backing(pulse, pulses) - to_exceed)
                self.seconds[n] = max(self.seconds[n] + gain, 0.0)
