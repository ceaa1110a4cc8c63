"""Writes a set list that `config.setlist` reads."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import tomlkit

from livebeat.config.loading import FORMAT_VERSION
from livebeat.files.result_files import save_text
from livebeat.repertoire.songs import Song
from livebeat.values.time_signature import TimeSignature

_HEADER = """\
# Written by livebeat track. Put the songs in the order of the show, and check each tempo:
# one that is half or double what you count would be kept to on stage.
"""


def save_setlist(path: Path, songs: Sequence[Song]) -> None:
    entries = [
        {
            key: value.text if isinstance(value, TimeSignature) else value
            for key, value in asdict(song).items()
            if value not in (None, ())
        }
        for song in songs
    ]
    save_text(path, _HEADER + tomlkit.dumps({"version": FORMAT_VERSION, "song": entries}))
