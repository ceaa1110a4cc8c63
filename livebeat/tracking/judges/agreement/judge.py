"""The judge of the classic preset: the clock follows the leader of an equal vote.

The leader's pulse is taken once more pools have backed it than the clock's, for long enough. Times
are in seconds.
"""

from statistics import median_low

from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import BEAT
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.agreement.accents import bar_scores
from livebeat.tracking.judges.agreement.audibility import RETURN_SHARE, Audibility
from livebeat.tracking.judges.agreement.backing import (
    Leads,
    Pulses,
    backing,
    consensus,
)
from livebeat.tracking.judges.agreement.levels import Levels, in_range
from livebeat.tracking.judges.agreement.recovery import FreshInduction
from livebeat.tracking.judges.base import RECENT_SECONDS, Hearing, Incumbent, Rival, Scope
from livebeat.tracking.judges.changes import RELATED, Change, change_to, command_for
from livebeat.tracking.judges.pauses import PauseFinder

COSTS = {Change.LEVEL: 6.0, Change.OFF_BEAT: 4.0, Change.SLIP: 1.4, Change.NEW_SONG: 1.4}
"""The lead that the leader needs for each kind of change, as in `Leads.seconds`."""
LEVEL_LEAD = 6.0
"""Once a song has settled, another level costs this more, times the best backing of its own."""
FEWEST_BEATS = 2.5
"""Beats begin only with so many of them as evidence. Fewer give too rough a tempo."""
EVIDENCE_SECONDS = 20.0
"""How far back the backbeat and the accents count. The curves are kept for a little longer."""
KEPT_SECONDS = 12.0
"""After a jump, so much of the audio before it still counts."""
HEARD_SHARE = 0.9
"""Another phase or tempo needs this share of the incumbent's recent height. The pools are slower
than the clock to leave the old one after a pause or a step in tempo."""
LOST_SHARE = 0.6
"""Below this share of the song's usual height, the last few seconds are searched for a pulse."""
FRESH_CONSENSUS = 0.6
FRESH_HEIGHT = 5.0
FRESH_GAIN = 1.6
"""Such a pulse needs this consensus, this height, and this many times the incumbent's height."""
RESUME_GAIN = 1.25
"""After a pause, another phase needs this many times the incumbent's height."""
FEWEST_BARS = 2
"""The one is moved only with so many bars as evidence."""
BAR_COST = 1.5
"""The lead in `bar_scores` that another bar needs, at full firmness."""
LEAST_BAR_COST = 0.15
"""Added to that, whatever the firmness."""
_BAR_LEAD_SCALE = 2.0
"""Brings a lead in `bar_scores` to the scale of `Parameters.start_lead`."""


