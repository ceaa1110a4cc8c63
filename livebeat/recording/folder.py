"""The files of a recording's folder, and where a recording is made or found."""

import itertools
import os
from pathlib import Path

from livebeat.errors import SettingError

STEPS = "steps.jsonl"
ENTRIES = "events.jsonl"
SETTINGS = "settings.toml"
SETLIST = "setlist.toml"


def audio_name(number: int) -> str:
    return "audio.wav" if number == 1 else f"audio-{number}.wav"


def learned_name(digest: str) -> str:
    return f"songs/{digest}.learned"


def make_folder(wanted: Path, date: str) -> Path:
    """The folder itself if it is new or empty, and otherwise a new one in it, named by the date."""
    wanted.mkdir(parents=True, exist_ok=True)
    if not any(wanted.iterdir()):
        return wanted
    names = (date if number == 1 else f"{date}-{number}" for number in itertools.count(1))
    folder = next(wanted / name for name in names if not os.path.lexists(wanted / name))
    folder.mkdir()
    return folder


def recordings_within(folder: Path) -> list[Path]:
    """The recordings in a folder's own subfolders, oldest first."""
    inner = (each for each in folder.iterdir() if not each.is_symlink())
    return sorted(each for each in inner if os.path.isfile(each / STEPS))


def find_recording(given: Path) -> Path:
    """The folder that is given, or that of a file in it, or else the newest recording within."""
    if os.path.isfile(given) and os.path.lexists(given.parent / STEPS):
        return given.parent
    if os.path.lexists(given / STEPS):
        return given
    if os.path.isdir(given) and (within := recordings_within(given)):
        return within[-1]
    raise SettingError(
        f"{given} is not a recording: it has no {STEPS}. Give a folder that `run --record` made."
        " For an audio file, use `livebeat track --report`."
    )


def own_file(folder: Path, name: str) -> Path:
    """A plain file in the recording. Raise OSError for a link, which might lead outside it."""
    path = folder / name
    if Path(os.path.realpath(path)) != Path(os.path.realpath(folder), name):
        raise OSError(0, "it is a link to another place")
    if not path.is_file():
        raise OSError(0, "it is not a plain file" if path.exists() else "it is missing")
    return path
