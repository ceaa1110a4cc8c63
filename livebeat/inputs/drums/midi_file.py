"""A MIDI file's drum notes, read like an audio file."""

import os
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

from livebeat.config.drum_map import DrumMap
from livebeat.errors import SettingError
from livebeat.files.text_encoding import read_bytes
from livebeat.inputs.base import Samples
from livebeat.inputs.drums import kit, smf
from livebeat.inputs.drums.sampler import Note, Sampler, check_channel
from livebeat.values import validation

_LIMIT_BYTES = 16 * 2**20
_DRUM_CHANNEL = 10
_TAIL_SECONDS = 0.25
_LONGEST_HOURS = 12
_READ_FRAMES = 16384


def is_midi_file(path: Path) -> bool:
    """By its contents. A pipe is left unread."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            with path.open("rb") as file:
                return file.read(len(smf.HEADER)) == smf.HEADER
    return False


class MidiFile:
    """The tracker gets the notes' times in seconds, and nothing of the file's beats or bars."""

    sample_rate = kit.SAMPLE_RATE
    damage = ""

    def __init__(self, path: Path, channel: int | None, drum_map: DrumMap) -> None:
        self.path, self._drum_map = path, drum_map
        with validation.error_context(str(path)):
            check_channel(channel)
            self._notes = _drum_notes(_read_notes(path), channel)
        self.frames = round((self._notes[-1].time + _TAIL_SECONDS) * self.sample_rate)

    def blocks(self, frames: int = _READ_FRAMES) -> Iterator[Samples]:
        sampler, notes = Sampler(self._drum_map), deque(self._notes)
        for first in range(0, self.frames, frames):
            while notes and notes[0].time * self.sample_rate < first + frames:
                sampler.strike(notes.popleft())
            yield sampler.render(min(frames, self.frames - first))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        pass


def _read_notes(path: Path) -> list[Note]:
    notes = smf.notes_in(read_bytes(path, _LIMIT_BYTES))
    if notes and notes[-1].time > _LONGEST_HOURS * 3600:
        raise SettingError(f"it lasts over {_LONGEST_HOURS} hours. Export a part of it.")
    return notes


def _drum_notes(notes: list[Note], channel: int | None) -> list[Note]:
    """Those of `channel`; or else of General MIDI's drum channel, if it has any; or else all."""
    used = sorted({note.channel for note in notes})
    if not used:
        raise SettingError("it has no notes. Export the drum track.")
    if channel and channel not in used:
        choices = " or ".join(map(str, used))
        raise SettingError(f"it has no notes on channel {channel}. Give --channel {choices}.")
    channel = channel or (_DRUM_CHANNEL if _DRUM_CHANNEL in used else None)
    return [note for note in notes if channel in (None, note.channel)]