class AgreementJudge:
    def __init__(self, committee: Committee) -> None:
        self._committee, self._audibility = committee, Audibility(committee)
        self._pauses, self._induction = PauseFinder(committee), FreshInduction(committee)
        self._levels, self._leads = Levels(committee), Leads(len(committee.names))

    def first_pulse(self, scope: Scope) -> Hearing:
        committee, audibility, pulses = self._committee, self._audibility, self._pulses(None, scope)
        leader = pulses[committee.leader]
        if not leader or audibility.now - scope.since < FEWEST_BEATS * leader.period:
            return Hearing(False)
        agreed = consensus(leader, pulses)
        if audibility.height(leader, scope.since) < audibility.least_height(agreed, 0.0, False):
            return Hearing(False)
        rival = self._rival(Change.NEW_SONG, leader, EVIDENCE_SECONDS, scope)
        # The pools have predicted too few beats yet to agree on.
        return Hearing(True, max(committee.confidence, agreed / 2), rival)

    def weigh(self, incumbent: Incumbent, scope: Scope) -> Hearing:
        committee, audibility, own = self._committee, self._audibility, incumbent.pulse
        pulses = self._pulses(own, scope)
        self._leads.add_beat(own, pulses, committee.confidence)
        leader, height = pulses[committee.leader], audibility.height(own)
        leader_height = audibility.height(leader) if leader else 0.0
        agreed = max(consensus(leader, pulses), 1 / len(pulses))
        least = audibility.least_height(agreed, scope.usual_height, not incumbent.holding)
        followed = max(height, leader_height if leader and own.relation(leader) else 0) > least
        switch = self.resumption(incumbent, scope) or self._recovery(incumbent, scope, height)
        doubt, lead = None, 0.0
        if leader and not switch and leader_height > least:
            heard = leader_height >= HEARD_SHARE * height
            switch, doubt = self._challenge(incumbent, scope, leader, heard)
        if followed and not switch:
            switch, lead = self._weigh_bar(incumbent, scope)
        # Agreement on another pulse is no confidence in this one.
        own_share = 1 if switch else min(consensus(own, pulses) / agreed, 1)
        return Hearing(
            followed,
            committee.confidence * own_share,
            switch,
            doubt,
            self._guide(own),
            strength=agreed,
            flux_height=height,
            lead=lead * backing(own, pulses),
            level_lead=LEVEL_LEAD * backing(own, pulses),
        )

    def resumption(self, incumbent: Incumbent, scope: Scope) -> Rival | None:
        own, audibility = incumbent.pulse, self._audibility
        end = self._pauses.pause_end(own.period, scope.usual_height)
        if end is None or Change.RESUME in incumbent.barred:
            return None
        # This pulse fits its own first onset whatever that was, so only the later beats count.
        pulse, after = BeatHypothesis.even(own.period, end), end + own.period / 4
        least = max(RESUME_GAIN * audibility.height(own, after), RETURN_SHARE * scope.usual_height)
        if own.is_same(pulse) or audibility.height(pulse, after) < least:
            return None
        seconds = audibility.now - end + own.period / 2
        return Rival(Change.RESUME, pulse, incumbent.meter, 1, seconds)

    def hears_music(self) -> bool:
        return self._audibility.harmony_moves()

    def _since(self, scope: Scope, seconds: float = EVIDENCE_SECONDS) -> float:
        return max(scope.since, self._audibility.now - seconds, 0.0)

    def _pulses(self, own: BeatHypothesis | None, scope: Scope) -> Pulses:
        """Each pool's pulse, at the level at which it would be sent."""
        committee, since = self._committee, self._since(scope)
        pulses = map(committee.hypothesis, range(len(committee.names)))
        return [pulse and self._levels.as_sent(pulse, own, scope, since) for pulse in pulses]

    def _challenge(
        self, incumbent: Incumbent, scope: Scope, leader: BeatHypothesis, heard: bool
    ) -> tuple[Rival | None, str | None]:
        """The leader as a rival if its lead is enough, or else any doubt that it raises.

        `heard` says that its recent beats are about as high as the incumbent's, or higher.
        """
        own, lead = incumbent.pulse, self._leads.seconds[self._committee.leader]
        change = change_to(own, leader, None)
        if change is Change.NONE or change in incumbent.barred:
            return None, None
        expected = scope.expectation
        if expected and expected.agrees_with(own) and not expected.agrees_with(leader):
            return None, None
        rehearsed = expected and expected.agrees_with(leader) and change in RELATED
        if change is not Change.LEVEL and not (heard or rehearsed):
            return None, None
        cost = COSTS[change] * incumbent.firmness
        cost += incumbent.level_support if change is Change.LEVEL else 0
        if lead > cost or not in_range(own, scope):
            return self._rival(change, leader, KEPT_SECONDS, scope), None
        doubted = change in RELATED and lead > COSTS[change] / 2
        return None, command_for(change, own, leader) if doubted else None

    def _recovery(self, incumbent: Incumbent, scope: Scope, height: float) -> Rival | None:
        """A plain new pulse that most of the features have, while the incumbent's is faint."""
        if height > LOST_SHARE * scope.usual_height:
            return None
        pulses, since = self._induction.pulses(RECENT_SECONDS), self._since(scope, RECENT_SECONDS)
        best = max(filter(None, pulses), key=lambda pulse: backing(pulse, pulses), default=None)
        if not best or consensus(best, pulses) < FRESH_CONSENSUS:
            return None
        pulse = self._levels.as_sent(best, None, scope, since)
        # Most of its beats must be high: any pulse fits the first sounds after a break.
        least = max(FRESH_HEIGHT, FRESH_GAIN * height, LOST_SHARE * scope.usual_height)
        if not pulse or median_low(self._audibility.heights(pulse) or [0.0]) < least:
            return None
        change = change_to(incumbent.pulse, pulse, None)
        if change in RELATED or change in incumbent.barred:
            return None
        return self._rival(change, pulse, RECENT_SECONDS, scope)

    def _weigh_bar(self, incumbent: Incumbent, scope: Scope) -> tuple[Rival | None, float]:
        """Another bar if the accents call for one, and the lead of the incumbent's."""
        own, since = incumbent.pulse, self._since(scope)
        if self._audibility.now - since < FEWEST_BARS * incumbent.meter * own.period:
            return None, 0.0
        scores = bar_scores(self._committee, own, since, scope.meter)
        if (incumbent.meter, incumbent.position) not in scores:  # A learned song's odd bar.
            return None, 0.0
        # Another meter must beat this one at its best, whichever downbeat the performer chose.
        at_best = max(score for (meter, _), score in scores.items() if meter == incumbent.meter)
        own_score = scores.pop((incumbent.meter, incumbent.position))
        # With both the level and the downbeat the performer's, their bar stands as it is.
        meter_is_free = Change.LEVEL not in incumbent.barred
        leads = {
            (meter, position): (own_score if meter == incumbent.meter else at_best) - score
            for (meter, position), score in scores.items()
            if incumbent.beats_since_one is None
            or (meter_is_free and meter != incumbent.meter and incumbent.allows(meter, position))
        }
        if not (best := min(leads, key=leads.__getitem__, default=None)):
            return None, 0.0
        lead = leads[best]
        cost = LEAST_BAR_COST + BAR_COST * incumbent.firmness
        if -lead > cost and Change.BAR not in incumbent.barred:
            return Rival(Change.BAR, own, *best, self._audibility.now - since), 0.0
        return None, _BAR_LEAD_SCALE * lead

    def _rival(self, change: Change, pulse: BeatHypothesis, seconds: float, scope: Scope) -> Rival:
        """A pulse with its likeliest bar, by up to so many seconds of evidence."""
        since = self._since(scope, seconds)
        scores = bar_scores(self._committee, pulse, since, scope.meter)
        meter, position = max(scores, key=scores.__getitem__)
        return Rival(change, pulse, meter, position, self._audibility.now - since)

    def _guide(self, own: BeatHypothesis) -> BeatHypothesis:
        """The leader where it can be, as its agent has searched more widely. Else the incumbent."""
        committee = self._committee
        if (leader := committee.hypothesis(committee.leader)) and own.is_same(leader):
            return leader
        beat = min(self._audibility.last_beat(own), own.onset)
        onset = committee.peak_near(BEAT, beat, 1.5 * REACH)[0]
        return BeatHypothesis(own.period, beat + own.period, onset)
