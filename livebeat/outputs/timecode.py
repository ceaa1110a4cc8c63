"""Timecode that follows the band: each beat is stretched over its time in the song's recording."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from livebeat.outputs.tick_scheduler import Tick
from livebeat.repertoire.songs import Song
from livebeat.timeline import BeatEvent

RATE_CODES = {24: 0, 25: 1, 30: 3}
"""How MTC and ArtTimeCode both give the frames in a second."""
_JUMP_BEATS = 0.5
"""A place further than this from the running code is located. A nearer one is reached by speed."""
_LOST_SECONDS = 1.0
"""After a hold-up this long the code is located anew, and not caught up in a burst."""
_SHORTEST_SECONDS = 0.002
_FASTEST = 4.0
"""Seconds of code in a second, at most."""


class Address(NamedTuple):
    """One frame's label."""

    hours: int
    minutes: int
    seconds: int
    frames: int

    @classmethod
    def of(cls, frame: int, fps: int) -> "Address":
        seconds, frames = divmod(frame, fps)
        return cls(seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, frames)


class Timecode:
    """Counts steps of code, such as frames or quarter frames, and says when each is due.

    Times are in seconds on the output's clock. No step is left out between two locates.
    """

    def __init__(self, songs: Sequence[Song], steps_per_second: int, first_multiple: int = 1):
        """After a locate, the first step is a multiple of `first_multiple`."""
        self._songs, self._steps_per_second, self._multiple = (
            songs,
            steps_per_second,
            first_multiple,
        )
        self._next_step: int | None = None
        self._song_index: int | None = None
        self._song_beat = 0
        # The code runs in a straight line from a time, towards its value at the next beat.
        self._time = self._code = self._code_at_next_beat = 0.0
        self._speed = 1.0

    @property
    def next_time(self) -> float:
        """When the next step is due. Infinite while the code is stopped."""
        if self._next_step is None:
            return math.inf
        return self._time + (self._next_step / self._steps_per_second - self._code) / self._speed

    def stop(self) -> None:
        self._next_step = None

    def steps_before(self, time: float) -> Iterator[tuple[float, int]]:
        """Take the steps that are due before a time, each with its own."""
        if time - self.next_time > _LOST_SECONDS:
            self.stop()
        while self._next_step is not None and (due := self.next_time) < time:
            self._next_step += 1
            yield due, self._next_step - 1

    def follow(self, tick: Tick) -> float | None:
        """Call with each beat's tick. If the code starts or jumps, return its new seconds."""
        if tick.index:
            self.aim(tick.time, tick.next_beat_time)
            return None
        if not (span := self._span_of(tick.event, tick.time)):
            self.stop()
            return None
        code, self._code_at_next_beat = span
        error = abs(self._code_at(tick.time) - code)
        located = self._next_step is None or error > _JUMP_BEATS * (span[1] - code)
        if located:
            first = math.ceil(round(code * self._steps_per_second / self._multiple, 6))
            self._time, self._code, self._next_step = tick.time, code, first * self._multiple
        self.aim(tick.time, tick.next_beat_time)
        return code if located else None

    def aim(self, time: float, next_beat_time: float) -> None:
        """From a time on, run at the speed that reaches the next beat's code on that beat."""
        if self._next_step is not None and next_beat_time - time > _SHORTEST_SECONDS:
            self._time, self._code = time, self._code_at(time)
            speed = (self._code_at_next_beat - self._code) / (next_beat_time - time)
            self._speed = min(max(speed, 1 / _FASTEST), _FASTEST)

    def _code_at(self, time: float) -> float:
        return self._code + (time - self._time) * self._speed

    def _span_of(self, event: BeatEvent, time: float) -> tuple[float, float] | None:
        """The code's seconds at this beat and at the next, or None if it is not to run."""
        place, index = event.place, event.place.song_index
        if not event.sounding or event.song_beat is None or (self._songs and index is None):
            return None
        song = self._songs[index] if index is not None and index < len(self._songs) else None
        start = song.timecode or 0.0 if song else 0.0
        if place.rehearsal_time is not None and place.rehearsal_next_time is not None:
            self._song_index, code = index, start + place.rehearsal_time
            return (code, start + place.rehearsal_next_time) if code >= 0 else None
        if place.song_confidence is not None:
            return None  # A learned song whose bar is not known yet.
        if index != self._song_index and event.position != 1:
            return None  # A song that runs on from the last takes its own bar numbers on the one.
        self._song_index = index
        if song and song.bpm:
            return start + event.song_beat * 60 / song.bpm, start + (
                event.song_beat + 1
            ) * 60 / song.bpm
        return self._real_time_span(event.song_beat, event.timeline.period, start, time)

    def _real_time_span(
        self, song_beat: int, period: float, start: float, time: float
    ) -> tuple[float, float]:
        """With no tempo to compare the band's with, the code runs at the speed of a clock."""
        steady = self._next_step is not None and song_beat == self._song_beat + 1
        self._song_beat = song_beat
        code = self._code_at(time) if steady else start + song_beat * period
        return code, code + period
