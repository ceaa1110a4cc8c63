"""Tells of a breakdown, when the kick drum goes and the music does not, and of the drop."""

from collections import deque

from livebeat.tracking.phrases.band_history import BeatSound

_USUAL_BARS, _LEAST_BARS = 16, 4
"""The usual kick is measured over the first so many bars, once the second have been heard."""
_GONE_DB = 8.0
_GONE_BARS = 2
"""A breakdown is a kick this far under the usual, for longer than a fill."""
_THINNER_DB = 2.0
"""The kick must have fallen by so much more than the level, or else a fader has only moved."""
_SILENT_DB = 35.0
"""Music that is this far under its usual level has stopped."""
_DYING_DB = 9.0
"""A sound that falls by so much in those bars is a last chord, or a fade."""
_LONGEST_BARS = 64
"""After so many, this is simply how the music goes."""
_EXPECTED_DB, _UNEXPECTED_DB = 6.0, 3.0
"""How near to the usual a drop's kick must come: where a drop is due, and anywhere else."""
_STANDS_OUT_DB = 3.0
"""A drop's kick is also so much stronger than the breakdown's own bass notes."""


class Breakdowns:
    def __init__(self) -> None:
        self.beats = 0
        """How long the breakdown has lasted, or 0 if there is none."""
        self._recent: deque[BeatSound] = deque(maxlen=64)
        self._kicks_db: deque[float] = deque(maxlen=_USUAL_BARS)
        self._levels_db: deque[float] = deque(maxlen=_USUAL_BARS)
        """The strongest kick and the highest level of each bar, outside breakdowns."""
        self._usual: tuple[float, float] | None = None
        self._beats_to_bar = 0

    def resume(self, meter: int) -> None:
        """Go on with a breakdown whose beginning another tracker heard."""
        self.beats = _GONE_BARS * meter

    def take(self, sound: BeatSound, meter: int, downbeat: bool, due: bool) -> int | None:
        """Take in a beat. At a drop, return how many beats before this one it came.

        `due` says that the phrases' count makes this beat a likely one for a drop.
        """
        self._recent.append(sound)
        if not self.beats:
            self._listen_for_breakdown(meter)
            return None
        due |= self.beats % (4 * meter) == 0
        ago = self._find_drop(meter, due or downbeat or self.beats % meter == 0, due)
        self.beats += 1
        if self.beats > _LONGEST_BARS * meter or self._has_stopped(meter):
            self._kicks_db.clear()
            self._levels_db.clear()
            self.beats, self._usual = 0, None
        elif ago is not None:
            self.beats = 0
        return ago

    def _has_stopped(self, meter: int) -> bool:
        """Whether the silence is too long to be the gap before a drop."""
        recent = list(self._recent)[-_GONE_BARS * meter - 2 :]
        return bool(self._usual and max(x.level_db for x in recent) < self._usual[1] - _SILENT_DB)

    def _listen_for_breakdown(self, meter: int) -> None:
        self._beats_to_bar -= 1
        if self._beats_to_bar <= 0:
            self._beats_to_bar = meter
            self._note_bar(list(self._recent)[-meter:])
        if not self._usual or self._recent[-1].kick_db > self._usual[0] - _GONE_DB:
            return
        recent, (kick_db, level_db) = list(self._recent)[-_GONE_BARS * meter :], self._usual
        kick_fall = kick_db - max(each.kick_db for each in recent)
        level_fall = level_db - max(each.level_db for each in recent[meter:])
        dying = recent[-1].level_db < recent[0].level_db - _DYING_DB
        thinner = kick_fall > max(_GONE_DB, level_fall + _THINNER_DB)
        if thinner and level_fall < _SILENT_DB and not dying:
            self.beats = len(recent)

    def _note_bar(self, sounds: list[BeatSound]) -> None:
        self._kicks_db.append(max(each.kick_db for each in sounds))
        self._levels_db.append(max(each.level_db for each in sounds))
        if (count := len(self._kicks_db)) >= _LEAST_BARS:
            upper = 2 * count // 3
            self._usual = sorted(self._kicks_db)[upper], sorted(self._levels_db)[upper]

    def _find_drop(self, meter: int, downbeat: bool, due: bool) -> int | None:
        """One kick is enough on a bar line. Elsewhere it may be a pickup, and needs another."""
        kicks = [each.kick_db for each in list(self._recent)[-3 * meter :]]
        if len(kicks) <= meter:
            return None
        before = max(kicks[:-meter])
        usual = self._usual[0] if self._usual else before + _GONE_DB + _UNEXPECTED_DB
        least = usual - _UNEXPECTED_DB
        if due:
            least = min(least, max(usual - _EXPECTED_DB, before + _STANDS_OUT_DB))
        if kicks[-1] < least:
            return None
        if downbeat:
            return 0
        earlier = [ago for ago in range(meter - 1, meter + 1) if kicks[-1 - ago] > usual - _GONE_DB]
        return earlier[-1] if earlier else None
