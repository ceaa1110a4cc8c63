"""Times each beat that is to be sent: the first of a pulse, the next, or the one after a jump.

The state machine says which of those comes. Times are in seconds.
"""

import math
from dataclasses import replace

from livebeat.timeline import BeatEvent, Timeline
from livebeat.tracking.decision.bar import Bar
from livebeat.tracking.decision.events import EventWriter
from livebeat.tracking.decision.feedback import FeedbackDetector
from livebeat.tracking.decision.range_limit import bending_limits
from livebeat.tracking.decision.transport import Transport
from livebeat.tracking.performer.forced_grid import ForcedGrid
from livebeat.tracking.performer.performer import Performer
from livebeat.tracking.smoothing.phase_lock import PhaseLockedLoop

LEAD_SHARE = 0.3
"""A beat is decided this much of a period before it sounds, when the last has been judged."""
SHORTEST_NOTICE = 0.025
"""Seconds from a decision to its beat, at least."""
SHORTEST_INTERVAL = 0.1
"""Seconds from one beat to the next, at least, even at a jump."""


class BeatSender:
    def __init__(self, performer: Performer, feedback: FeedbackDetector) -> None:
        self.lookahead = 0.0
        """Extra notice for every beat, to cover the latency of the input and the outputs."""
        self.bar = Bar(performer.options.beats_per_bar)
        self.transport = Transport(performer)
        self.events = EventWriter(performer, self.bar, self.transport)
        self._performer, self._feedback = performer, feedback

    def deadline(self, follower: PhaseLockedLoop) -> float:
        """When the next beat must be decided."""
        last, given = follower.timeline, self._performer.given
        if given and given.counted_in:
            return -math.inf  # The band will not wait for the old pulse's next beat.
        lead = max(LEAD_SHARE * last.period, 2 * SHORTEST_NOTICE + self.lookahead)
        return last.time + last.period - lead

    def begin(self, grid: Timeline, now: float) -> PhaseLockedLoop:
        """With no beats going: a follower on the grid's first beat that can still be sent."""
        options, last, number = self._performer.options, self.events.last, 0
        first = grid.time_of(math.ceil(grid.beat_at(self._earliest(now) - self._shift)))
        if last:  # The clock has ticked on, and counted.
            number = max(round(last.timeline.beat_at(first + self._shift)), last.timeline.beat + 1)
            self.transport.skip(number - last.timeline.beat - 1)
        self.bar.beats_per_bar = options.beats_per_bar or 4
        self.bar.set_one(-1, chosen=False)
        grid = replace(grid, time=first)
        return PhaseLockedLoop(grid, number, self._shift, options.responsiveness)

    def resume(self, event: BeatEvent, now: float) -> PhaseLockedLoop | None:
        """Go on from another tracker's last event. Return a follower, if it had beats going."""
        passed = math.floor(event.timeline.beat_at(self._earliest(now))) - event.timeline.beat
        self.events.last = event = event.after(max(passed, 0))
        self.transport.resume(event)
        if not event.sounding:
            return None
        options = self._performer.options
        grid = replace(event.timeline, time=event.timeline.time - self._shift)
        follower = PhaseLockedLoop(grid, grid.beat, self._shift, options.responsiveness)
        follower.filters.doubt_phase()
        self.bar.beats_per_bar = options.beats_per_bar or event.beats_per_bar
        self.bar.set_meter(options.beats_per_bar)
        self.bar.set_one(event.position - 1, chosen=True)
        return follower

    def next_beat(self, follower: PhaseLockedLoop, now: float) -> Timeline:
        """It stays within the range of tempos, unless the performer chose its level."""
        performer = self._performer
        limits = None if performer.choices.level else bending_limits(performer.options.bpm_range)
        return follower.next_beat(self._shift, now + SHORTEST_NOTICE, limits)

    def jump(self, follower: PhaseLockedLoop, grid: Timeline, now: float, at_once: bool) -> None:
        """Move the follower to a grid: to its next beat `at_once`, or the nearest to that due."""
        follower.relock(grid, self._shift, self._earliest(now), at_once)

    def take_bar(self, follower: PhaseLockedLoop, given: ForcedGrid) -> None:
        """Count the bar as a grid has it, once the follower is on that grid."""
        self.bar.beats_per_bar = given.meter or self.bar.beats_per_bar
        if given.one is not None:
            own = follower.hypothesis()
            beats_ago = round((own.onset - given.one) / own.period) - 1
            self.bar.set_one(beats_ago, chosen=self._performer.choices.one)

    def stop(self, now: float) -> BeatEvent:
        """With no beats going: stop the receivers, which were left running."""
        return self.events.stop(self._earliest(now))

    def lead_in(self, count: Timeline, now: float) -> BeatEvent | None:
        """With no beats going: let the ticks take the tempo of a count that is under way."""
        shifted = replace(count, time=count.time + self._shift)
        return self.events.lead_in(shifted, self._earliest(now))

    @property
    def _shift(self) -> float:
        """How much later than the audio's beats the clock's go out."""
        performer = self._performer
        offset, nudge = performer.options.offset / 1000, performer.choices.nudge_ms / 1000
        return offset + nudge + self._feedback.shift

    def _earliest(self, now: float) -> float:
        """The first time at which a beat that is decided now may go out."""
        last = self.events.last
        after_last = last.timeline.time + SHORTEST_INTERVAL if last else 0
        return max(now + SHORTEST_NOTICE + self.lookahead, after_last)
