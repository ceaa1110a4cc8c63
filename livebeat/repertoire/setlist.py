"""Finds a song of a set list by its name, its number or its program change."""

from collections.abc import Sequence

from livebeat.errors import SettingError
from livebeat.repertoire.songs import Song
from livebeat.values import validation
from livebeat.values.name_matching import folded

_MOST_LISTED = 5


def find_song(songs: Sequence[Song], wanted: str) -> int:
    """The index of the song with this name, or this number from 1, or this part of a name."""
    names = [song.name for song in songs]
    if wanted.isdecimal() and folded(wanted) not in map(folded, names):
        with validation.error_context("song"):
            return validation.whole(1, len(songs))(wanted) - 1
    matches = names_matching(wanted, names)
    if not matches:
        raise validation.unknown("song", wanted, names)
    if len(matches) > 1 and folded(names[matches[0]]) != folded(wanted):
        listed = ", ".join(f"{n + 1} {names[n]!r:.40}" for n in matches[:_MOST_LISTED])
        raise SettingError(
            f"more than one song matches {validation.short_repr(wanted)}: {listed}."
            " Give its number, or more of its name."
        )
    return matches[0]


def names_matching(wanted: str, names: Sequence[str]) -> list[int]:
    """The indices of the names that equal `wanted`, or else begin with it, or else contain it."""
    numbered, part = list(enumerate(map(folded, names))), folded(wanted).strip()
    return (
        [n for n, name in numbered if name == folded(wanted)]
        or [n for n, name in numbered if name.startswith(part)]
        or [n for n, name in numbered if part in name]
    )


def find_program(songs: Sequence[Song], program: int) -> int | None:
    """The index of the song that a MIDI program change selects, if any."""
    programs = [song.program for song in songs]
    if program in programs:
        return programs.index(program)
    return program if programs[program : program + 1] == [None] else None


def number_of(index: int, names: Sequence[str]) -> str:
    """The value for `song` that goes to this place. A song may be called "2", and a name wins."""
    number, taken = str(index + 1), set(map(folded, names))
    while number in taken:
        number = f"0{number}"
    return number
