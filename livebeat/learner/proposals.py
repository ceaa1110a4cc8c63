"""Remembers what `livebeat learn` proposed for each song, to tell that from the user's edits.

The record is a JSON file in the folder of learned songs. Without it, every value is the user's.
"""

import contextlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from livebeat.files.atomic_write import draft_of
from livebeat.repertoire.songs import Section, Song

VERSION = 1
PROPOSED_KEYS = ("bpm", "beats_per_bar", "section")


@dataclass(frozen=True)
class Proposal:
    name: str = ""
    recording: str | None = None
    start: float | None = None
    """These three say which song it was for."""
    bpm: float | None = None
    beats_per_bar: int | None = None
    section: tuple[Section, ...] = ()
    ones: tuple[float, ...] = ()
    """When each bar began, in seconds of the whole recording."""

    def unedited_keys(self, song: Song) -> list[str]:
        """Those that hold what was proposed. With no proposal yet, those that are absent."""
        return [key for key in PROPOSED_KEYS if _same(getattr(song, key), getattr(self, key))]

    def without(self, song: Song) -> Song:
        """The song with only the tempo and the meter that its user gave."""
        proposed: dict[str, Any] = dict.fromkeys(set(self.unedited_keys(song)) - {"section"})
        return replace(song, **proposed)


class Proposals:
    def __init__(self, path: Path, afresh: bool) -> None:
        """`afresh` is for a new set list, to which an earlier record does not apply."""
        self._path = path
        self._kept: list[Proposal] = []
        self._newer = False
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
            record = json.loads(path.read_bytes())
            self._newer = record["version"] > VERSION
            if not (afresh or self._newer):
                self._kept = [_proposal(entry) for entry in record["songs"]]

    @property
    def recordings(self) -> set[str]:
        """Also those of songs that the user has since taken out."""
        return {each.recording for each in self._kept if each.recording}

    def of(self, song: Song) -> Proposal:
        """It is found after a change to any one of the song's name, recording and start."""

        def likeness(each: Proposal) -> int:
            keys = ("name", "recording", "start")
            return sum(getattr(each, key) == getattr(song, key) for key in keys)

        best = max(self._kept, key=likeness, default=Proposal())
        return best if likeness(best) >= 2 else Proposal()

    def renew(self, old: Proposal, new: Proposal) -> None:
        """An entry of another name stays, as a second song may be made of the same stretch."""
        self._kept = [each for each in self._kept if each is not old or old.name != new.name]
        self._kept.insert(0, new)

    def save(self) -> None:
        """A failure is ignored: the proposals are then kept as if they were the user's."""
        record = {"version": VERSION, "songs": [asdict(each) for each in self._kept]}
        if not self._newer:
            with contextlib.suppress(OSError), draft_of(self._path) as draft:
                draft.write_text(json.dumps(record), encoding="ascii")


def _proposal(entry: dict[str, Any]) -> Proposal:
    sections = tuple(Section.read(each) for each in entry["section"])
    return Proposal(**{**entry, "section": sections, "ones": tuple(map(float, entry["ones"]))})


def _same(given: object, proposed: object) -> bool:
    """A meter typed as 6/8 equals 2, but is the user's."""
    return given == proposed and type(given) is type(proposed)
