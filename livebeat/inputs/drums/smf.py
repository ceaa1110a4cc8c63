"""Reads the notes of a Standard MIDI File. All but notes and tempos is skipped unparsed."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from livebeat.errors import SettingError
from livebeat.inputs.drums.sampler import Note, note_in

HEADER = b"MThd"
_TRACK = b"MTrk"
_META, _SET_TEMPO, _END_OF_TRACK = 0xFF, 0x51, 0x2F
_SYSEX = (0xF0, 0xF7)
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_USUAL_TEMPO = 500_000
"""Microseconds to a quarter note, until the file gives another."""
_SEPARATE_PATTERNS = 2
"""The type of file whose tracks do not play together."""


class _Event(NamedTuple):
    tick: int
    tempo: int
    """A new tempo, or 0 for a note."""
    message: bytes


def notes_in(data: bytes) -> list[Note]:
    """The notes of all tracks, in the order of their times."""
    reader = _Reader(data)
    _, header = reader.chunk()
    kind, track_count, division = struct.unpack(">HHh", _Reader(header).take(6))
    tracks = list(_tracks(reader, track_count))
    if kind == _SEPARATE_PATTERNS and len(tracks) > 1:
        raise SettingError("it holds separate patterns. Export it as MIDI file type 0 or 1.")
    events = [event for track in tracks for event in _events(_Reader(track))]
    notes, time, tick, tempo = [], 0.0, 0, _USUAL_TEMPO
    for event in sorted(events, key=lambda event: event.tick):
        time += (event.tick - tick) * _tick_seconds(division, tempo)
        tick, tempo = event.tick, event.tempo or tempo
        if note := note_in(event.message, time):
            notes.append(note)
    return notes


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._place = data, 0

    def has_more(self) -> bool:
        return self._place < len(self._data)

    def has_ahead(self, mark: bytes) -> bool:
        return self._data.find(mark, self._place) >= 0

    def peek(self) -> int:
        if not self.has_more():
            raise _damaged("it is cut short")
        return self._data[self._place]

    def take(self, count: int) -> bytes:
        self._place += count
        if self._place > len(self._data):
            raise _damaged("it is cut short")
        return self._data[self._place - count : self._place]

    def chunk(self) -> tuple[bytes, bytes]:
        """A chunk's name and its body."""
        return self.take(4), self.take(int.from_bytes(self.take(4)))

    def quantity(self) -> int:
        """A variable-length number: seven bits to a byte, in up to four bytes."""
        value = 0
        for _ in range(4):
            byte = self.take(1)[0]
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise _damaged("a number in it is too long")


def _tracks(reader: _Reader, stated_count: int) -> Iterator[bytes]:
    """Every track, even past the count that the header states."""
    count = 0
    while count < stated_count or reader.has_ahead(_TRACK):
        name, body = reader.chunk()
        if name == HEADER:
            raise SettingError("it is two MIDI files joined. Export them as one.")
        if name == _TRACK:
            count += 1
            yield body


def _events(track: _Reader) -> Iterator[_Event]:
    tick, running_status = 0, 0
    while track.has_more():
        tick += track.quantity()
        status = track.take(1)[0] if track.peek() >= 0x80 else running_status
        if status == _META:
            kind, body = track.take(1)[0], track.take(track.quantity())
            if kind == _END_OF_TRACK:
                return
            if kind == _SET_TEMPO:
                yield _Event(tick, _tempo(body), b"")
        elif status in _SYSEX:
            track.take(track.quantity())
        elif status > 0xF0:
            track.take(_SYSTEM_DATA_BYTES.get(status, 0))
        elif status:
            running_status = status
            values = track.take(1 if 0xC0 <= status < 0xE0 else 2)
            message = bytes([status, *(min(value, 127) for value in values)])
            if note_in(message, 0):
                yield _Event(tick, 0, message)
        else:
            raise _damaged("an event has no status")


def _tempo(body: bytes) -> int:
    if len(body) < 3 or not (tempo := int.from_bytes(body[:3])):
        raise _damaged("a tempo in it has no value")
    return tempo


def _tick_seconds(division: int, tempo: int) -> float:
    """A negative division counts in time code: frames a second, and then ticks to a frame."""
    if division > 0:
        return tempo / 1e6 / division
    frame_rate, ticks = -(division >> 8), division & 0xFF
    if not ticks:
        raise _damaged("its ticks have no length")
    return 1 / ((29.97 if frame_rate == 29 else frame_rate) * ticks)


def _damaged(cause: str) -> SettingError:
    return SettingError(f"a damaged MIDI file ({cause}). Export it again.")
