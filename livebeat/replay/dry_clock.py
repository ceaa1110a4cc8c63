"""The clock without outputs or waiting: it plays beat events, and tells what a run would."""

import math
from collections.abc import Iterator
from dataclasses import replace

from livebeat.journal.beats import BeatJournal
from livebeat.journal.entries import Entry
from livebeat.outputs.tick_scheduler import Scheduler
from livebeat.replay.dry_cues import DryCues
from livebeat.timeline import BeatEvent

_LONGEST_GAP_SECONDS = 600.0
"""Of a longer time with no event, only the end is played."""


class DryClock:
    """Times are run times. Like the real clock, it carries the last event on through a gap."""

    def __init__(self, cues: DryCues) -> None:
        self.now = 0.0
        self.ends_at = math.inf
        """Nothing is played after this. The engine may go on for a moment after the clock."""
        self.last: BeatEvent | None = None
        """The newest event."""
        self.cues = cues
        self._scheduler, self._journal = Scheduler(), BeatJournal()

    def add(self, event: BeatEvent, arrival: float) -> Iterator[Entry]:
        yield from self.play_until(arrival)
        self._scheduler.add(event, self.now)
        self.last = event

    def lose_confidence(self, time: float) -> Iterator[Entry]:
        """The engine has been away for so long that its last event is no longer trusted."""
        if self.last:
            yield from self.add(replace(self.last, confidence=0.0), time)

    def play_until(self, time: float) -> Iterator[Entry]:
        time = min(time, self.ends_at)
        self.now = max(self.now, time - _LONGEST_GAP_SECONDS)
        while (tick := self._scheduler.peek(self.now)) and tick.time <= time:
            self._scheduler.advance(tick)
            self.now = max(self.now, tick.time)
            if tick.index == 0:
                event = tick.event.at(tick.time)
                yield from self._journal.take(event)
                yield from self.cues.take(event)
        self.now = max(self.now, time)

    def finish(self, time: float) -> Iterator[Entry]:
        yield from self.play_until(time)
        yield from self._journal.finish(self.now)
