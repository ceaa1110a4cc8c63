"""Decides when beats begin, hold, jump and cease."""

import math
from collections.abc import Callable
from dataclasses import replace

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.timeline import BeatEvent, State, Timeline
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.decision.constraints import barred_changes, scope_of
from livebeat.tracking.decision.ending import ONSET_LAG_SECONDS, SongEnding
from livebeat.tracking.decision.feedback import FeedbackDetector
from livebeat.tracking.decision.guide import Advice, Guide
from livebeat.tracking.decision.history import SongHistory
from livebeat.tracking.decision.hold import HoldCounter
from livebeat.tracking.decision.range_limit import is_outside, level_within
from livebeat.tracking.decision.sender import BeatSender
from livebeat.tracking.decision.song_boundaries import SongBoundaries
from livebeat.tracking.decision.steering import Steering
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.input_level import InputLevel
from livebeat.tracking.judges.base import RECENT_SECONDS, Hearing, Incumbent, Judge, Rival, Scope
from livebeat.tracking.judges.changes import RELATED, Change
from livebeat.tracking.judges.parameters import Parameters
from livebeat.tracking.performer.count_in import CountIn
from livebeat.tracking.performer.forced_grid import ForcedGrid
from livebeat.tracking.performer.performer import Performer
from livebeat.tracking.smoothing.phase_lock import PhaseLockedLoop

_SAME_SONG_SECONDS = 7.0
"""A new song is taken well before its pulse has led for this long."""
REVIEW_SECONDS = 0.09
"""How often the audio is looked at while a song, a count or the end of a pause is awaited."""


