"""Whether a pulse may begin a song, and whether a pause was the end of one.

Times are in seconds, and powers are mean squares over the last second.
"""

import math

from livebeat.tracking.decision.history import HUSHED
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.performer.performer import Performer

SEGUE_SECONDS = 6.0
"""If the music stops this soon after another song was chosen, it was the last song's end."""
GAP_SECONDS = 3.0
"""Songs are parted by a silence of this length, or by this long with no trace of their pulse."""


class SongBoundaries:
    def __init__(self, performer: Performer) -> None:
        self._performer = performer
        self._segue_until, self._segue_power = -math.inf, 0.0
        self._ended_pulse: BeatHypothesis | None = None
        self._ended_heard_at = -math.inf
        self._silent_since: float | None = None
        self._gap = False

    def note_choice(self, song_power: float, now: float) -> None:
        """Another song was chosen while this one seemed to be playing."""
        if now > self._segue_until:
            self._segue_power = song_power
        self._segue_until = now + SEGUE_SECONDS

    def note_end(self, pulse: BeatHypothesis, now: float) -> None:
        """The performer has ended a song, which the band may go on playing for a while."""
        self._ended_pulse, self._ended_heard_at = pulse, now

    def note_beginning(self) -> None:
        """A song has been counted in, or has begun by itself."""
        self._segue_until, self._ended_pulse = -math.inf, None
        self._silent_since, self._gap = None, False

    def note_beat(self, followed: bool, hushed: bool, now: float) -> None:
        """Call for each beat that is sent, but for one that jumps to another pulse."""
        if hushed and not followed:
            self._silent_since = self._silent_since or now
            self._gap |= now - self._silent_since >= GAP_SECONDS
        else:
            self._silent_since, self._gap = None, self._gap and not followed

    @property
    def after_gap(self) -> bool:
        """Whether the clock has been holding through a silence. A new tempo is then a new song."""
        return self._gap

    def was_no_segue(self, power: float, now: float) -> bool:
        return now < self._segue_until and power < HUSHED * self._segue_power

    def may_begin(self, pulse: BeatHypothesis, now: float) -> bool:
        """Whether a pulse that was heard, and not counted in or tapped, may begin a song."""
        if self._performer.choices.starting:
            return True
        ended = self._ended_pulse if now < self._ended_heard_at + GAP_SECONDS else None
        if ended and ended.level_of(pulse):
            self._ended_heard_at = now
            return False
        return not self._performer.options.wait_for_count
