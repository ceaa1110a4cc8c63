"""Spreads 24 ticks over each beat.

Receivers count ticks, so none is ever dropped or added while their transport runs. A change of
timeline bends the spacing of the ticks that are left before the next beat.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

from livebeat.timeline import Cue

TICKS_PER_BEAT = 24
LONGEST_GAP = 0.2
"""Ardour stops after 250 ms with no tick."""
SHORTEST_GAP = 0.002
LOST_SECONDS = 2.0
"""Further behind than this, as after a suspend, whole beats are skipped, not caught up."""


@dataclass(frozen=True, slots=True)
class Tick:
    time: float
    index: int
    """0 to 23. Tick 0 is the beat."""
    cue: Cue
    """Of the beat that this tick is in."""
    next_beat_time: float


class Scheduler:
    """All times are on one clock, whichever the caller uses."""

    def __init__(self) -> None:
        self._waiting: deque[Cue] = deque()
        self._current: Cue | None = None  # The beat that the last tick was in.
        self._coming: Cue | None = None  # The beat after it.
        self._index = 0  # Of the next tick.
        self._last_time = -math.inf
        self._renumber = 0

    def add(self, cue: Cue, now: float) -> None:
        latest = self._waiting[-1] if self._waiting else self._coming
        if latest is None:
            self._begin(cue, now)
        elif cue.sounding and all(map(_uncounted, [self._current, self._coming, *self._waiting])):
            self._lead_in(cue, now)
        else:
            self._waiting.append(self._renumbered(cue, latest))
            self._take_waiting()

    def peek(self, now: float) -> Tick | None:
        """The next tick. It may change with each new cue, until `advance` is called."""
        if self._coming is None:
            return None
        on_time_at = self._last_time if self._current else self._coming.timeline.time
        if now - on_time_at > LOST_SECONDS:
            self._begin(self._waiting[-1] if self._waiting else self._coming, now)
        beat_time = self._coming.timeline.time
        if self._current is None:
            return Tick(beat_time, 0, self._coming, beat_time + self._coming.timeline.period)
        left = (TICKS_PER_BEAT - self._index) % TICKS_PER_BEAT + 1
        gap = min(max((beat_time - self._last_time) / left, SHORTEST_GAP), LONGEST_GAP)
        if self._index:
            return Tick(self._last_time + gap, self._index, self._current, beat_time)
        return Tick(
            self._last_time + gap, 0, self._coming, beat_time + self._coming.timeline.period
        )

    def advance(self, tick: Tick) -> None:
        """Count the tick that `peek` gave as sent."""
        self._last_time = tick.time
        self._index = (tick.index + 1) % TICKS_PER_BEAT
        if tick.index == 0:
            self._current, self._coming = tick.cue, tick.cue.after(1)
            self._take_waiting()

    def _take_waiting(self) -> None:
        """A cue waits its turn, so that an output that runs late still plays every one."""
        while self._coming and self._waiting:
            late_by = self._coming.timeline.beat - self._waiting[0].timeline.beat
            if late_by < 0:
                break
            self._coming = self._waiting.popleft().after(late_by)

    def _begin(self, cue: Cue, now: float) -> None:
        """The first tick is on the first beat that is still to come."""
        missed = math.ceil(cue.timeline.beat_at(now)) - cue.timeline.beat
        self._current, self._coming, self._index = None, cue.after(max(missed, 0)), 0
        self._waiting.clear()

    def _lead_in(self, cue: Cue, now: float) -> None:
        """Nobody is counting while stopped, so run up to a new song at that song's tempo.

        Some loopers read the tempo only at Start.
        """
        self._renumber = 0
        gap = cue.timeline.period / TICKS_PER_BEAT
        earliest = max(now, self._last_time + gap / 2)
        first = math.ceil(cue.timeline.beat_at(earliest) * TICKS_PER_BEAT)
        beat, self._index = divmod(first, TICKS_PER_BEAT)
        silent = replace(cue, sounding=False, song_beat=None)
        self._current = silent.after(beat - (self._index == 0) - cue.timeline.beat)
        self._coming = self._current.after(1)
        self._last_time = cue.timeline.time_of((first - 1) / TICKS_PER_BEAT)
        self._waiting = deque([cue])
        self._take_waiting()

    def _renumbered(self, cue: Cue, latest: Cue) -> Cue:
        """Fit a cue whose beat number makes no sense, as from a new engine, to the count."""
        timeline = cue.timeline
        error = timeline.time - latest.timeline.time_of(timeline.beat + self._renumber)
        if not -latest.timeline.period < error < max(timeline.period, latest.timeline.period):
            self._renumber = round(latest.timeline.beat_at(timeline.time)) - timeline.beat
        return replace(cue, timeline=replace(timeline, beat=timeline.beat + self._renumber))


def _uncounted(cue: Cue | None) -> bool:
    return cue is None or (not cue.sounding and cue.song_beat is None)
