"""The folder of learned songs beside a set list, and whether each is still up to date.

A song's file is named after its `recording`, `start` and `end` alone. So the folder can be copied
to another machine, and set lists in one folder share it.
"""

import contextlib
import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import platformdirs

from livebeat.errors import SettingError
from livebeat.files.fingerprints import has_fingerprint
from livebeat.files.text_encoding import read_text
from livebeat.repertoire import mending
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.rehearsal_file import (
    SUFFIX,
    NewerRehearsalFile,
    RehearsalFileError,
    load_rehearsal,
    save_rehearsal,
)
from livebeat.repertoire.songs import Song
from livebeat.values.validation import short_repr

FOLDER_NAME = "learned"
TRACKED = "tracked"
"""The `beats_fingerprint` of beats that were found with no tempo or meter given."""
NOT_LEARNED = "it has not been learned"
_BEAT_FILE_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Entry:
    """What the cache has for a song."""

    path: Path | None
    rehearsal: Rehearsal | None
    """As stored, before any `move_one`. It may be outdated."""
    outdated: str
    """Why the song should be learned. Empty if it need not be."""
    missing: Path | None
    """A file that learning needs, and that is not there."""


class SongCache:
    """Its methods take only songs that have a recording."""

    def __init__(self, setlist: Path) -> None:
        self.home = setlist.parent
        self.folder = self.home / FOLDER_NAME
        place = _digest(os.path.realpath(self.home))
        self.spare_folder = platformdirs.user_cache_path("livebeat") / FOLDER_NAME / place
        """Where a run keeps what it learns if it cannot write beside the set list."""

    def file(self, name: str) -> Path:
        """A file that the set list names. The list may have been written on another system."""
        forms = (unicodedata.normalize(form, _with_slashes(name)) for form in ("NFC", "NFD"))
        paths = [self.home / os.path.expanduser(each) for each in (name, *forms)]
        return next(filter(os.path.isfile, paths), paths[0])

    def look_up(self, song: Song, thorough: bool = False) -> Entry:
        """The best that there is. With `thorough`, every byte of the recording is compared."""
        entry = self.look_in(self.folder, song, thorough)
        if not entry.outdated:
            return entry
        spare = self.look_in(self.spare_folder, song, thorough)
        return spare if spare.rehearsal and not (spare.outdated and entry.rehearsal) else entry

    def look_in(self, folder: Path, song: Song, thorough: bool) -> Entry:
        sources = [self.file(name) for name in (song.recording, song.beats) if name]
        missing = next((each for each in sources if not os.path.isfile(each)), None)
        if not os.path.exists(path := folder / file_name(song)):
            return Entry(None, None, NOT_LEARNED, missing)
        try:
            rehearsal = load_rehearsal(path)
        except NewerRehearsalFile:
            return Entry(None, None, f"{path} is from a newer livebeat", missing)
        except RehearsalFileError:
            return Entry(None, None, f"{path} is damaged or out of date", missing)
        with contextlib.suppress(OSError):  # What cannot be read is not known to have changed.
            fingerprint = rehearsal.analysis.fingerprint
            if os.path.isfile(sources[0]) and not has_fingerprint(
                sources[0], fingerprint, thorough
            ):
                return Entry(path, rehearsal, f"{sources[0]} has changed", missing)
        return Entry(path, rehearsal, self._why_other_beats(song, rehearsal), missing)

    def beats_fingerprint(self, song: Song) -> str:
        """That of a rehearsal whose beats were read or tracked as the song's keys say."""
        if song.beats:
            text = read_text(self.file(song.beats), _BEAT_FILE_BYTES, fallback="latin-1")
            return f"file {_digest(text)}"
        options = mending.tracking_options(song)
        return f"{TRACKED} {options}" if options else TRACKED

    def store(self, song: Song, rehearsal: Rehearsal, folder: Path) -> Path:
        """Raise `RehearsalFileError` if it cannot be written, or would replace a newer format."""
        path = folder / file_name(song)
        try:
            load_rehearsal(path)
        except NewerRehearsalFile:
            raise
        except RehearsalFileError:
            pass
        save_rehearsal(path, rehearsal)
        return path

    def _why_other_beats(self, song: Song, rehearsal: Rehearsal) -> str:
        had = rehearsal.beats_fingerprint
        try:
            wanted = self.beats_fingerprint(song)
        except SettingError:  # The beat file may have stayed at home with the recording.
            return "its beat file has not been learned" if had.startswith(TRACKED) else ""
        if had == wanted:
            return ""
        if song.beats:
            return f"the beats in {self.file(song.beats)} have not been learned"
        if wanted == TRACKED or not had.startswith(TRACKED):
            return "it was learned with other keys"
        if not mending.has_tempo_of(song, rehearsal):
            return f"it was learned at {rehearsal.bpm:.0f} BPM, unlike its tempo in the set list"
        if not mending.has_meter_of(song, rehearsal):
            return f"it was learned with {rehearsal.beats_per_bar} beats to a bar"
        return ""


def file_name(song: Song) -> str:
    """Plain ASCII, which every system copies unchanged."""
    recording = PurePosixPath(unicodedata.normalize("NFC", _with_slashes(song.recording or "")))
    stem = re.sub(r"[^a-z0-9]+", "-", recording.stem.lower())[:40].strip("-") or "song"
    start, end = (None if time is None else f"{time:.3f}" for time in (song.start, song.end))
    return f"{stem}-{_digest(f'{recording} {start} {end}')}{SUFFIX}"


def title(index: int, song: Song) -> str:
    """How a message names a song of the set list."""
    return f"song {index + 1}, {short_repr(song.name)}"


def absences(songs: Sequence[Song], entries: dict[int, Entry]) -> Iterator[tuple[str, bool]]:
    """Lines about the files that are missing, each with whether the show is the worse for it."""
    harmless = [entry.missing for entry in entries.values() if entry.missing and not entry.outdated]
    if harmless:
        more = f", as are files of {len(harmless) - 1} more of the songs" * (len(harmless) > 1)
        yield f"{harmless[0]} is missing{more}. What was learned before is used.", False
    for index, entry in entries.items():
        if entry.missing and entry.outdated:
            outcome = (
                "What was learned before is used"
                if entry.rehearsal
                else "It will not be recognised"
            )
            yield (
                f"{title(index, songs[index])}: {entry.missing} is missing, and {entry.outdated}."
                f" {outcome}. Check the path, or run `livebeat learn` where the recording is and"
                f" copy the folder `{FOLDER_NAME}`.",
                True,
            )


def _with_slashes(name: str) -> str:
    return name.replace("\\", "/")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
