"""A song of a set list, and its sections."""

from dataclasses import dataclass
from typing import Any

from livebeat.errors import SettingError
from livebeat.options import read_beats_per_bar, read_count_in_bars, read_hold_bars
from livebeat.values import validation
from livebeat.values.setting_fields import Checked, setting

LAST_BAR = 9999
read_bar = validation.whole(0, LAST_BAR)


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
    section: tuple[Section, ...] = setting(
        (), _read_sections, "", "A `[[song.section]]` table for each, with a `name` and a `bar`."
    )

    def __post_init__(self) -> None:
        if not self.name:
            raise SettingError('it has no name. Add name = "...".')
        if self.bpm and self.bpm_range and not self.bpm_range[0] <= self.bpm <= self.bpm_range[1]:
            raise SettingError(f"bpm {self.bpm:g} is outside its bpm_range. Widen the range.")


RUN_SETTINGS_OF_A_SONG = ("bpm_range", "beats_per_bar", "count_in_bars", "hold_bars")
"""Where a song gives one of these, it takes the place of the run's."""
