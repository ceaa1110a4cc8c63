"""A WAV file of 32-bit floats that can be opened at any moment while it grows.

Floats keep the very samples that the tracker had, so that a replay decides the same beats.
"""

import os
import struct
from pathlib import Path

SAMPLE_BYTES = 4
_HEADER = struct.Struct("<4sI4s 4sIHHIIHHH 4sII 4sI")
_IEEE_FLOAT = 3
_MOST_BYTES = 2**32 - 2**20
"""Neither a WAV file nor a file on a FAT memory stick can reach 4 GiB."""
_ZEROS = bytes(2**16)


class WavFile:
    """It never replaces a file. Any method may raise OSError."""

    def __init__(self, path: Path, sample_rate: int, channels: int) -> None:
        self.sample_rate, self.channels = sample_rate, channels
        self._frame_bytes, self._bytes = SAMPLE_BYTES * channels, 0
        self._file = path.open("xb", buffering=0)
        self._file.write(self._header())

    @property
    def frames(self) -> int:
        return self._bytes // self._frame_bytes

    def has_room(self, frames: int) -> bool:
        return (self.frames + frames) * self._frame_bytes <= _MOST_BYTES

    def write(self, data: bytes | memoryview) -> None:
        while data:
            written = self._file.write(data)
            self._bytes, data = self._bytes + written, data[written:]

    def write_silence(self, frames: int) -> None:
        size = frames * self._frame_bytes
        for done in range(0, size, len(_ZEROS)):
            self.write(_ZEROS[: size - done])

    def update_header(self) -> None:
        self._file.seek(0)
        self._file.write(self._header())
        self._file.seek(0, os.SEEK_END)

    def sync(self) -> None:
        self.update_header()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        if not self._file.closed:
            with self._file:
                self.sync()

    def _header(self) -> bytes:
        size, rate, frame = self.frames * self._frame_bytes, self.sample_rate, self._frame_bytes
        return _HEADER.pack(
            *(b"RIFF", _HEADER.size - 8 + size, b"WAVE"),
            *(b"fmt ", 18, _IEEE_FLOAT, self.channels, rate, rate * frame, frame, 32, 0),
            *(b"fact", 4, self.frames),
            *(b"data", size),
        )
