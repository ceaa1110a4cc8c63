"""What has been heard of the song that is playing. Times are in seconds."""

import math

from livebeat.tracking.judges.base import Hearing
from livebeat.tracking.judges.parameters import Parameters

HUSHED = 0.1
"""A second with less than this share of the song's usual power is a break, or the end."""
_USUAL_RATE = 0.03
"""How far each beat moves the running means."""


class SongHistory:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.since = 0.0
        """Audio before this time is no evidence: it is another song's, or from before a change."""
        self.unsettled_at = 0.0
        """When the present pulse was first sent."""
        self.settled_at: float | None = None
        """When changes of the pulse and the bar ceased to be cheap."""
        self.strength = self.flux_height = self.power = 0.0
        """Running means over the beats that were followed."""
        self.level_support = 0.0
        """The largest lead that the metrical level has had over the others since it settled."""
        self.bar_support = 0.0
        """The same for the downbeat and the meter."""
        self.ready = False
        """Whether the downbeat is likely enough to start or move a receiver on, or overdue."""
        self.beats = 0
        """How many have been followed."""

    @property
    def settled(self) -> bool:
        return self.settled_at is not None

    def firmness(self, now: float, responsiveness: float) -> float:
        """The share of each change's cost that applies.

        It is small until the song has settled, and then grows. `responsiveness` scales it too,
        from 1.5 times when steady to half when tight.
        """
        parameters = self._parameters
        share = parameters.early_firmness
        if self.settled_at is not None:
            grown = min((now - self.settled_at) / parameters.firm_seconds, 1)
            share = parameters.started_firmness + (1 - parameters.started_firmness) * grown
        return share * (1.5 - responsiveness)

    def note_leads(self, hearing: Hearing, longest_wait: float, now: float) -> None:
        """Take in the incumbent's leads. `longest_wait` is how long Start may be kept waiting."""
        parameters, waited = self._parameters, now - self.unsettled_at
        likely = hearing.lead > parameters.start_lead or waited > longest_wait
        if not self.settled and (likely or waited > parameters.settle_seconds):
            self.settled_at = now
        self.ready |= likely or (self.settled and hearing.lead > -parameters.waiting_lead)
        if self.settled:
            self.level_support = max(self.level_support, hearing.level_lead)
            self.bar_support = max(self.bar_support, hearing.bar_lead)

    def settle_firmly(self) -> None:
        self.settled_at, self.ready = -math.inf, True

    def unsettle(self, now: float) -> None:
        self.level_support = self.bar_support = 0.0
        if self.ready:
            self.unsettled_at = now
        self.settled_at, self.ready = None, False

    def begin(self, since: float, now: float) -> None:
        """Another song has begun. The power is kept, to tell a drum machine left playing alone."""
        self.unsettle(now)
        self.since, self.beats, self.strength, self.flux_height = since, 0, 0.0, 0.0

    def resume(self, now: float) -> None:
        """Go on with a song that another tracker had settled. Only a strong pulse displaces it."""
        self.since = self.unsettled_at = now
        self.strength = 1.0
        self.settle_firmly()

    def hear(self, strength: float, flux_height: float, power: float) -> None:
        self.beats += 1
        rate = max(_USUAL_RATE, 1 / self.beats)
        self.strength += rate * (strength - self.strength)
        self.flux_height += rate * (flux_height - self.flux_height)
        self.power += rate * (power - self.power)

    def hushed(self, power: float) -> bool:
        return power < HUSHED * self.power
