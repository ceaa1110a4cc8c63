"""Reads a set list's file."""

from pathlib import Path

from livebeat.config.loading import read_toml
from livebeat.errors import SettingError
from livebeat.repertoire.songs import Song
from livebeat.values import validation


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
            # A song with cues takes many lines, and is easier to find by its name.
            named = (
                f" {validation.short_repr(entry['name'])}" if {"cue", "name"} <= set(entry) else ""
            )
            with validation.error_context(f"song {number}{named}"):
                songs.append(song := Song.read(entry))
                if song.program is not None and programs.setdefault(song.program, number) < number:
                    raise SettingError(
                        f"program {song.program} is song {programs[song.program]}'s too."
                        " Give each its own."
                    )
        return songs
