"""Decides when beats begin, hold and cease, and gives the cue for each one."""

import math
from dataclasses import replace

from livebeat.onsets.listener import Listener
from livebeat.options import Options
from livebeat.timeline import Cue, State, Timeline
from livebeat.tracking.bar import Bar
from livebeat.tracking.committee import Committee, Guess
from livebeat.tracking.count_in import find_count_in
from livebeat.tracking.follower import Follower
from livebeat.tracking.pulse import Pulse
from livebeat.tracking.taps import fit_timeline
from livebeat.tracking.transport import Transport
from livebeat.values import FASTEST_BPM, SLOWEST_BPM

LEAD_SHARE = 0.3
"""A beat is decided this much of a period before it sounds, when the last has been judged."""
SHORTEST_NOTICE = 0.025
REVIEW_SECONDS = 0.09
SIGNAL_POWER = 10 ** (-80 / 10)
SIGNAL_HOPS = 130
SHARP_ATTACK_DB = 6
SOFT_WEIGHT = 0.6
RIVAL_BEATS = 1
NEW_SONG_SECONDS = 3.0
RECALLED_SECONDS = 12.0
TRUST_SECONDS = 8.0
"""After a performer has given the beat, a new song is not suspected for this long."""


class Conductor:
    """Call `review` once the time has reached `next_review`. Times are in seconds."""

    def __init__(self, listener: Listener, committee: Committee, options: Options) -> None:
        self.options = options
        self.state = State.NO_SIGNAL
        self.confidence = 0.0
        self.next_review = 0.0
        self.follower: Follower | None = None
        """None while there are no beats."""
        self.bar = Bar(options.beats_per_bar)
        self.nudge = 0.0
        self.lookahead = 0.0
        """Extra notice for every beat, to cover the latency of the input and the outputs."""
        self.held = False
        self.transport = Transport(options.autostart)
        self._listener = listener
        self._committee = committee
        self._pulse = Pulse(committee)
        self._given: Timeline | None = None
        self._counted_in = False
        self._trusted_until = 0.0
        self._song_start = 0.0
        self._held_beats = self._rivals = 0
        self._last_cue: Cue | None = None

    @property
    def shift(self) -> float:
        return self.options.offset / 1000 + self.nudge

    def give(self, grid: Timeline, now: float) -> None:
        """Take the performer's pulse from the next beat on."""
        self._given = grid
        self._trusted_until = now + TRUST_SECONDS
        self.next_review = now

    def seed(self, grid: Timeline) -> None:
        """Start the pools on a performer's pulse, or on the octave of it that is in range."""
        self._committee.seed(replace(grid, bpm=_into_range(grid.bpm, self.options.bpm_range)))

    def set_bpm(self, bpm: float, now: float) -> None:
        if pulse := self.pulse_now():
            grid = Timeline(bpm, 0, self._due(pulse))
            self.give(grid, now)
            self.seed(grid)
            self._phase_given = False
        else:
            self._committee.anchor(60 / _into_range(bpm, self.options.bpm_range))
            self._expected_bpm = bpm

    def scale(self, factor: float, now: float) -> None:
        pulse = self.pulse_now()
        if pulse and SLOWEST_BPM <= pulse.bpm * factor <= FASTEST_BPM:
            due = self._due(pulse)
            if factor < 1 and self.bar.position % 2 and not self._given:
                due += pulse.period  # Of the two halves, keep the one that has the one.
            self.give(Timeline(pulse.bpm * factor, 0, due), now)

    def apply_range(self, now: float) -> None:
        self._committee.set_range(*self.options.bpm_range)
        self._committee.anchor(None)
        low, high = self.options.bpm_range
        if self.follower and not low <= self.follower.timeline.bpm <= high:
            self.follower.start_afresh()
            self._given = None

    def mark_one(self, time: float) -> None:
        if self._given:
            self._one = time
        elif pulse := self.pulse_now():
            self.bar.set_one(pulse.beat - round(pulse.beat_at(time)))

    def rehearse(self) -> None:
        """Reach the kernels that silence does not."""
        self.seed(Timeline(120, 0, 0.0))
        if leader := self._consult():
            self._time_onset(leader)
            self._pulse.found(leader)
            self._pulse.rival(leader)
            self._pulse._clarity(leader, 1)

    def _due(self, pulse: Timeline) -> float:
        """The beat of a pulse that the next decision is about."""
        if not self.follower:
            return pulse.time
        last = self.follower.timeline
        return pulse.time_of(round(pulse.beat_at(last.time + last.period - self.shift)))

    def pulse_now(self) -> Timeline | None:
        """The pulse that the next beat will belong to, in the audio's time."""
        if self._given or not self.follower:
            return self._given
        last = self.follower.timeline
        return replace(last, time=last.time - self.shift)

    def resume(self, cue: Cue, now: float) -> None:
        """Hold a pulse that another tracker had found."""
        cue = cue.after(
            max(math.floor(cue.timeline.beat_at(self._earliest(now))) - cue.timeline.beat, 0)
        )
        self.transport.resume(cue)
        self._last_cue = cue
        if cue.sounding:
            grid = replace(cue.timeline, time=cue.timeline.time - self.shift)
            self.follower = Follower(grid, grid.beat, self.shift, self.options.responsiveness)
            self.bar.beats_per_bar, self.bar.position = cue.beats_per_bar, cue.position
            self.state = State.HOLDING

    def reset(self, now: float) -> None:
        self.new_song(now, 0)
        self.held, self._given = False, None
        self.transport.halt()
        self.transport.armed = self.options.autostart
        self._held_beats = 10**9

    def new_song(self, now: float, keep_seconds: float) -> None:
        """Let nothing that was learned or chosen for the last song drag on the next."""
        self._committee.forget(keep_seconds)
        self._committee.anchor(None)
        self.bar.start_afresh()
        self._song_start = now - keep_seconds
        if self.follower:
            self.follower.start_afresh()

    def review(self, now: float) -> Cue | None:
        if self.options.count_in and self.state is not State.LOCKED and not self.held:
            self._listen_for_count_in(now)
        cue = None
        if not self.follower:
            cue = self._listen(now)
        elif now >= self._deadline(self.follower) or self._may_cut_in(self.follower, now):
            cue = self._decide(self.follower, now)
        self.next_review = math.inf if self.state is State.LOCKED else now + REVIEW_SECONDS
        if self.follower:
            self.next_review = min(self.next_review, self._deadline(self.follower))
        return cue

    def _deadline(self, follower: Follower) -> float:
        last = follower.timeline
        lead = max(LEAD_SHARE * last.period, 2 * SHORTEST_NOTICE + self.lookahead)
        return last.time + last.period - lead

    def _may_cut_in(self, follower: Follower, now: float) -> bool:
        """The beat after a count-in cannot wait for the old pulse's next decision."""
        return self._counted_in and follower.timeline.time < now + self.lookahead + 0.15

    def _earliest(self, now: float) -> float:
        return now + SHORTEST_NOTICE + self.lookahead

    def _consult(self) -> Guess | None:
        self.confidence = self._committee.review()
        return self._committee.guess(self._committee.leader)

    def _listen(self, now: float) -> Cue | None:
        """With no beats going: begin if there is a pulse."""
        signal = self._listener.powers(SIGNAL_HOPS).max() > SIGNAL_POWER
        self.state = State.LISTENING if signal else State.NO_SIGNAL
        leader = self._consult()
        grid = given = self._given
        if not grid and leader and signal and not self.held and self._pulse.found(leader):
            grid = Timeline(60 / leader.period, 0, leader.beat)
        if not grid:
            return None
        first = grid.time_of(math.ceil(grid.beat_at(self._earliest(now) - self.shift)))
        grid = replace(grid, time=first)
        number = 0
        if last := self._last_cue:
            # The clock has ticked on, and counted.
            number = max(round(last.timeline.beat_at(first + self.shift)), last.timeline.beat + 1)
            self.transport.skip(number - last.timeline.beat - 1)
        self.follower = Follower(grid, number, self.shift, self.options.responsiveness)
        self.state, self._held_beats = State.LOCKED, 0
        self._song_start = max(self._song_start, now - NEW_SONG_SECONDS)
        self._after_jump(self.follower, given)
        return self._cue(self.follower.timeline)

    def _decide(self, follower: Follower, now: float) -> Cue:
        """With beats going: give the next, or the cue to cease."""
        given = self._given
        follower.steering.responsiveness = self.options.responsiveness
        grid = given or self._steer(follower, now)
        if self._held_beats > self.options.hold_bars * self.bar.beats_per_bar:
            return self.cease(follower, now)
        earliest = max(self._earliest(now), follower.timeline.time + 0.1)
        if grid:
            follower.relock(grid, self.shift, earliest)
            self._after_jump(follower, given)
        else:
            follower.next_beat(self.shift, now + SHORTEST_NOTICE)
        return self._cue(follower.timeline)

    def _steer(self, follower: Follower, now: float) -> Timeline | None:
        """Let the music bend the pulse, or return a new grid to jump to."""
        trusted = self.held or now < self._trusted_until
        rival = None if trusted else self._pulse.rival(follower.guess())
        self._rivals = self._rivals + 1 if rival and not follower.relation(rival) else 0
        if rival and self._rivals >= RIVAL_BEATS:
            self.new_song(now, NEW_SONG_SECONDS)
            self.state, self._held_beats, self._rivals = State.LOCKED, 0, 0
            return follower.grid_for(rival)
        leader = self._consult()
        holding = self.state is State.HOLDING
        if not leader and not holding and not self.held:
            return None
        if self.held or not leader or self._pulse.lost(leader, holding):
            follower.steering.coast()
            self.state = State.HOLDING
            self._held_beats = 0 if self.held else self._held_beats + 1
            self.bar.hear(0.25)
            return None
        self.state, self._held_beats = State.LOCKED, 0
        self.bar.hear(self._pulse.downbeat_at(follower.steering.time))
        fits = follower.hear(leader, *self._time_onset(leader))
        if follower.level_chosen:
            self._committee.anchor(leader.period)
        if follower.outvoted() or (holding and not fits):
            return follower.grid_for(leader)
        return None

    def _time_onset(self, leader: Guess) -> tuple[float, float]:
        """When exactly the leader's last beat sounded, and how far that can be trusted."""
        onset, weight = self._pulse.onset_near(leader.onset)
        attack, rise_db = self._listener.attack_near(onset)
        return (attack, weight) if rise_db >= SHARP_ATTACK_DB else (onset, weight * SOFT_WEIGHT)

    def _after_jump(self, follower: Follower, given: Timeline | None) -> None:
        steering = follower.steering
        if given:
            follower.level_chosen = follower.phase_chosen = True
            self.state, self._held_beats = State.LOCKED, 0
        if self._counted_in and given:
            self.bar.set_one(round(given.beat_at(steering.time)) - 2)
        elif not given or not self.bar.position:
            seconds = min(steering.time - self._song_start, RECALLED_SECONDS)
            beats_back = range(max(int(seconds / steering.period), 1), 0, -1)
            times = [steering.time - back * steering.period for back in beats_back]
            self.bar.recall(map(self._pulse.downbeat_at, times))
        self._given, self._counted_in = None, False

    def _listen_for_count_in(self, now: float) -> None:
        hops = find_count_in(powers := self._listener.powers(), self._listener.brightness())
        if hops is None or self._given:
            return
        rough = now - (len(powers) - hops + 0.5) / self._listener.frame_rate
        grid = fit_timeline([self._listener.attack_near(time)[0] for time in rough])
        low, high = self.options.bpm_range
        if not low <= grid.bpm <= high or grid.time_of(1) + self.shift < self._earliest(now):
            return
        self.new_song(now, now - grid.time_of(-3.5))
        self._committee.seed(grid)
        self.give(grid, now)
        self._counted_in = True
        self.transport.count_in()

    def cease(self, follower: Follower, now: float) -> Cue:
        """End the beats. The cue leaves the clock a tempo to tick at."""
        follower.steering.coast()
        if self.options.stop_after_hold:
            self.transport.halt()
        cue = self._cue(follower.next_beat(self.shift, now + SHORTEST_NOTICE), sounding=False)
        self.follower, self.state, self.nudge = None, State.LISTENING, 0.0
        self.new_song(now, NEW_SONG_SECONDS)
        return cue

    def _cue(self, timeline: Timeline, sounding: bool = True) -> Cue:
        position, meter = self.bar.advance(), self.bar.beats_per_bar
        song_beat = self.transport.advance(position, meter, may_start=sounding)
        self._last_cue = Cue(timeline, position, meter, self.confidence, sounding, song_beat)
        return self._last_cue


def _into_range(bpm: float, bpm_range: tuple[float, float]) -> float:
    low, high = bpm_range
    octaves = [bpm * factor for factor in (1, 0.5, 2, 0.25, 4) if low <= bpm * factor <= high]
    return octaves[0] if octaves else min(max(bpm, low), high)
