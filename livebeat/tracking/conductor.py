"""Decides when beats begin, hold and cease, and gives the cue for each one."""

import math
from dataclasses import replace

from livebeat.onsets.listener import Listener
from livebeat.options import Options
from livebeat.timeline import Cue, State, Timeline
from livebeat.tracking.bar import Bar
from livebeat.tracking.committee import Committee, Guess
from livebeat.tracking.count_in import heard_count_in
from livebeat.tracking.follower import Follower
from livebeat.tracking.pulse import Pulse
from livebeat.tracking.timing import Timing
from livebeat.tracking.transport import Transport
from livebeat.tracking.wishes import Given, Wishes

LEAD_SHARE = 0.3
"""A beat is decided this much of a period before it sounds, when the last has been judged."""
SHORTEST_NOTICE = 0.025
SHORTEST_INTERVAL = 0.1
REVIEW_SECONDS = 0.09
SIGNAL_POWER = 10 ** (-85 / 10)
SIGNAL_HOPS = 130
NEW_SONG_SECONDS = 3.0
COUNT_IN_SECONDS = 3.0
RECALLED_SECONDS = 12.0


class Conductor:
    """Call `review` once the time has reached `next_review`. Times are in seconds."""

    def __init__(self, listener: Listener, committee: Committee, options: Options) -> None:
        self.options = options
        self.state = State.NO_SIGNAL
        self.confidence = 0.0
        self.next_review = 0.0
        self.lookahead = 0.0
        """Extra notice for every beat, to cover the latency of the input and the outputs."""
        self.follower: Follower | None = None
        """None while there are no beats."""
        self.bar = Bar(options.beats_per_bar)
        self.transport = Transport(options.autostart)
        self.wishes = Wishes()
        self._pulse, self._timing = Pulse(committee, listener), Timing(committee, listener)
        self._listener, self._committee = listener, committee
        self._song_start = self._unlocked_at = 0.0
        self._held_beats = 0
        self._last_cue: Cue | None = None

    @property
    def shift(self) -> float:
        """How much later than the audio's beats ours go out."""
        return self.options.offset / 1000 + self.wishes.nudge

    def review(self, now: float) -> Cue | None:
        # The pulse of a slow count is found before the count is over.
        alert = self.state is not State.LOCKED or now < self._unlocked_at + COUNT_IN_SECONDS
        if alert and self.options.count_in and not self.wishes.held:
            self._listen_for_count_in(now)
        cue = None
        if not self.follower:
            cue = self._listen(now)
        elif now >= self._deadline(self.follower):
            cue = self._decide(self.follower, now)
        if self.state is not State.LOCKED:
            self._unlocked_at, alert = now, True
        self.next_review = now + REVIEW_SECONDS if alert else math.inf
        if self.follower:
            self.next_review = min(self.next_review, self._deadline(self.follower))
        return cue

    def new_song(self, now: float, keep_seconds: float) -> None:
        """Let nothing that was learned or chosen for the last song drag on the next."""
        expected = self.wishes.expected_bpm
        self._committee.forget(keep_seconds)
        self._committee.anchor(60 / expected if expected else None)
        self.bar.start_afresh()
        self._song_start = now - keep_seconds
        if self.follower:
            self.follower.start_afresh()
            self.follower.level_chosen = bool(expected)

    def resume(self, cue: Cue, now: float) -> None:
        """Hold a pulse that another tracker had found."""
        passed = math.floor(cue.timeline.beat_at(self._earliest(now))) - cue.timeline.beat
        self._last_cue = cue = cue.after(max(passed, 0))
        self.transport.resume(cue)
        if cue.sounding:
            grid = replace(cue.timeline, time=cue.timeline.time - self.shift)
            self.follower = Follower(grid, grid.beat, self.shift, self.options.responsiveness)
            self.bar.resume(cue.position, cue.beats_per_bar)
            self.state = State.HOLDING

    def rehearse(self) -> None:
        """Call the kernels that silence does not reach. The tracker is of no use afterwards."""
        pulse = Guess(0.5, 0.5, 0.0)
        self._committee.seed(Timeline(120, 0, 0.0))
        self._timing.hear(0.0)
        self._pulse.found(pulse)
        self._pulse.rival(pulse)
        self._pulse.clarity(pulse, 1.0)

    def _deadline(self, follower: Follower) -> float:
        last = follower.timeline
        if self.wishes.given and self.wishes.given.counted_in:
            return -math.inf  # The band will not wait for the old pulse's next beat.
        lead = max(LEAD_SHARE * last.period, 2 * SHORTEST_NOTICE + self.lookahead)
        return last.time + last.period - lead

    def _earliest(self, now: float) -> float:
        return now + SHORTEST_NOTICE + self.lookahead

    def _consult(self) -> Guess | None:
        self.confidence = self._committee.review()
        return self._committee.guess(self._committee.leader)

    def _listen(self, now: float) -> Cue | None:
        """With no beats going: begin if there is a pulse."""
        signal = self._listener.powers(SIGNAL_HOPS).max() > SIGNAL_POWER
        leader, wishes = self._consult(), self.wishes
        self.state, wishes.ceasing = State.LISTENING if signal else State.NO_SIGNAL, False
        if wishes.given:
            grid, self.state = wishes.given.grid, State.HOLDING
        elif leader and signal and not wishes.held and self._pulse.found(leader):
            leader = self._timing.refine(leader, now - NEW_SONG_SECONDS)
            octaves = math.log2((wishes.expected_bpm or 60 / leader.period) * leader.period / 60)
            grid = Timeline(60 / leader.period * 2 ** round(octaves), 0, leader.beat)
            self.state = State.LOCKED
        else:
            self.confidence = 0.0
            return None
        first = grid.time_of(math.ceil(grid.beat_at(self._earliest(now) - self.shift)))
        number = 0
        if last := self._last_cue:  # The clock has ticked on, and counted.
            number = max(round(last.timeline.beat_at(first + self.shift)), last.timeline.beat + 1)
            self.transport.skip(number - last.timeline.beat - 1)
        grid, self._held_beats = replace(grid, time=first), 0
        self.follower = Follower(grid, number, self.shift, self.options.responsiveness)
        self.follower.level_chosen = bool(wishes.expected_bpm)
        self._song_start = max(self._song_start, now - 2 * NEW_SONG_SECONDS)
        self.bar.position = 0
        self._after_jump(self.follower)
        return self._cue(self.follower.timeline)

    def _decide(self, follower: Follower, now: float) -> Cue:
        """With beats going: give the next, or the cue to cease."""
        follower.steering.responsiveness = self.options.responsiveness
        if given := self.wishes.given:
            self._held_beats = 0
        grid = given.grid if given else self._steer(follower, now)
        if (
            self.wishes.ceasing
            or self._held_beats > self.options.hold_bars * self.bar.beats_per_bar
        ):
            return self._cease(follower, now)
        if grid:
            earliest = max(self._earliest(now), follower.timeline.time + SHORTEST_INTERVAL)
            follower.relock(grid, self.shift, earliest, first=bool(given and given.counted_in))
            self._after_jump(follower)
        else:
            follower.next_beat(self.shift, now + SHORTEST_NOTICE)
        return self._cue(follower.timeline)

    def _steer(self, follower: Follower, now: float) -> Timeline | None:
        """Let the music bend the pulse, or return a new grid to jump to."""
        wishes, holding = self.wishes, self.state is State.HOLDING
        self.bar.hear(self._pulse.downbeat_at(follower.steering.time))
        trusted = wishes.held or now < wishes.trusted_until
        rival = None if trusted else self._pulse.rival(follower.guess())
        if rival and not follower.relation(rival):
            self.new_song(now, NEW_SONG_SECONDS)
            self.state, self._held_beats = State.LOCKED, 0
            return follower.grid_for(self._timing.refine(rival, now - NEW_SONG_SECONDS + 0.5))
        leader = self._consult()
        if wishes.held or self._pulse.lost(leader or follower.guess(), holding):
            follower.steering.coast()
            self.state, self.confidence = State.HOLDING, 0.0
            self._held_beats = 0 if wishes.held else self._held_beats + 1
            return None
        self.state, self._held_beats = State.LOCKED, 0
        wishes.count_beat()
        if not leader:  # The pools are starting afresh.
            return None
        advantage = self._pulse.fit(leader) - self._pulse.fit(follower.guess())
        fits = follower.hear(leader, *self._timing.hear(leader.onset), advantage)
        if follower.level_chosen:
            self._committee.anchor(leader.period)
        if follower.outvoted() or (holding and not fits):
            return follower.grid_for(self._timing.refine(leader, now - NEW_SONG_SECONDS))
        return None

    def _after_jump(self, follower: Follower) -> None:
        """Find the bar again, and settle what the performer gave."""
        given, self.wishes.given = self.wishes.given, None
        time, period = follower.steering.time, follower.steering.period
        if given:
            follower.level_chosen |= given.level
            follower.phase_chosen |= given.phase
            self.state = State.LOCKED if given.counted_in else self.state
        back = max(int(min(time - self._song_start, RECALLED_SECONDS) / period), 1)
        self.bar.recall(self._pulse.downbeat_at(time - n * period) for n in range(back, 0, -1))
        if given and given.one is not None:
            self.bar.set_one(round((time - given.one) / period) - 1, chosen=given.bar)
        elif not given or not self.bar.position:
            self.bar.choose()

    def _listen_for_count_in(self, now: float) -> None:
        grid = heard_count_in(self._listener, now)
        if not grid or now < self.wishes.trusted_until:
            return
        low, high = self.options.bpm_range
        if not low <= grid.bpm <= high or grid.time_of(1) + self.shift < self._earliest(now):
            return
        if not self._counts_back_in(grid, now):
            self.new_song(now, now - grid.time_of(-3.5))
            self.transport.count_in()
        self._committee.seed(grid)
        self.wishes.give(Given(grid, True, True, grid.time_of(1), True, counted_in=True), now)

    def _counts_back_in(self, grid: Timeline, now: float) -> bool:
        """A count on the pulse that is being held ends a break, and must not restart the song."""
        if not self.follower or now - self._song_start < RECALLED_SECONDS:
            return False
        relation = self.follower.relation(Guess(grid.period, grid.time_of(1), grid.time))
        return relation is not None and relation[0] == relation[1] % 1 == 0

    def _cease(self, follower: Follower, now: float) -> Cue:
        """End the beats. The cue leaves the clock a tempo to tick at."""
        follower.steering.coast()
        if self.options.stop_after_hold or self.wishes.ceasing:
            self.transport.halt()
        cue = self._cue(follower.next_beat(self.shift, now + SHORTEST_NOTICE), sounding=False)
        signal = self._listener.powers(SIGNAL_HOPS).max() > SIGNAL_POWER
        self.follower, self.state = None, State.LISTENING if signal else State.NO_SIGNAL
        self.wishes.nudge = 0.0
        self.new_song(now, 0 if self.wishes.ceasing else NEW_SONG_SECONDS)
        return cue

    def _cue(self, timeline: Timeline, sounding: bool = True) -> Cue:
        position, meter = self.bar.advance(), self.bar.beats_per_bar
        song_beat = self.transport.advance(position, meter, sounding and self.bar.settled)
        self._last_cue = Cue(timeline, position, meter, self.confidence, sounding, song_beat)
        return self._last_cue
