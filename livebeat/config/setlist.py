"""A set list: named songs, with what is known of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from livebeat.config.loading import read_toml
from livebeat.errors import SettingError
from livebeat.options import read_beats_per_bar, read_count_in_bars
from livebeat.values import validation
from livebeat.values.name_matching import folded
from livebeat.values.setting_fields import Checked, setting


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

    def __post_init__(self) -> None:
        if not self.name:
            raise SettingError('it has no name. Add name = "...".')
        if self.bpm and self.bpm_range and not self.bpm_range[0] <= self.bpm <= self.bpm_range[1]:
            raise SettingError(f"bpm {self.bpm:g} is outside its bpm_range. Widen the range.")


def read_setlist(path: Path) -> list[Song]:
    with validation.error_context(str(path)):
        table = read_toml(path)
        entries = table.pop("song", None)
        if table:
            raise validation.unknown("key", next(iter(table)), ["song", "version"])
        if not isinstance(entries, list) or {type(each) for each in entries} != {dict}:
            raise SettingError("it has no songs. Begin each song with a line [[song]].")
        songs: list[Song] = []
        programs: dict[int, int] = {}
        for number, entry in enumerate(entries, 1):
            with validation.error_context(f"song {number}"):
                songs.append(song := Song.read(entry))
                if song.program is not None and programs.setdefault(song.program, number) < number:
                    raise SettingError(
                        f"program {song.program} is song {programs[song.program]}'s too."
                        " Give each its own."
                    )
        return songs


def number_of(index: int, names: Sequence[str]) -> str:
    """The value for `song` that goes to this place. A song may be called "2", and a name wins."""
    number = str(index + 1)
    while number in names:
        number = f"0{number}"
    return number


class SetList:
    def __init__(self, songs: Sequence[Song]) -> None:
        self.songs = songs
        self.index = 0

    def go(self, how: str, value: str | int | None = None) -> Song | None:
        """Move by `next`, `previous`, `song` or `program`. Return the song, if it moved."""
        if how == "program":
            programs = [song.program for song in self.songs]
            if value in programs:
                return self._go_to(programs.index(int(str(value))))
            by_place = isinstance(value, int) and programs[value : value + 1] == [None]
            return self._go_to(int(str(value))) if by_place else None
        if not self.songs:
            raise SettingError(f"{how}: there is no set list. Start with --setlist FILE.")
        if how == "song":
            return self._go_to(self._find(str(value)))
        index = self.index + (1 if how == "next" else -1)
        return self._go_to(index) if 0 <= index < len(self.songs) else None

    def _find(self, wanted: str) -> int:
        names = [folded(song.name) for song in self.songs]
        if folded(wanted) in names:
            return names.index(folded(wanted))
        if wanted.isdecimal():
            with validation.error_context("song"):
                return validation.whole(1, len(names))(wanted) - 1
        part = folded(wanted).strip()
        starting = [n for n, name in enumerate(names) if name.startswith(part)]
        matches = starting or [n for n, name in enumerate(names) if part in name]
        if len(matches) == 1:
            return matches[0]
        if matches:
            listed = ", ".join(f"{n + 1} {self.songs[n].name!r:.40}" for n in matches[:5])
            raise SettingError(
                f"more than one song matches {validation.short_repr(wanted)}: {listed}."
                " Give its number, or more of its name."
            )
        raise validation.unknown("song", wanted, [song.name for song in self.songs])

    def _go_to(self, index: int) -> Song:
        self.index = index
        return self.songs[index]
