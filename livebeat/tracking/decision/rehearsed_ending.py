"""Notices that a learned song has ended where its rehearsal did, so that no hold is needed."""

from livebeat.repertoire.rehearsal import Rehearsal

_LAST_BARS = 2
_LIKELY = 0.5
"""The band has reached the ending if one of the last bars has had this probability."""
_TAIL_BEATS = 1.5
"""A recording that stops sooner after its last beat was cut off, and shows no ending."""
_WATCHED_BARS = 8
"""A band that plays on for longer than this after the last bar is playing something else."""
_MISSED_SECONDS = 2.5
"""After the last bar, the song is over once this much of the pulse has gone unheard."""


class RehearsedEnding:
    def __init__(self) -> None:
        self._reached = False
        self._missed_seconds = 0.0

    @property
    def has_come(self) -> bool:
        return self._missed_seconds >= _MISSED_SECONDS

    def note_beat(
        self, rehearsal: Rehearsal, bar: int, bar_confidence: float, missed_seconds: float
    ) -> None:
        """`missed_seconds` is the period if the last beat was not heard, and otherwise 0."""
        bars_after = bar - rehearsal.last_bar
        if not -_LAST_BARS < bars_after <= _WATCHED_BARS:
            self._reached, self._missed_seconds = False, 0.0
        elif bars_after > 0:
            self._missed_seconds += missed_seconds * self._reached
        elif bar_confidence > _LIKELY:
            tail_seconds = rehearsal.analysis.seconds - rehearsal.times[-1]
            self._reached = bool(tail_seconds > _TAIL_BEATS * 60 / rehearsal.bpm)
