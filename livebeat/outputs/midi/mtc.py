"""MIDI Time Code for one port, tick by tick."""

from collections.abc import Iterator, Sequence

from livebeat.outputs.base import TICK_CLEARANCE
from livebeat.outputs.midi.cue_messages import END_OF_SYSEX, REAL_TIME_SYSEX
from livebeat.outputs.midi.encoder import Timed
from livebeat.outputs.tick_scheduler import Tick
from livebeat.outputs.timecode import RATE_CODES, Address, Timecode
from livebeat.repertoire.songs import Song

QUARTER_FRAME = 0xF1
_FULL_FRAME = b"\x7f\x01\x01"
"""To all devices; time code; a full message."""
_QUARTERS, _PIECES = 4, 8
"""An address takes eight quarter frames to send, and is that of the first."""


class MtcEncoder:
    def __init__(self, songs: Sequence[Song], fps: int) -> None:
        self.timecode = Timecode(songs, _QUARTERS * fps, first_multiple=_PIECES)
        self.fps = fps

    def messages(self, tick: Tick) -> Iterator[Timed]:
        """The quarter frames since the last tick, and a full frame if the code starts or jumps.

        One that would hold up the tick on a cable waits until after it.
        """
        for time, step in self.timecode.steps_before(tick.time - TICK_CLEARANCE):
            yield time, quarter_frame(step, self.fps)
        if (seconds := self.timecode.follow(tick)) is not None:
            yield tick.time, full_frame(int(round(seconds * self.fps, 6)), self.fps)


def quarter_frame(step: int, fps: int) -> bytes:
    """`step` counts quarter frames from midnight."""
    piece = step % _PIECES
    byte = _address_bytes((step - piece) // _QUARTERS, fps)[::-1][piece // 2]
    return bytes([QUARTER_FRAME, piece << 4 | byte >> 4 * (piece % 2) & 0x0F])


def full_frame(frame: int, fps: int) -> bytes:
    return REAL_TIME_SYSEX + _FULL_FRAME + _address_bytes(frame, fps) + END_OF_SYSEX


def _address_bytes(frame: int, fps: int) -> bytes:
    hours, *rest = Address.of(frame, fps)
    return bytes([RATE_CODES[fps] << 5 | hours, *rest])
