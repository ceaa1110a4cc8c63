"""Finds the beat files and the recordings in a folder, by the name of their piece."""

import os
import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from livebeat.errors import SettingError
from livebeat.files.checksums import is_unedited_result

BEAT_SUFFIXES = (".beats", ".txt", ".csv", ".tsv", ".lab")
AUDIO_SUFFIXES = (
    *(".wav", ".flac", ".aiff", ".aif", ".ogg", ".opus", ".mp3", ".m4a", ".mp4"),
    *(".aac", ".caf", ".3gp", ".amr", ".mov", ".webm"),  # As other phones record.
)
MIDI_SUFFIXES = (".mid", ".midi")
_RESULT_TAGS = (".clicks", ".tempo")
_TAGS = (".ref", ".est", ".beats", ".labels")


def piece_name(path: Path) -> str:
    """`song` for song.wav, song.beats, song.ref.beats or song.labels.txt."""
    name = Path(path.stem).stem if _tag(path) in _TAGS else path.stem
    # macOS stores accents in file names decomposed.
    return unicodedata.normalize("NFC", name)


def pieces_in(
    folder: Path,
    suffixes: Sequence[str],
    estimates: bool = False,
    report: Callable[[str], None] = lambda text: None,
) -> dict[str, Path]:
    """Each piece's file, by the first of the suffixes that it has.

    References and estimates may share a folder, as song.ref.beats and song.est.beats. For a
    reference, a user's file comes before one that `track` wrote. `report` is told of each choice
    that the names leave open.
    """
    own, other = (".est", ".ref") if estimates else (".ref", ".est")
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith(".")]
    except OSError as error:
        raise SettingError(f"{folder}: cannot list it ({error.strerror}). Give a folder.") from None
    usable = [
        path
        for path in paths
        if path.suffix.lower() in suffixes and _tag(path) != other and not os.path.isdir(path)
    ]
    pieces: dict[str, list[Path]] = {}
    for path in sorted(usable, key=lambda path: (suffixes.index(path.suffix.lower()), path)):
        pieces.setdefault(piece_name(path), []).append(path)
    return {
        name: _choose([path for path in files if _tag(path) == own] or files, estimates, report)
        for name, files in sorted(pieces.items())
    }


def recordings_in(folder: Path, report: Callable[[str], None]) -> list[Path]:
    """A folder's audio and drum notes, less what `track` wrote, with `2` before `10`."""
    pieces = pieces_in(folder, AUDIO_SUFFIXES + MIDI_SUFFIXES, report=report)
    paths = [path for path in pieces.values() if _tag(path) not in _RESULT_TAGS]
    if not paths:
        raise SettingError(f"{folder} has no recordings. Subfolders are not searched.")
    return sorted(paths, key=lambda path: re.sub(r"\d+", _padded, piece_name(path).casefold()))


def _padded(number: re.Match[str]) -> str:
    return number[0].zfill(20)


def _choose(files: list[Path], estimates: bool, report: Callable[[str], None]) -> Path:
    if len(files) == 1:
        return files[0]
    users = [path for path in files if not is_unedited_result(path)]
    chosen = users[0] if users and not estimates else files[0]
    if chosen in users:
        others = " or ".join(path.name for path in files if path != chosen)
        tagged = f"{piece_name(chosen)}.{'est' if estimates else 'ref'}{chosen.suffix}"
        remedy = f"name the right one like {tagged}" if chosen.suffix in BEAT_SUFFIXES else ""
        report(f"using {chosen}, and not {others}. To choose, {remedy or 'keep only one'}.")
    return chosen


def _tag(path: Path) -> str:
    return Path(path.stem).suffix.lower()
