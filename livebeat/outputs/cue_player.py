"""Decides which of one output's cues go with each beat.

A cue goes on its own beat. Apart from that, whenever the newest cue that sets a state is not the
one in force, it goes late. That one rule covers a jump, a late join, a doubt and a restart.
"""

import bisect
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from livebeat.repertoire.cue_sheet import END, START, Entry, Spot, cue_sheet
from livebeat.repertoire.cues import Cue
from livebeat.repertoire.songs import Song
from livebeat.timeline import BeatEvent

SURE_BAR = 0.5
"""The least `Place.bar_confidence` at which a learned song's cues fire."""
_MISSED_BEATS = 2.5
"""If so many beats have passed since the last one that was played, the output has been away."""


class Timing(StrEnum):
    ON_BEAT = "on its beat"
    LATE = "late"
    BY_HAND = "by hand"


@dataclass(frozen=True)
class Firing:
    song_index: int
    cue_index: int
    timing: Timing


@dataclass(frozen=True)
class CueMemory:
    """What one output has been sent. The supervisor keeps a copy for the next clock process."""

    song_index: int | None = None
    """The song that has started and not ended."""
    in_force: dict[str, int] = field(default_factory=dict)
    """For each of `Cue.states`, the index of that song's cue that last set it."""
    fired_at: tuple[int, int, float] | None = None
    """The bar, the position and the host time of the last beat on which a cue went."""
    dmx: dict[str, int] = field(default_factory=dict)
    """The value of each channel that a cue has set."""


class CuePlayer:
    def __init__(self, songs: Sequence[Song], output_name: str, memory: CueMemory) -> None:
        """Each cue's `to` must be an output's whole name, as `route_cues` makes it."""
        self.memory = memory
        self._songs = songs
        self._sheets = [
            [entry for entry in cue_sheet(song) if song.cue[entry.cue_index].to == output_name]
            for song in songs
        ]
        self._last_time = -math.inf
        self._last: BeatEvent | None = None
        self._running_on = False
        """Whether the song has changed in mid-bar. It takes its own bar numbers on the one."""
        self._settled: tuple[int, int] | None = None
        """The song, and how many of its entries had been passed, when all states were in force."""

    @property
    def has_cues(self) -> bool:
        return any(self._sheets)

    def cue_of(self, firing: Firing) -> Cue:
        return self._songs[firing.song_index].cue[firing.cue_index]

    def advance(self, event: BeatEvent, host_time: float, punctual: bool = True) -> list[Firing]:
        """Call for each beat while cues are armed, and then `note` for each cue that has gone.

        If the beat is not `punctual`, it is being played too late for a momentary cue.
        """
        firings = self.end_song(event, host_time)
        index = event.place.song_index
        if index is not None and _has_begun(event):
            firings += self._in_song(index, event, host_time)
        if punctual:
            return firings
        return [replace(each, timing=Timing.LATE) for each in firings if self.cue_of(each).states]

    def end_song(self, event: BeatEvent, host_time: float) -> list[Firing]:
        """Return the cues of a song that ends on this beat. Call it alone while disarmed."""
        was_away = host_time - self._last_time > _MISSED_BEATS * event.timeline.period
        index, self._last_time = self.memory.song_index, host_time
        last, self._last = self._last, event
        if last and _has_begun(last) and last.place.song_index != event.place.song_index:
            self._running_on = True
        self._running_on &= event.position != 1 and event.place.rehearsal_time is None
        if index is None or not _has_ended(index, event):
            return []
        self.memory, self._settled = CueMemory(dmx=self.memory.dmx), None
        ends = [entry for entry in self._sheets[index] if entry.spot == END]
        return self._firings(index, ends, Timing.LATE if was_away else Timing.ON_BEAT)

    def note(self, firing: Firing) -> None:
        """A cue that is fired by hand stands until the song's next, so it changes no state."""
        cue, memory = self.cue_of(firing), self.memory
        dmx = memory.dmx | {str(channel): value for channel, value in cue.dmx or ()}
        self.memory = replace(memory, dmx=dmx)

    def restore(self, memory: CueMemory) -> None:
        """Go back to an earlier memory, as the cues since could not be sent."""
        self.memory, self._settled = memory, None

    def _in_song(self, index: int, event: BeatEvent, host_time: float) -> list[Firing]:
        here, sheet = (event.place.bar, event.position), self._sheets[index]
        entering = self.memory.song_index != index
        if self._running_on or self._is_recounted(event, host_time):
            return []
        if _is_sure(event):
            passed = sheet[: bisect.bisect_right(sheet, Entry(here, len(self._songs[index].cue)))]
        elif entering:
            passed = [entry for entry in sheet if entry.spot == START]
        else:
            return []
        due = [each for each in passed if each.spot in _spots_of(here)]
        earlier = passed[: len(passed) - len(due)]
        missed = [] if self._settled == (index, len(earlier)) else self._missed(index, earlier, due)
        firings = self._firings(index, missed, Timing.LATE)
        firings += self._firings(index, due, Timing.ON_BEAT)
        self._settled = (index, len(passed)) if _is_sure(event) else None
        if firings or entering:
            set_now = {s: each.cue_index for each in firings for s in self.cue_of(each).states}
            self.memory = CueMemory(
                index, self.memory.in_force | set_now, (*here, host_time), self.memory.dmx
            )
        return firings

    def _missed(self, index: int, earlier: list[Entry], due: list[Entry]) -> list[Entry]:
        """Of the `earlier` entries, the newest for each state that has another in force."""
        cues, in_force = self._songs[index].cue, dict(self.memory.in_force)
        newest = {state: each for each in (*earlier, *due) for state in cues[each.cue_index].states}
        missed = []
        for entry in earlier:
            states = cues[entry.cue_index].states
            if any(
                newest[state].spot == entry.spot and in_force.get(state) != newest[state].cue_index
                for state in states
            ):
                missed.append(entry)
                in_force |= dict.fromkeys(states, entry.cue_index)
        return missed

    def _is_recounted(self, event: BeatEvent, host_time: float) -> bool:
        """Whether the count has slipped back by less than a bar, to a beat that has had its cues.

        That is a move of the downbeat, and no repeat by the band.
        """
        if not self.memory.fired_at:
            return False
        bar, position, time = self.memory.fired_at
        behind = (bar - event.place.bar) * event.beats_per_bar + position - event.position
        slipped = behind + (host_time - time) / event.timeline.period
        return behind >= 0 and slipped < max(event.beats_per_bar - 0.5, 0.5)

    def _firings(self, index: int, entries: Iterable[Entry], timing: Timing) -> list[Firing]:
        firings = [Firing(index, entry.cue_index, timing) for entry in entries]
        return [each for each in firings if timing is Timing.ON_BEAT or self.cue_of(each).states]


def _spots_of(here: Spot) -> tuple[Spot, ...]:
    return (START, here) if here == (1, 1) else (here,)


def _has_begun(event: BeatEvent) -> bool:
    """Whether bars are the song's own: counted from Start, or known from its rehearsal."""
    placed = event.song_beat is not None or event.place.rehearsal_time is not None
    return event.sounding and placed


def _is_sure(event: BeatEvent) -> bool:
    return event.place.bar_confidence is None or event.place.bar_confidence >= SURE_BAR


def _has_ended(index: int, event: BeatEvent) -> bool:
    """A song that loses its name while the receivers play on may yet be recognised again."""
    if event.place.song_index is None:
        return not event.sounding or event.song_beat in (None, 0)
    return not event.sounding or event.place.song_index != index
