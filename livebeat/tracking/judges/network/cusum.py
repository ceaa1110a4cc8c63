"""CUSUM, the one rule for changing the pulse, its level, the meter or the downbeat.

Every candidate pulse with every bar state is a rival. It is taken when its lead over what is
being sent passes the cost of that kind of change. The lead is the larger of two: over the whole
stretch of evidence, or over the best recent part of it, less the cost of a change in the music.
Both count only what passes a margin. So that small, steady evidence is not lost, another bar is
also taken when its plain lead over the whole stretch passes a higher cost.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, kernel
from livebeat.tracking.judges.base import Incumbent, Rival
from livebeat.tracking.judges.changes import RELATED, Change, change_to, command_for, cost_of
from livebeat.tracking.judges.network.evidence import Evidence
from livebeat.tracking.judges.network.likelihood import beat_score
from livebeat.tracking.judges.parameters import Parameters

_OUT_OF_RANGE_SCORE = -4.0
_FEWEST_BEATS = 1.5
"""One onset is no pulse, so a lead must reach back to a second."""
_GREATEST_DEFICIT = 0.3
"""A rival that has lately fallen this far behind gains nothing from having led before."""
_PLAIN_STRENGTH = 0.5
"""Another pulse's lead counts in proportion to its strength and its clarity, and as it stands
at this strength."""


class Verdict(NamedTuple):
    switch: Rival | None
    lead: float
    """The incumbent's, over the best other bar, level or off-beat."""
    level_lead: float
    """The same over the other levels alone, or 0 if there are none."""
    bar_lead: float
    """The same over the other downbeats and meters alone."""
    doubt: str | None
    """The command that would take a rival which leads, but by less than it costs."""
    related: list[int]
    """The candidates that belong to the same music as the incumbent, which is the first."""


def likeliest(evidence: Evidence) -> tuple[int, Rival]:
    """The best candidate and its index, when there is no incumbent."""
    totals, states = _best_of_each(_in_range_scores(evidence))
    n = totals.index(max(totals))
    meter, position = evidence.states[states[n]]
    return n, Rival(Change.NEW_SONG, evidence.pulses[n], meter, position, evidence.seconds)


def doubled(evidence: Evidence) -> Rival | None:
    """The incumbent's double tempo with its best bar, if that is a candidate."""
    for n, pulse in enumerate(evidence.pulses):
        if (
            evidence.in_range[n]
            and (relation := evidence.pulses[0].relation(pulse))
            and relation.level == 2
        ):
            state = evidence.states[int(evidence.scores[n].sum(axis=1).argmax())]
            return Rival(Change.LEVEL, pulse, *state, evidence.seconds)
    return None


def compare(
    evidence: Evidence, incumbent: Incumbent, usual_strength: float, parameters: Parameters
) -> Verdict:
    comparison = _Comparison(evidence, incumbent, usual_strength, parameters)
    switch, surplus, doubt = None, 0.0, None
    rival_lead = bar_rival_lead = -math.inf
    for n in comparison.rivals():
        change, pulse = comparison.changes[n], evidence.pulses[n]
        state, lead, seconds, whole_lead = comparison.lead_of(n)
        cost = cost_of(change, parameters) * incumbent.firmness
        if change is Change.LEVEL:
            slower = pulse.period > evidence.pulses[0].period
            cost += incumbent.level_support * (parameters.half_time_memory if slower else 1)
        if lead - cost > surplus:
            switch, surplus = Rival(change, pulse, *evidence.states[state], seconds), lead - cost
        if change is Change.BAR:
            bar_rival_lead = whole_lead
        if change in RELATED and whole_lead > rival_lead:
            rival_lead, doubt = whole_lead, command_for(change, evidence.pulses[0], pulse)
    steady_cost = parameters.steady_bar_cost * incumbent.firmness + incumbent.bar_support
    if not switch and bar_rival_lead > steady_cost:
        switch = comparison.likeliest_bar()
    doubt = doubt if not switch and rival_lead > parameters.doubt_lead else None
    leads = -rival_lead, comparison.level_lead(), -bar_rival_lead
    return Verdict(switch, *leads, doubt, comparison.related)


