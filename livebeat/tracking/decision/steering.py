"""Asks the judge about each beat, and bends the follower to the music by the answer.

Times are in seconds.
"""

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.decision.feedback import FeedbackDetector
from livebeat.tracking.decision.history import SongHistory
from livebeat.tracking.input_level import InputLevel
from livebeat.tracking.judges.base import RECENT_SECONDS, Hearing, Incumbent, Judge, Rival, Scope
from livebeat.tracking.judges.changes import Change
from livebeat.tracking.judges.pauses import PauseFinder
from livebeat.tracking.smoothing.onset_refinement import OnsetRefiner
from livebeat.tracking.smoothing.phase_lock import PhaseLockedLoop
from livebeat.tracking.smoothing.rehearsed_timing import RehearsedTiming
from livebeat.tracking.smoothing.tempo_change import LEAST_ERROR, TempoChangeDetector

_CLEAR_WEIGHT = 0.35
"""An onset that is trusted more than this is clear enough to time a drum machine's delay by."""
_SOFT_SHARE = 0.1
"""A learned song is followed down to this share of the power that is a break in any other."""


class Steering:
    def __init__(
        self,
        judge: Judge,
        committee: Committee,
        extractor: FeatureExtractor,
        history: SongHistory,
        feedback: FeedbackDetector,
    ) -> None:
        self._judge, self._committee = judge, committee
        self._history, self._feedback = history, feedback
        self._level, self._rehearsed = InputLevel(extractor), RehearsedTiming()
        self._pauses = PauseFinder(committee)
        self._refiner = OnsetRefiner(committee, extractor)
        self._tempo_change = TempoChangeDetector(committee, self._refiner)

    def first_pulse(self, scope: Scope, now: float) -> Hearing:
        """With no beats going: the pulse to begin on, if there is enough of one."""
        committee = self._committee
        committee.review()
        if self._feedback.goes_on(self._level.power()):
            return Hearing(False)
        if not committee.hypothesis(committee.leader) or not self._level.has_signal():
            return Hearing(False, committee.confidence)
        hearing = self._judge.first_pulse(scope)
        expected = scope.expectation
        if not hearing.switch and expected and expected.heard and expected.phase_is_sure:
            rival = Rival(Change.NEW_SONG, expected.pulse, scope.meter or 4, 1, RECENT_SECONDS)
            return Hearing(True, hearing.confidence, rival)
        return hearing._replace(switch=self._refined(hearing.switch, now))

    def next_beat(
        self, follower: PhaseLockedLoop, incumbent: Incumbent, scope: Scope, now: float
    ) -> Hearing:
        """With beats going: take in the beat that was last sent."""
        committee, history, power = self._committee, self._history, self._level.power()
        committee.review()
        hearing = self._judge.weigh(incumbent, scope)
        guide = hearing.guide or incumbent.pulse
        onset, weight = self._refiner.hear(guide.onset)
        if self._may_be_feedback(follower.delay_of(onset), weight, power):
            follower.filters.coast()
            followed = not incumbent.holding and not self._feedback.confirmed
            return Hearing(followed, committee.confidence)
        if hearing.followed:
            history.hear(hearing.strength, hearing.flux_height, power)
        if hearing.switch:
            if hearing.switch.change is Change.BAR and hearing.followed and not incumbent.holding:
                follower.hear(guide, onset, weight)  # The pulse itself stays.
            return Hearing(True, hearing.confidence, self._refined(hearing.switch, now))
        expected, silent = scope.expectation, history.hushed(power / _SOFT_SHARE)
        if expected and expected.heard and expected.agrees_with(incumbent.pulse) and not silent:
            if expected.phase_is_sure:
                error = expected.error_of(incumbent.pulse)
                self._rehearsed.steer(follower, guide, onset, weight, error)
            else:
                follower.hear(guide, onset, weight)
            return hearing._replace(followed=True)
        if not hearing.followed:
            return Hearing(False)
        if not incumbent.holding:  # The onset that ends a hold may be only the sound coming back.
            follower.hear(guide, onset, weight)
            if follower.missing_beats or abs(onset - follower.sent_times[-1]) > LEAST_ERROR / 2:
                self._tempo_change.watch(follower)
        return hearing

    def after_pause(self, period: float) -> bool:
        """Whether the band has just come back from a pause."""
        return self._pauses.pause_end(period, self._history.flux_height) is not None

    def resumption(self, incumbent: Incumbent, scope: Scope, now: float) -> Rival | None:
        """Between beats, `after_pause`: the band's new phase, if it has one."""
        if self._feedback.suspected or Change.RESUME in incumbent.barred:
            return None
        return self._refined(self._judge.resumption(incumbent, scope), now)

    def hears_music(self) -> bool:
        """Whether musicians are playing, with a beat or not."""
        heard = self._judge.hears_music() and self._level.has_signal()
        return heard and not self._feedback.suspected

    def _may_be_feedback(self, delay: float, weight: float, power: float) -> bool:
        if not self._history.hushed(power):
            self._feedback.reset()
        elif weight > _CLEAR_WEIGHT:
            self._feedback.hear(delay, power)
        else:
            self._feedback.miss()
        return self._feedback.suspected

    def _refined(self, rival: Rival | None, now: float) -> Rival | None:
        if not rival:
            return None
        since = now - min(rival.seconds, RECENT_SECONDS)
        return rival._replace(pulse=self._refiner.refine(rival.pulse, since))
