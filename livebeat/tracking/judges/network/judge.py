"""The judge of the default presets: it scores pulses against the network, and compares by CUSUM.

Agreement cannot tell whether there is a beat at all, since similar features agree on noise too.
The network can. The flux is checked as well, because the network goes on counting into a break.
"""

from typing import NamedTuple

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import BEAT, FLUX
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.base import Hearing, Incumbent, Rival, Scope
from livebeat.tracking.judges.changes import Change
from livebeat.tracking.judges.network import cusum, likelihood
from livebeat.tracking.judges.network.evidence import Evidence, EvidenceSource
from livebeat.tracking.judges.parameters import Parameters
from livebeat.tracking.judges.pauses import PauseFinder

NOISE_HEIGHT = 2.3
"""A pulse that is no higher than this in the flux has only steady sound under it."""
SURE_STRENGTH = 0.35
"""From this strength on, the network is believed without the flux, unless the input is hushed."""


class _Standing(NamedTuple):
    """A verdict that may stand for so many more beats of its pulse, under the same limits."""

    hearing: Hearing
    pulse: BeatHypothesis
    limits: tuple[object, ...]
    beats: int


def _limits(incumbent: Incumbent, scope: Scope) -> tuple[object, ...]:
    """What a command or a new song changes. A chosen level's range moves with the tempo."""
    bpm_range = scope.bpm_range if scope.strict else None
    return incumbent.meter, incumbent.barred, scope.since, scope.meter, bpm_range


class NetworkJudge:
    def __init__(
        self, committee: Committee, extractor: FeatureExtractor, parameters: Parameters
    ) -> None:
        self._committee, self._extractor, self._parameters = committee, extractor, parameters
        self._source = EvidenceSource(committee, extractor, parameters)
        self._pauses = PauseFinder(committee)
        self._standing: _Standing | None = None

    def first_pulse(self, scope: Scope) -> Hearing:
        evidence, confidence = self._source.measure(None, scope), self._committee.confidence
        n, best = cusum.likeliest(evidence)
        if not _heard(evidence, n, self._parameters.lock_strength, scope):
            return Hearing(False, confidence)
        # The pools have predicted too few beats yet to agree on.
        return Hearing(True, max(confidence, evidence.strengths[n] / 2), best)

    def weigh(self, incumbent: Incumbent, scope: Scope) -> Hearing:
        standing, limits = self._standing, _limits(incumbent, scope)
        same = standing and standing.limits == limits and standing.pulse.is_same(incumbent.pulse)
        if standing and same and standing.beats and self._goes_on(incumbent, scope):
            self._standing = standing._replace(pulse=incumbent.pulse, beats=standing.beats - 1)
            return standing.hearing._replace(guide=self._guide(incumbent.pulse, weak=False))
        hearing, beats = self._weigh_rivals(incumbent, scope), self._parameters.standing_beats
        undisputed = hearing.followed and hearing.lead > 0 and not (hearing.switch or hearing.doubt)
        self._standing = _Standing(hearing, incumbent.pulse, limits, beats) if undisputed else None
        return hearing

    def _goes_on(self, incumbent: Incumbent, scope: Scope) -> bool:
        """Whether the song has settled, and its last beat is plain in the network and the flux."""
        if incumbent.holding or not incumbent.settled or scope.hushed:
            return False
        onset, peak_near = incumbent.pulse.onset, self._committee.peak_near
        heard = peak_near(BEAT, onset, REACH)[1] > SURE_STRENGTH
        return heard and peak_near(FLUX, onset, REACH)[1] > NOISE_HEIGHT

    def _weigh_rivals(self, incumbent: Incumbent, scope: Scope) -> Hearing:
        evidence, verdict = self._compare(incumbent, scope)
        least = self._parameters.least_strength(scope.usual_strength, incumbent.holding)
        followed = any(_heard(evidence, n, least, scope) for n in verdict.related)
        confidence, strongest = self._committee.confidence, max(evidence.strengths)
        if evidence.spans_two_bars and followed and Change.LEVEL not in incumbent.barred:
            verdict = verdict._replace(switch=cusum.doubled(evidence), doubt="double")
        if followed and not verdict.switch:
            # Agreement on another pulse is no confidence in this one.
            confidence *= max(evidence.strengths[n] for n in verdict.related) / strongest
        return Hearing(
            followed,
            confidence,
            verdict.switch,
            verdict.doubt,
            self._guide(
                incumbent.pulse, weak=evidence.strengths[0] < self._parameters.lock_strength
            ),
            strongest,
            evidence.flux_heights[0],
            verdict.lead,
            verdict.level_lead,
            verdict.bar_lead,
        )

    def resumption(self, incumbent: Incumbent, scope: Scope) -> Rival | None:
        switch = self._compare(incumbent, scope)[1].switch
        return switch if switch and switch.change is Change.RESUME else None

    def hears_music(self) -> bool:
        return likelihood.music_at(self._extractor.contexts, self._committee.now) > 0.5

    def _compare(self, incumbent: Incumbent, scope: Scope) -> tuple[Evidence, cusum.Verdict]:
        pause_end = self._pauses.pause_end(incumbent.pulse.period, scope.usual_height)
        evidence = self._source.measure(incumbent.pulse, scope, pause_end)
        return evidence, cusum.compare(evidence, incumbent, scope.usual_strength, self._parameters)

    def _guide(self, own: BeatHypothesis, weak: bool) -> BeatHypothesis:
        """The leader where it can be, as its agent has searched more widely. Else the incumbent."""
        committee = self._committee
        leader = committee.hypothesis(committee.leader)
        if leader and (own.relation(leader) if weak else own.is_same(leader)):
            return leader
        newest = (committee.now - REACH) / committee.frame_rate
        beat = own.onset - own.period * max(-((newest - own.onset) // own.period), 0)
        onset = committee.peak_near(BEAT, beat, 1.5 * REACH)[0]
        return BeatHypothesis(own.period, beat + own.period, onset)


def _heard(evidence: Evidence, n: int, least_strength: float, scope: Scope) -> bool:
    """Whether a candidate is strong enough, and not just the network counting on by itself."""
    strength = evidence.strengths[n] * evidence.clarities[n] ** 2
    if strength < least_strength:
        return False
    return evidence.flux_heights[n] > NOISE_HEIGHT or (
        strength > SURE_STRENGTH and not scope.hushed
    )
