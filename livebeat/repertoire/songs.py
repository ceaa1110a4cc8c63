"""A song of a set list, and its sections."""

import math
import re
from dataclasses import dataclass
from typing import Any

from livebeat.errors import SettingError
from livebeat.options import read_beats_per_bar, read_count_in_bars, read_hold_bars
from livebeat.repertoire.bar_numbers import read_bar
from livebeat.repertoire.cues import Cue, read_cues
from livebeat.values import validation
from livebeat.values.clock_time import read_clock_time
from livebeat.values.name_matching import folded
from livebeat.values.setting_fields import Checked, setting

DAW_QUARTERS = 4096
"""The quarter notes that MIDI's song position can count: it has 14 bits of sixteenths."""
_MOST_MOVED_BEATS = 16


def read_move(value: Any) -> float:
    beats = validation.number(-_MOST_MOVED_BEATS, _MOST_MOVED_BEATS)(value)
    if 2 * beats % 1:
        raise SettingError(f"cannot use {beats:g}. Give whole or half beats, such as 2 or -0.5.")
    return beats


def _read_timecode(value: Any) -> float:
    """Frames are left out or 0, since each output has its own rate."""
    whole = re.fullmatch(r"\s*(\d{1,2}:[0-5]\d:[0-5]\d)(?::00)?\s*", str(value))
    if not whole or int(whole[1].partition(":")[0]) > 23:
        raise SettingError(
            f"cannot use {validation.short_repr(value)}. Give hours, minutes and whole seconds,"
            ' such as "01:00:00".'
        )
    return read_clock_time(whole[1])


def _read_file_name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise SettingError(
            f"cannot use {validation.short_repr(value)}. Give a file's name in quotes."
        )
    return value


@dataclass(frozen=True)
class Section(Checked):
    name: str = setting("", validation.text, "TEXT", "Shown on the screen, and sent by OSC.")
    bar: int = setting(-1, read_bar, "N", "The bar at which it begins. A pickup is bar 0.")

    def __post_init__(self) -> None:
        if not self.name:
            raise SettingError('it has no name. Add name = "...".')
        if self.bar < 0:
            raise SettingError("it has no bar. Add the bar at which it begins, as in bar = 9.")


def _read_sections(value: Any) -> tuple[Section, ...]:
    """Return them in the order of their bars."""
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        raise SettingError("begin each section with a line [[song.section]].")
    by_bar: dict[int, Section] = {}
    for number, entry in enumerate(value, 1):
        with validation.error_context(f"number {number}"):
            section = Section.read(entry)
            if other := by_bar.get(section.bar):
                raise SettingError(
                    f"{validation.short_repr(other.name)} begins at bar {section.bar} too."
                    " Give each its own bar."
                )
            by_bar[section.bar] = section
    return tuple(by_bar[bar] for bar in sorted(by_bar))


@dataclass(frozen=True)
class Song(Checked):
    name: str = setting("", validation.text, "TEXT", "Shown on the screen.")
    bpm: float | None = setting(None, validation.bpm, "BPM", "The tempo to expect.")
    bpm_range: tuple[float, float] | None = setting(
        None, validation.bpm_range, "LO-HI", "The tempos to consider, in place of the run's."
    )
    beats_per_bar: int | None = setting(
        None, read_beats_per_bar, "N", "The meter, in place of the run's."
    )
    program: int | None = setting(
        None,
        validation.whole(0, 127),
        "0..127",
        "The MIDI program change that selects it. Without it, its place in the list, from 0.",
    )
    count_in_bars: int | None = setting(
        None, read_count_in_bars, "N", "Bars in its count-in, in place of the run's."
    )
    hold_bars: int | None = setting(
        None, read_hold_bars, "N", "Bars that the clock plays on through a break in it."
    )
    recording: str | None = setting(
        None, _read_file_name, "FILE", "A rehearsal to learn it from, relative to the set list."
    )
    start: float | None = setting(
        None,
        read_clock_time,
        "TIME",
        'Where it begins in the recording, as in "2:05.5". Without it, after any count-in.',
    )
    end: float | None = setting(None, read_clock_time, "TIME", "Where it ends in the recording.")
    beats: str | None = setting(
        None, _read_file_name, "FILE", "The recording's beats, in place of those livebeat finds."
    )
    move_one: float | None = setting(
        None,
        read_move,
        "BEATS",
        "Put the one this many beats later than livebeat found it. It does not apply to `beats`.",
    )
    daw_bar: int | None = setting(
        None,
        validation.whole(1, DAW_QUARTERS // 4),
        "1..1024",
        "The bar of a DAW's timeline in 4/4 at which it begins, for MIDI song position.",
    )
    daw_quarters: int | None = setting(
        None,
        validation.whole(0, DAW_QUARTERS - 1),
        "0..4095",
        "The same for a timeline with other meters: the quarter notes that come before it.",
    )
    timecode: float | None = setting(
        None, _read_timecode, "HH:MM:SS", 'The timecode at which it begins, as in "02:00:00".'
    )
    section: tuple[Section, ...] = setting(
        (), _read_sections, "", "A `[[song.section]]` table for each, with a `name` and a `bar`."
    )
    cue: tuple[Cue, ...] = setting((), read_cues, "", "A `[[song.cue]]` table for each cue.")

    def __post_init__(self) -> None:
        if not self.name:
            raise SettingError('it has no name. Add name = "...".')
        if self.bpm and self.bpm_range and not self.bpm_range[0] <= self.bpm <= self.bpm_range[1]:
            raise SettingError(f"bpm {self.bpm:g} is outside its bpm_range. Widen the range.")
        for key in ("start", "end", "beats", "move_one"):
            if getattr(self, key) is not None and not self.recording:
                raise SettingError(f'it has `{key}` but no recording. Add recording = "FILE".')
        if self.end is not None and self.end <= (self.start or 0):
            raise SettingError("its end is not after its start. Correct one of them.")
        if self.daw_bar is not None and self.daw_quarters is not None:
            raise SettingError("it has both daw_bar and daw_quarters. Keep one.")
        for number, cue in enumerate(self.cue, 1):
            with validation.error_context(f"cue: number {number}"):
                self._check_place_of(cue)

    def _check_place_of(self, cue: Cue) -> None:
        if cue.section and not self.section:
            raise SettingError("the song has no sections. Add a [[song.section]], or give a `bar`.")
        if cue.section and not self.bars_of(cue.section):
            names = dict.fromkeys(each.name for each in self.section)
            raise validation.unknown("section", cue.section, names)
        # A recording may have bars that are longer than the song's usual ones.
        if not self.recording and (cue.beat or 1) > (self.beats_per_bar or math.inf):
            raise SettingError(f"a bar has no beat {cue.beat}. Give 1 to {self.beats_per_bar}.")

    def bars_of(self, section: str) -> list[int]:
        """The first bar of each section with this name."""
        return [each.bar for each in self.section if folded(each.name) == folded(section)]

    @property
    def daw_offset(self) -> int:
        """The quarter notes that come before it on a DAW's timeline."""
        return 4 * (self.daw_bar - 1) if self.daw_bar else self.daw_quarters or 0


RUN_SETTINGS_OF_A_SONG = ("bpm_range", "beats_per_bar", "count_in_bars", "hold_bars")
"""Where a song gives one of these, it takes the place of the run's."""
