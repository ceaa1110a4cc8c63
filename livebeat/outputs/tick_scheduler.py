"""Spreads ticks over each beat: 24, unless an output asks for another number.

Receivers count ticks, so none is ever dropped or added while their transport runs. A change of
timeline bends the spacing of the ticks that are left before the next beat.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

from livebeat.timeline import BeatEvent

TICKS_PER_BEAT = 24
LONGEST_GAP = 0.2
"""Seconds between ticks, at most. Ardour stops after 250 ms with no tick."""
SHORTEST_GAP = 0.002
"""Seconds between ticks, at least, when catching up with a beat that has moved earlier."""
LOST_SECONDS = 2.0
"""Further behind than this, as after a suspend, whole beats are skipped, not caught up."""


@dataclass(frozen=True, slots=True)
class Tick:
    time: float
    index: int
    """Its place in the beat. Tick 0 is the beat itself."""
    event: BeatEvent
    """Of the beat that this tick is in."""
    next_beat_time: float


class Scheduler:
    """All times are on one clock, whichever the caller uses."""

    def __init__(self, ticks_per_beat: int = TICKS_PER_BEAT) -> None:
        self._per_beat = ticks_per_beat
        self._waiting: deque[BeatEvent] = deque()
        self._current: BeatEvent | None = None  # The beat that the last tick was in.
        self._coming: BeatEvent | None = None  # The beat after it.
        self._index = 0  # Of the next tick.
        self._last_time = -math.inf
        self._renumber = 0

    def add(self, event: BeatEvent, now: float) -> None:
        latest = self._waiting[-1] if self._waiting else self._coming
        if latest is None or (not self._current and event.timeline.time < latest.timeline.time):
            self._begin(event, now)
        elif event.sounding and all(map(_uncounted, [self._current, self._coming, *self._waiting])):
            self._lead_in(event, now)
        else:
            self._waiting.append(self._renumbered(event, latest))
            self._take_waiting()

    def peek(self, now: float) -> Tick | None:
        """The next tick. It may change with each new event, until `advance` is called."""
        if self._coming is None:
            return None
        on_time_at = self._last_time if self._current else self._coming.timeline.time
        if now - on_time_at > LOST_SECONDS:
            self._begin(self._waiting[-1] if self._waiting else self._coming, now)
        beat_time = self._coming.timeline.time
        if self._current is None:
            return Tick(beat_time, 0, self._coming, beat_time + self._coming.timeline.period)
        left = (self._per_beat - self._index) % self._per_beat + 1
        gap = min(max((beat_time - self._last_time) / left, SHORTEST_GAP), LONGEST_GAP)
        if self._index:
            return Tick(self._last_time + gap, self._index, self._current, beat_time)
        return Tick(
            self._last_time + gap, 0, self._coming, beat_time + self._coming.timeline.period
        )

    def advance(self, tick: Tick) -> None:
        """Count the tick that `peek` gave as sent."""
        self._last_time = tick.time
        self._index = (tick.index + 1) % self._per_beat
        if tick.index == 0:
            self._current, self._coming = tick.event, tick.event.after(1)
            self._take_waiting()

    def _take_waiting(self) -> None:
        """Apply each queued event when its beat comes next, so that a late output skips none."""
        while self._coming and self._waiting:
            late_by = self._coming.timeline.beat - self._waiting[0].timeline.beat
            if late_by < 0:
                break
            self._coming = self._waiting.popleft().after(late_by)

    def _begin(self, event: BeatEvent, now: float) -> None:
        """Start ticking afresh, on the first beat that is still to come."""
        missed = math.ceil(event.timeline.beat_at(now)) - event.timeline.beat
        self._current, self._coming, self._index = None, event.after(max(missed, 0)), 0
        self._waiting.clear()

    def _lead_in(self, event: BeatEvent, now: float) -> None:
        """Switch to a new song's tempo at once, ahead of its first beat.

        Receivers do not count ticks while stopped, so this is safe, and some loopers measure
        the tempo only from the ticks before Start.
        """
        self._renumber = 0
        gap = event.timeline.period / self._per_beat
        earliest = max(now, self._last_time + gap / 2)
        first = math.ceil(event.timeline.beat_at(earliest) * self._per_beat)
        beat, self._index = divmod(first, self._per_beat)
        silent = replace(event, sounding=False, song_beat=None)
        self._current = silent.after(beat - (self._index == 0) - event.timeline.beat)
        self._coming = self._current.after(1)
        self._last_time = event.timeline.time_of((first - 1) / self._per_beat)
        self._waiting = deque([event])
        self._take_waiting()

    def _renumbered(self, event: BeatEvent, latest: BeatEvent) -> BeatEvent:
        """Renumber an event whose beat number does not fit its time, as after an engine restart."""
        timeline = event.timeline
        error = timeline.time - latest.timeline.time_of(timeline.beat + self._renumber)
        if not -latest.timeline.period < error < max(timeline.period, latest.timeline.period):
            self._renumber = round(latest.timeline.beat_at(timeline.time)) - timeline.beat
        return replace(event, timeline=replace(timeline, beat=timeline.beat + self._renumber))


def _uncounted(event: BeatEvent | None) -> bool:
    """Whether receivers are stopped during this beat, and so are not counting its ticks."""
    return event is None or (not event.sounding and event.song_beat is None)
