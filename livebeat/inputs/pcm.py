"""Uncompressed samples in a stream that cannot seek."""

import struct
from dataclasses import dataclass
from typing import IO

import numpy as np

from livebeat.inputs.base import Samples

_WAV_ENCODINGS = {
    (1, 8): "u8",
    (1, 16): "s16le",
    (1, 24): "s24le",
    (1, 32): "s32le",
    (3, 32): "f32le",
    (3, 64): "f64le",
}
_EXTENSIBLE = 0xFFFE
_READ_BYTES = 2**16


@dataclass(frozen=True)
class PcmFormat:
    encoding: str
    """As ffmpeg names it: u8, s16le, s24be, f32le and so on."""
    sample_rate: int
    channels: int

    @property
    def frame_bytes(self) -> int:
        return self.channels * int(self.encoding[1:].rstrip("bel")) // 8

    def read(self, stream: IO[bytes], frames: int) -> Samples:
        return self.decode(stream.read(frames * self.frame_bytes))

    def decode(self, data: bytes) -> Samples:
        """The whole frames in `data`, of shape (frames, channels)."""
        data = data[: len(data) - len(data) % self.frame_bytes]
        width, big_endian = self.frame_bytes // self.channels, self.encoding.endswith("be")
        if self.encoding.startswith("f"):
            samples = np.frombuffer(data, f"{'>' if big_endian else '<'}f{width}")
        elif self.encoding.startswith("u"):
            samples = np.frombuffer(data, "u1") / 128 - 1
        else:
            # Each sample's bytes become the top of a 32-bit number.
            given = np.frombuffer(data, "u1").reshape(-1, width)
            wide = np.zeros((len(given), 4), "u1")
            wide[:, -width:] = given[:, ::-1] if big_endian else given
            samples = wide.view("<i4") / 2**31
        with np.errstate(all="ignore"):  # Damaged floats may be beyond 32 bits, or not numbers.
            return samples.astype(np.float32).reshape(-1, self.channels)


def read_wav_header(stream: IO[bytes]) -> PcmFormat | None:
    """Read up to a WAV stream's samples, or return None if it is not PCM or float WAV."""
    if stream.read(12)[8:] != b"WAVE":
        return None
    found = None
    while len(head := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", head)
        if name == b"data":
            return found
        body = _start_of_chunk(stream, size + size % 2)
        if name == b"fmt " and len(body) >= 16:
            tag, channels, sample_rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", body)
            if tag == _EXTENSIBLE:
                tag = int.from_bytes(body[24:26], "little")
            if (tag, bits) in _WAV_ENCODINGS and channels and frame_bytes <= channels * bits // 8:
                found = PcmFormat(_WAV_ENCODINGS[tag, bits], sample_rate, channels)
    return None


def _start_of_chunk(stream: IO[bytes], size: int) -> bytes:
    """Read past a chunk of any size, and return its first bytes."""
    start = piece = stream.read(min(size, _READ_BYTES))
    while piece and (size := size - len(piece)):
        piece = stream.read(min(size, _READ_BYTES))
    return start