class LockStateMachine:
    """Call `review` once the time has reached `next_review`. Times are in seconds."""

    def __init__(
        self,
        extractor: FeatureExtractor,
        committee: Committee,
        judge: Judge,
        performer: Performer,
        parameters: Parameters,
    ) -> None:
        self.state = State.NO_SIGNAL
        self.confidence = 0.0
        self.doubt: str | None = None
        """The command that would mend the pulse or the bar, if the music speaks against them."""
        self.counted_in_at: float | None = None
        """The time of the first beat after the last count-in."""
        self.next_review = 0.0
        self.input_lost = False
        """Whether the input is away. No hold then runs out."""
        self.follower: PhaseLockedLoop | None = None
        """None while there are no beats."""
        self._level, self._feedback = InputLevel(extractor), FeedbackDetector()
        self.sender = sender = BeatSender(performer, self._feedback)
        self.bar, self.transport, self.events = sender.bar, sender.transport, sender.events
        self.guide: Guide | None = None
        """None until a song is learned."""
        self.history = SongHistory(parameters)
        self.boundaries = SongBoundaries(performer)
        self.on_song_end: Callable[[float, bool], None] = lambda now, next_begun: None
        """Told the time when a song has ended, and whether the next is being played already."""
        self._committee, self._performer = committee, performer
        self._steering = Steering(judge, committee, extractor, self.history, self._feedback)
        self.count_in = CountIn(extractor)
        self._ending = SongEnding(extractor, committee, performer)
        self._hold = HoldCounter()

    def review(self, now: float) -> BeatEvent | None:
        performer, count_in = self._performer, self.count_in
        if performer.options.count_in and count_in.possible(now) and not performer.choices.held:
            self._listen_for_count_in(now)
        if not self.follower:
            event = self._listen(now)
        elif now >= self.sender.deadline(self.follower):
            event = self._decide(self.follower, now)
        else:
            event = self._catch_resumption(self.follower, now)
        if self.state is not State.LOCKED:
            count_in.expect(now)
        watchful = count_in.possible(now) or (self.follower and self.follower.missing_beats)
        self.next_review = now + REVIEW_SECONDS if watchful else math.inf
        if self.follower:
            self.next_review = min(self.next_review, self.sender.deadline(self.follower))
        return event

    def give(self, given: ForcedGrid, now: float) -> None:
        """Take the performer's pulse from the next beat on."""
        self._performer.give(given, now)
        self.next_review = now

    def set_one(self, beats_ago: int) -> None:
        """The performer says that the downbeat was so many beats before the last decided one."""
        self.bar.set_one(beats_ago, chosen=True)
        self._performer.choose(one=True)
        self.transport.place()
        self.doubt = None

    def new_song(self, now: float, keep_seconds: float) -> None:
        """Let nothing that was heard or chosen in the last song bear on the next."""
        expected = self._performer.choices.expected_bpm
        self._committee.forget(keep_seconds)
        self._committee.anchor(60 / expected if expected else None)
        self.history.begin(now - keep_seconds, now)
        if self.guide:
            self.guide.note_new_song()
        self.count_in.pulse = None
        self._performer.choose(
            level=bool(expected), phase=False, one=False, repeating=False, phrase_set=False
        )
        self.transport.place()

    def resume(self, event: BeatEvent, now: float) -> None:
        """Hold a pulse that another tracker had found."""
        self.follower = self.sender.resume(event, now)
        if self.follower:
            self.history.resume(now)
            self._ending.note_established()
            self.state, self.next_review = State.HOLDING, now  # Its next beat may be due.

    def _scope(self) -> Scope:
        period = self.follower.period if self.follower else None
        scope = scope_of(self._performer, period, self.history, self._level.power())
        return self.guide.scope(scope) if self.guide else scope

    def _incumbent(self, follower: PhaseLockedLoop, now: float) -> Incumbent:
        incumbent = Incumbent(
            follower.hypothesis(),
            self.bar.beats_per_bar,
            self.bar.position,
            holding=self.state is State.HOLDING,
            firmness=self.history.firmness(now, follower.filters.responsiveness),
            barred=barred_changes(self._performer, now),
            beats_since_one=self.bar.since_chosen_one if self._performer.choices.one else None,
            level_support=self.history.level_support,
            bar_support=self.history.bar_support,
            settled=self.history.settled,
        )
        return self.guide.incumbent(incumbent) if self.guide else incumbent

    def _listen(self, now: float) -> BeatEvent | None:
        """With no beats going: begin if there is a pulse."""
        choices, given, last = self._performer.choices, self._performer.given, self.events.last
        if self._ending.room_has_given_way() and not given:
            self.new_song(now, ONSET_LAG_SECONDS)
        if self._feedback.confirmed and not given:
            self.new_song(now, keep_seconds=0)  # The machine's last beats must not begin a song.
        self.history.since = max(self.history.since, now - 2 * RECENT_SECONDS)
        hearing = self._steering.first_pulse(self._scope(), now)
        self.confidence = hearing.confidence
        if last and last.song_beat is not None and (choices.ceasing or not choices.armed):
            return self.sender.stop(now)
        if given:
            self.state = State.HOLDING
            return self._begin(given, now)
        heard = hearing.switch and self.boundaries.may_begin(hearing.switch.pulse, now)
        barred = choices.held or self.count_in.may_have_begun(now) or self._ending.between_songs
        if hearing.switch and heard and not (barred or self._ending.hears_room()):
            self.state = State.LOCKED
            return self._begin(_grid_of(hearing.switch), now)
        self._fall_idle()
        count = self.count_in.under_way(now)
        return self.sender.lead_in(count, now) if count else None

    def _begin(self, given: ForcedGrid, now: float) -> BeatEvent:
        performer, self.follower = self._performer, self.sender.begin(given.grid, now)
        performer.choose(level=bool(performer.choices.expected_bpm), phase=False, ceasing=False)
        self._hold.begin_trial()
        self.boundaries.note_beginning()
        self.history.unsettled_at = now
        return self._after_jump(self.follower, given)

    def _decide(self, follower: PhaseLockedLoop, now: float) -> BeatEvent:
        """With beats going: give the next, or the event that ends them."""
        performer = self._performer
        follower.filters.responsiveness = performer.options.responsiveness
        switch = self._hear_beat(follower, now).switch
        self._ending.hear_beat(follower.period, followed=self.state is State.LOCKED)
        if performer.given or performer.choices.held or self.input_lost:
            self._hold.restart()
            self._ending.restart()
        if self._has_ended(switch, now):
            performer.given = None
            performer.choose(ceasing=True)
        hold_beats = performer.options.hold_bars * self.bar.beats_per_bar
        if performer.choices.ceasing or self._hold.exceeds(hold_beats) or self._ending.over:
            return self._cease(follower, now)
        if given := performer.given:
            return self._jump(follower, given, now, at_once=given.counted_in)
        lost = _drifted_from(switch) if switch and self.history.ready else None
        if lost and follower.catch_up_with(lost):
            switch = None
        if switch and switch.change is not Change.BAR:
            return self._take(follower, switch, now)
        if switch:
            self.bar.beats_per_bar, self.bar.position = switch.meter, switch.position
            self.history.since, self.history.bar_support = now - switch.seconds, 0.0
        if grid := self._tempo_to_jump_to(follower):
            return self._jump(follower, grid, now, at_once=False)
        return self._event(self.sender.next_beat(follower, now))

    def _tempo_to_jump_to(self, follower: PhaseLockedLoop) -> ForcedGrid | None:
        """The pulse to take, if the band has changed tempo too far to bend to, or left the range.

        A level that the performer chose may lie outside the range.
        """
        step, bpm_range = follower.filters.step, self._performer.options.bpm_range
        pulse = BeatHypothesis.even(step.period, step.time) if step else follower.hypothesis()
        if self._performer.choices.level or not is_outside(60 / pulse.period, bpm_range):
            return ForcedGrid(step) if step and not follower.take_tempo(step) else None
        if not (level := level_within(pulse, self.bar, bpm_range)):
            follower.keep_tempo()
            self.state, self.confidence = State.HOLDING, 0.0
        self.history.level_support = math.inf  # Or the judge would take the old level again.
        return level

    def _has_ended(self, switch: Rival | None, now: float) -> bool:
        """Whether the song is over, though its hold has not run out."""
        boundaries = self.boundaries
        if self._performer.choices.held or self.input_lost:
            return False
        if self.guide and self.guide.ending.has_come and self._performer.options.stop_after_hold:
            return not self._performer.given
        if switch and switch.change is Change.NEW_SONG and boundaries.after_gap:
            return not boundaries.may_begin(switch.pulse, now)
        return boundaries.was_no_segue(self._level.power(), now)

    def _hear_beat(self, follower: PhaseLockedLoop, now: float) -> Hearing:
        """Let the last beat's audio steer the clock, and set the state by it."""
        performer, hearing = self._performer, Hearing(followed=False)
        held, incumbent = performer.choices.held, self._incumbent(follower, now)
        if not (held or performer.given or self.count_in.under_way(now)):
            hearing = self._steering.next_beat(follower, incumbent, self._scope(), now)
            if hearing.switch and self._ending.hears_room():
                hearing = Hearing(followed=False)
        elif performer.given and not held and self._level.has_signal():
            return hearing  # The performer's pulse is about to be taken, whatever was heard.
        self.state = State.LOCKED if hearing.followed else State.HOLDING
        self.confidence, self.doubt = hearing.confidence * hearing.followed, hearing.doubt
        if not hearing.switch:
            hushed = self.history.hushed(self._level.power()) and not self.input_lost
            self.boundaries.note_beat(hearing.followed, hushed and not held, now)
        if hearing.followed:
            self._note_followed(follower, incumbent, hearing, now)
        else:
            follower.filters.coast()
            self._hold.count_held(self._steering.hears_music())
        return hearing

    def _note_followed(
        self, follower: PhaseLockedLoop, incumbent: Incumbent, hearing: Hearing, now: float
    ) -> None:
        history, committee = self.history, self._committee
        if hearing.guide:  # The judge has compared it with its rivals, and kept it.
            history.note_leads(hearing, self._performer.options.start_wait, now)
            leader = committee.hypothesis(committee.leader)
            if leader and self._performer.choices.level and incumbent.pulse.relation(leader):
                committee.anchor(leader.period)
        self._hold.count_followed()
        self._performer.count_followed_beat()
        hushed = history.hushed(self._level.power())
        self.count_in.follow(follower.hypothesis(), history.beats, hushed, now)

    def _catch_resumption(self, follower: PhaseLockedLoop, now: float) -> BeatEvent | None:
        """A band that comes back out of phase cannot wait for the held pulse's next beat."""
        choices, given = self._performer.choices, self._performer.given
        if choices.held or given or choices.ceasing or self.count_in.under_way(now):
            return None
        if not self._steering.after_pause(follower.filters.period):
            return None
        if rival := self._steering.resumption(self._incumbent(follower, now), self._scope(), now):
            self.state = State.LOCKED
            self._hold.restart()
            return self._take(follower, rival, now)
        return None

    def _take(self, follower: PhaseLockedLoop, rival: Rival, now: float) -> BeatEvent:
        """Jump to a rival pulse.

        A downbeat that the performer set is kept, unless this is a new song or the end of a pause.
        """
        if rival.change is Change.NEW_SONG:
            if self.boundaries.after_gap and self._performer.options.stop_after_hold:
                self.on_song_end(now, True)
                self.transport.halt()
                self.boundaries.note_beginning()
            self.new_song(now, rival.seconds)
        elif rival.change not in RELATED:
            self.history.unsettle(now)
            if rival.change is Change.RESUME:
                self._performer.choose(one=False)
        elif rival.change is Change.LEVEL:
            self.history.level_support = 0.0
        self.history.bar_support = 0.0
        self.history.since, given = now - rival.seconds, _grid_of(rival)
        if self._performer.choices.one:
            own = follower.hypothesis()
            given = ForcedGrid(given.grid, one=own.onset - (self.bar.position - 1) * own.period)
        return self._jump(follower, given, now, at_once=rival.change is Change.RESUME)

    def _jump(
        self, follower: PhaseLockedLoop, given: ForcedGrid, now: float, at_once: bool
    ) -> BeatEvent:
        self.sender.jump(follower, given.grid, now, at_once)
        return self._after_jump(follower, given)

    def _after_jump(self, follower: PhaseLockedLoop, given: ForcedGrid) -> BeatEvent:
        """Set the bar for the new pulse, and keep what the performer chose with it."""
        performer, choices = self._performer, self._performer.choices
        performer.choose(
            level=choices.level or given.level,
            phase=choices.phase or given.phase,
            one=choices.one or given.bar,
        )
        self.sender.take_bar(follower, given)
        if given is performer.given:
            performer.given = self.doubt = None
            self._hold.end_trial()
            self._ending.note_given(by_hand=not given.counted_in)
            self.transport.place()
        if self.guide:
            self.guide.note_jump(given)
        if given.counted_in:
            self.counted_in_at = follower.timeline.time
            self.state = State.LOCKED
            self.history.settle_firmly()
        return self._event(follower.timeline)

    def _listen_for_count_in(self, now: float) -> None:
        performer = self._performer
        count = self.count_in.heard(now, performer.options, performer.choices.expected_bpm)
        if not count:
            return
        if not self.count_in.ends_a_break(count.grid):
            if self.follower:
                self.on_song_end(now, True)
                count = replace(count, meter=performer.options.beats_per_bar or 4)
            self.boundaries.note_beginning()
            self.new_song(now, now - count.grid.time_of(-0.5))
            performer.choose(starting=True)
        self.history.since = count.grid.time_of(1)
        self._committee.seed(count.grid)
        performer.choose(one=False)
        performer.give(count, now)

    def _fall_idle(self) -> None:
        if self._performer.choices.ceasing:
            self._performer.choose(ceasing=False)
        self.follower, self.confidence, self.doubt = None, 0.0, None
        self.state = State.LISTENING if self._level.has_signal() else State.NO_SIGNAL

    def _cease(self, follower: PhaseLockedLoop, now: float) -> BeatEvent:
        """End the beats. The event leaves the clock a tempo to tick at."""
        performer, ceasing = self._performer, self._performer.choices.ceasing
        follower.filters.coast()
        if performer.options.stop_after_hold or ceasing:
            self.transport.halt()
        event = self._event(self.sender.next_beat(follower, now), sounding=False)
        if not performer.given:
            # What was heard last may begin the next song, unless it was the drum machine.
            afresh = ceasing or self._feedback.confirmed or self._ending.over
            self.new_song(now, 0 if afresh else RECENT_SECONDS)
        self._ending.forget_song()
        performer.choose(nudge_ms=0.0)
        self.count_in.pulse = None
        self._fall_idle()
        self.on_song_end(now, False)
        return event

    def _event(self, timeline: Timeline, sounding: bool = True) -> BeatEvent:
        choices = self._performer.choices
        tapped_in_silence = choices.phase and self.state is State.HOLDING
        waiting = self.transport.song_beat is None and self._ending.hears_room()
        ready = choices.one or tapped_in_silence or (self.history.ready and not waiting)
        advice = Advice(ready)
        self.bar.advance()
        if self.guide and self.follower and sounding:
            waited = timeline.time - self.history.unsettled_at
            heard = self.state is State.LOCKED or self.input_lost
            advice = self.guide.advise(self.follower.hypothesis(), ready, waited, heard)
        return self.events.next(timeline, self.confidence, sounding, advice)


def _drifted_from(rival: Rival) -> BeatHypothesis | None:
    """The rival's pulse, if it has led for so long that it is this song's, which the clock lost."""
    unrelated = rival.change in (Change.SLIP, Change.NEW_SONG)
    return rival.pulse if unrelated and rival.seconds > _SAME_SONG_SECONDS else None


def _grid_of(rival: Rival) -> ForcedGrid:
    grid = Timeline(60 / rival.pulse.period, 0, rival.pulse.beat)
    return ForcedGrid(grid, one=rival.one, meter=rival.meter)
