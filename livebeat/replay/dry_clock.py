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
    """Like the real clock, it carries the last event on through a gap.

    It takes and tells run times, which follow the samples, but it ticks in the machine's time.
    """

    def __init__(self, cues: DryCues) -> None:
        self.cues = cues
        self.ends_at = math.inf
        """Nothing is played after this. The engine may go on for a moment after the clock."""
        self.lag = 0.0
        """The seconds by which run time has fallen behind the machine's, as when an audio server
        stalls. It takes effect with the next event."""
        self.last: BeatEvent | None = None
        """The newest event."""
        self._scheduler, self._journal = Scheduler(), BeatJournal()
        self._now = self._lag = 0.0

    def add(self, event: BeatEvent, arrival: float) -> Iterator[Entry]:
        yield from self._tick_until(min(arrival, self.ends_at) + self.lag)
        self.last, self._lag = event, self.lag
        self._scheduler.add(event.at(event.timeline.time + self.lag), self._now)

    def lose_confidence(self, time: float) -> Iterator[Entry]:
        """The engine has been away for so long that its last event is no longer trusted."""
        if self.last:
            yield from self.add(replace(self.last, confidence=0.0), time)

    def play_until(self, time: float) -> Iterator[Entry]:
        return self._tick_until(min(time, self.ends_at) + self._lag)

    def finish(self, time: float) -> Iterator[Entry]:
        """The run ends in good order, and so with Stop."""
        yield from self.play_until(time)
        yield from self._journal.finish(time)

    def _tick_until(self, host_time: float) -> Iterator[Entry]:
        self._now = max(self._now, host_time - _LONGEST_GAP_SECONDS)
        while (tick := self._scheduler.peek(self._now)) and tick.time <= host_time:
            self._scheduler.advance(tick)
            self._now = max(self._now, tick.time)
            if tick.index == 0:
                event = tick.event.at(tick.time - self._lag)
                yield from self._journal.take(event)
                yield from self.cues.take(event)
        self._now = max(self._now, host_time)
