"""A set list that `livebeat learn` is working on. The user's values always win over its own."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from livebeat.config.loading import FORMAT_VERSION
from livebeat.config.setlist import read_setlist
from livebeat.errors import LivebeatError, SettingError
from livebeat.files.atomic_write import draft_of
from livebeat.files.result_files import back_up
from livebeat.files.text_encoding import encoded_like, read_text
from livebeat.formats.setlist_edit import edited_setlist
from livebeat.learner.proposals import Proposals
from livebeat.learner.section_markers import moved_sections
from livebeat.offline.sections import bar_edges, propose_sections
from livebeat.repertoire.cache import SongCache
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.songs import Section, Song
from livebeat.values import validation
from livebeat.values.name_matching import folded

_HEADER = f"""\
# Put the songs in the order of the show, and give the sections their names.
# `livebeat learn` keeps whatever you change here.
version = {FORMAT_VERSION}
"""
_SAME_TIME_SECONDS = 0.1


class SetlistDraft:
    """Nothing is written to the set list until `save`."""

    def __init__(self, path: Path, report: Callable[[str], None]) -> None:
        self.path, self.cache = path, SongCache(path)
        if os.path.exists(path) and not os.path.isfile(path):
            raise SettingError(f"{path} is not a plain file. Give a name such as set.toml.")
        self._old_text = self._present_text()
        self._old_songs = read_setlist(path) if self._old_text.strip() else []
        self.songs = list(self._old_songs)
        self.proposals = Proposals(self.cache.folder / f"{path.name}.json", not self.songs)
        self._report = report
        self._replaces_users_work = False

    def songs_of(self, recording: Path) -> list[int]:
        """The indices of the songs that are learned from a file."""
        return [n for n, song in enumerate(self.songs) if self._is(song.recording, recording)]

    def was_taken_out(self, recording: Path) -> bool:
        known = any(self._is(name, recording) for name in self.proposals.recordings)
        return known and not self.songs_of(recording)

    def add(self, new: Song) -> int:
        """A listed song of the same name gets the recording, if it has none. Return its index."""
        for index, song in enumerate(self.songs):
            if not song.recording and folded(song.name) == folded(new.name):
                self.change(index, recording=new.recording, start=new.start, end=new.end)
                return index
        self.songs.append(new)
        return len(self.songs) - 1

    def drop_if_new(self, index: int) -> bool:
        """Take back a song that is not in the file yet. The later ones move up."""
        if new := index >= len(self._old_songs):
            del self.songs[index]
        return new

    def change(self, index: int, **keys: Any) -> None:
        self.songs[index] = replace(self.songs[index], **keys)

    def set_sections(self, index: int, sections: tuple[Section, ...]) -> None:
        """If they replace the user's own, the set list will be backed up."""
        song = self.songs[index]
        is_users = "section" not in self.proposals.of(song).unedited_keys(song)
        self._replaces_users_work |= is_users and song.section not in ((), sections)
        with validation.error_context(f"{validation.short_repr(song.name)} with these sections"):
            self.change(index, section=sections)

    def propose(self, index: int, rehearsal: Rehearsal, move_sections: bool) -> None:
        """Fill in the tempo, the meter and the sections, wherever the user has not.

        If the bars have changed, the user's own sections are kept at their times with
        `move_sections`, and otherwise at their bar numbers.
        """
        song = self.songs[index]
        old = self.proposals.of(song)
        ones = tuple((bar_edges(rehearsal)[:-1] + (song.start or 0)).round(2).tolist())
        same_bars = len(ones) == len(old.ones) and np.allclose(
            ones, old.ones, 0, _SAME_TIME_SECONDS
        )
        low, high = song.bpm_range or (validation.SLOWEST_BPM, validation.FASTEST_BPM)
        bpm = round(rehearsal.bpm, 1)
        found: dict[str, Any] = {
            "bpm": bpm if low <= bpm <= high else None,
            "beats_per_bar": rehearsal.beats_per_bar,
            "section": old.section if same_bars and old.section else propose_sections(rehearsal),
        }
        keys = {key: found[key] for key in old.unedited_keys(song)}
        if any(cue.section for cue in song.cue):
            keys.pop("section", None)  # The user's cues rest on the sections as they are named.
        new = replace(old, name=song.name, recording=song.recording, start=song.start, ones=ones)
        self.proposals.renew(old, replace(new, **keys))
        if old.ones and not same_bars:
            changed = f"the bars of {validation.short_repr(song.name)} have changed."
            if move_sections and "section" not in keys:
                keys["section"] = moved_sections(song.section, old.ones, ones)
            if song.section and "section" not in keys:
                self._report(f"{changed} Check the bars of its sections.")
            if any(cue.bar is not None for cue in song.cue):
                self._report(f"{changed} Check the bars of its cues.")
        self.change(index, **keys)

    def save(self) -> bool:
        """Write the set list in one step, and return whether it had to change."""
        changed = self.songs != self._old_songs
        if changed:
            with validation.error_context(str(self.path)):
                text = self._old_text if self._old_songs else _HEADER
                text = edited_setlist(text, self._old_songs, self.songs)
            if self._present_text() != self._old_text:
                raise LivebeatError(
                    f"{self.path} was edited meanwhile, so it is left alone. Run this again."
                )
            self._write(text)
        self.proposals.save()
        return changed

    def _write(self, text: str) -> None:
        path = Path(os.path.realpath(self.path))
        try:
            old = path.read_bytes() if path.exists() else b""
            if old and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
                raise PermissionError(0, "it is read-only")
            with draft_of(path) as draft:
                draft.write_bytes(encoded_like(old, text))
                if old and self._replaces_users_work:
                    self._report(f"your own sections are kept in {back_up(path).name}")
        except OSError as error:
            raise LivebeatError(
                f"cannot write {self.path} ({error.strerror}). Check its permissions and the free"
                " space."
            ) from None

    def _present_text(self) -> str:
        with validation.error_context(str(self.path)):
            return read_text(self.path) if os.path.exists(self.path) else ""

    def _is(self, name: str | None, recording: Path) -> bool:
        return bool(name) and os.path.realpath(self.cache.file(name or "")) == os.path.realpath(
            recording
        )