class _Comparison:
    """Measures each candidate's lead over the incumbent, which is candidate 0."""

    def __init__(
        self,
        evidence: Evidence,
        incumbent: Incumbent,
        usual_strength: float,
        parameters: Parameters,
    ) -> None:
        self._usual_strength = usual_strength
        self._evidence, self._incumbent, self._parameters = evidence, incumbent, parameters
        own, *others = evidence.pulses
        self.changes = [Change.BAR, *(change_to(own, each, evidence.pause_end) for each in others)]
        self.related = [n for n, change in enumerate(self.changes) if change in RELATED]
        self._scores = _in_range_scores(evidence)
        self._best_totals, self._best_states = _best_of_each(self._scores)

    def rivals(self) -> list[int]:
        """The candidates that may be taken. A weak pulse never displaces the incumbent.

        An unrelated one counts as weak if its onsets are soft, as a tremolo in a breakdown is.
        """
        least = self._parameters.return_share * self._usual_strength
        strengths, clarities = self._evidence.strengths, self._evidence.clarities
        return [
            n
            for n, change in enumerate(self.changes)
            if change is not Change.NONE and change not in self._incumbent.barred
            if strengths[n] * (1 if change in RELATED else clarities[n]) >= least
            or change is Change.RESUME
        ]

    def lead_of(self, n: int) -> tuple[int, float, float, float]:
        """A candidate's best bar state, its lead, and how many seconds that reaches back.

        Last comes its lead over the whole stretch of evidence, with no margin.
        """
        evidence, incumbent, parameters = self._evidence, self._incumbent, self._parameters
        change, seconds = self.changes[n], evidence.slice_seconds
        margin, change_cost = float(parameters.margin * incumbent.firmness), parameters.change_cost
        floor, barred_bits, weight, deficit = -math.inf, 0, 1.0, _GREATEST_DEFICIT
        if change is Change.BAR:
            own_state = evidence.states.index((incumbent.meter, incumbent.position))
            reference = self._scores[0, own_state]
            margin = parameters.bar_margin * incumbent.firmness
            change_cost = parameters.bar_change_cost
            barred_bits = sum(
                1 << k
                for k, state in enumerate(evidence.states)
                if k == own_state or not incumbent.allows(*state)
            )
        elif change is Change.RESUME:
            # The pause has shown that the music changed. But this pulse fits its own first onset
            # whatever that was, so it must do no worse on the beats since, whatever the bar.
            reference = self._scores[0].max(axis=0)
            margin = change_cost = deficit = 0.0
        else:
            # A faint rival gains nothing, however badly the incumbent does.
            faint = parameters.hold_share * self._usual_strength
            reference = self._scores[self._to_beat(change)]
            floor = beat_score(faint, parameters.beat_floor)
            weight = evidence.strengths[n] * evidence.clarities[n] / _PLAIN_STRENGTH
        fewest = math.ceil(_FEWEST_BEATS * evidence.pulses[n].period / seconds)
        limits = margin, change_cost / seconds, fewest, deficit / seconds
        state, lead, slices, whole = _best_lead(
            self._scores[n], barred_bits, reference, floor, *limits
        )
        return state, weight * max(lead, 0) * seconds, slices * seconds, whole * seconds

    def _to_beat(self, change: Change) -> tuple[int, int]:
        """The candidate and the bar state that another pulse must beat.

        That is the incumbent at its best bar, and as well as it can be bent. An unrelated pulse
        must beat its best level too.
        """
        kinds = (Change.BAR, Change.NONE) if change in RELATED else RELATED
        own = (n for n in self.related if self.changes[n] in kinds)
        best = max(own, key=self._best_totals.__getitem__)
        return best, self._best_states[best]

    def likeliest_bar(self) -> Rival:
        """The incumbent's pulse, with the allowed bar state that scores best overall."""
        evidence, totals = self._evidence, self._scores[0].sum(axis=1)
        allowed = (n for n, state in enumerate(evidence.states) if self._incumbent.allows(*state))
        state = evidence.states[max(allowed, key=totals.__getitem__)]
        return Rival(Change.BAR, evidence.pulses[0], *state, evidence.seconds)

    def level_lead(self) -> float:
        own, totals = self._best_totals[0], self._best_totals
        levels = (totals[n] for n, change in enumerate(self.changes) if change is Change.LEVEL)
        return float(own - max(levels, default=own)) * self._evidence.slice_seconds


def _in_range_scores(evidence: Evidence) -> Floats:
    if all(evidence.in_range):
        return evidence.scores
    penalties = np.where(evidence.in_range, 0, _OUT_OF_RANGE_SCORE).astype(np.float32)
    return evidence.scores + penalties[:, None, None]


def _best_of_each(scores: Floats) -> tuple[list[float], list[int]]:
    """Each pulse's highest total score, and the bar state that has it."""
    totals, states = np.empty(len(scores)), np.empty(len(scores), np.int64)
    _find_best_states(scores, totals, states)
    return totals.tolist(), states.tolist()


@kernel
def _find_best_states(scores: Floats, totals: Floats, states: NDArray[np.int64]) -> None:
    for n in range(len(scores)):
        totals[n] = -math.inf
        for state in range(scores.shape[1]):
            total = np.float32(0)
            for part in range(scores.shape[2]):
                total += scores[n, state, part]
            if total > totals[n]:
                totals[n], states[n] = total, state


@kernel
def _best_lead(
    scores: Floats,
    barred_bits: int,
    reference: Floats,
    floor: float,
    margin: float,
    change_cost: float,
    fewest: int,
    deficit: float,
) -> tuple[int, float, int, float]:
    """The state with the largest lead, that lead, and over how many slices. Leads are in slices.

    Last comes the largest lead over all the slices, with no margin.
    """
    best_state, best_lead, best_slices, whole = 0, -math.inf, 0, -math.inf
    for state in range(len(scores)):
        if barred_bits >> state & 1:
            continue
        total, behind = 0.0, False
        for n in range(len(reference)):
            total += scores[state, n] - max(reference[n], floor)
            behind |= total < -deficit
            lead = total - margin * (n + 1) - (change_cost if n + 1 < len(reference) else 0.0)
            if n + 1 >= fewest and not behind and lead > best_lead:
                best_state, best_lead, best_slices = state, lead, n + 1
        whole = max(whole, total)
    return best_state, best_lead, best_slices, whole
