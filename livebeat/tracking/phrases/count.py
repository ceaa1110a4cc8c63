"""Where phrases begin: each piece of evidence votes for a bar of the phrase as its first."""

import math

SURE = 1.0
"""The most support that a bar can have. A vote of this weight always wins."""
_LEAST_SUPPORT = 0.3
"""The support that a bar needs to move the count."""
_HALFWAY_POWER = 1.5
"""A slight change halfway through a phrase is common, so a vote there is raised to this power."""


class PhraseCount:
    """Beats are numbered from any origin."""

    def __init__(self, bars: int, meter: int, first_beat: int) -> None:
        self.bars, self.meter = bars, meter
        self.first_beat = first_beat
        """Of any one phrase."""
        self._support = [0.0] * bars
        """For each bar of the present count, that phrases really begin there."""

    def bar_at(self, downbeat: int) -> int:
        """The place in its phrase, from 1, of the bar that begins at this beat.

        A phrase that begins between two bar lines is counted from the nearer, or else the later.
        """
        return math.ceil((downbeat - self.first_beat) / self.meter - 0.5) % self.bars + 1

    def vote(self, beat: int, weight: float) -> None:
        """Something says that a phrase began at this beat. Other bars lose some support."""
        index = self.bar_at(beat) - 1
        weight = min(weight, SURE) ** (_HALFWAY_POWER if 2 * index == self.bars else 1)
        support = [each * (1 - weight) for each in self._support]
        support[index] += weight
        moves = index > 0 and support[index] > max(support[0], _LEAST_SUPPORT)
        # A strong vote for the present count still gives its exact beat, if the one has moved.
        if moves or (index == 0 and 2 * weight > support[0]):
            self.first_beat, support = beat, support[index:] + support[:index]
        self._support = support
