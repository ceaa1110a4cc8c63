"""A MIDI file's drum notes, read like an audio file."""

import io
import os
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

from livebeat.config.drum_map import DrumMap
from livebeat.errors import SettingError
from livebeat.inputs.base import Samples
from livebeat.inputs.drums import kit
from livebeat.inputs.drums.sampler import Note, Sampler, check_channel
from livebeat.values import validation

_HEADER = b"MThd"
_DRUM_CHANNEL = 10
_USUAL_TEMPO = 500_000
"""Microseconds to a quarter note, until the file gives another."""
_TAIL_SECONDS = 0.25
_LONGEST_HOURS = 12
_READ_FRAMES = 16384


def is_midi_file(path: Path) -> bool:
    """By its contents. A pipe is left unread."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            with path.open("rb") as file:
                return file.read(len(_HEADER)) == _HEADER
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
    import mido

    try:
        file = mido.MidiFile(file=io.BytesIO(path.read_bytes()), clip=True)
        messages = mido.merge_tracks(file.tracks)
    except Exception as error:  # mido raises errors of many kinds for a damaged file.
        cause = str(error) or "it is cut short"
        raise SettingError(f"a damaged MIDI file ({cause:.80}). Export it again.") from None
    if file.type == 2 and len(file.tracks) > 1:
        raise SettingError("it holds separate patterns. Export it as MIDI file type 0 or 1.")
    notes, time, tempo = [], 0.0, _USUAL_TEMPO
    for message in messages:
        time += message.time * _tick_seconds(file.ticks_per_beat, tempo)
        if message.type == "set_tempo":
            tempo = message.tempo
        elif message.type == "note_on" and message.velocity:
            notes.append(Note(time, message.note, message.velocity, message.channel + 1))
    if notes and notes[-1].time > _LONGEST_HOURS * 3600:
        raise SettingError(f"it lasts over {_LONGEST_HOURS} hours. Export a part of it.")
    return notes


def _tick_seconds(division: int, tempo: int) -> float:
    """A negative division counts in time code: frames a second, and then ticks to a frame."""
    if division > 0:
        return tempo / 1e6 / division
    frame_rate, ticks = -(division >> 8), division & 0xFF
    if not ticks:
        raise SettingError("a damaged MIDI file (its ticks have no length). Export it again.")
    return 1 / ((29.97 if frame_rate == 29 else frame_rate) * ticks)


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
