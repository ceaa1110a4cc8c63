"""A recording stream through libpulse's "simple" API.

The Python wrappers of that API pass no channel map. The server then takes a default one, which
reorders the channels of a surround output, and does not exist for more than six.
"""

import ctypes
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_RECORD = 2  # PA_STREAM_RECORD
_FLOAT32_LITTLE_ENDIAN = 5  # PA_SAMPLE_FLOAT32LE
_SAMPLE_BYTES = 4
_MOST_CHANNELS = 32  # PA_CHANNELS_MAX
_SERVERS_CHOICE = 2**32 - 1


class _SampleSpec(ctypes.Structure):
    _fields_ = (("format", ctypes.c_int), ("rate", ctypes.c_uint32), ("channels", ctypes.c_uint8))


class _ChannelMap(ctypes.Structure):
    _fields_ = (("channels", ctypes.c_uint8), ("map", ctypes.c_int * _MOST_CHANNELS))


class _BufferAttr(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_uint32) for name in ("maxlength", "tlength", "prebuf", "minreq", "fragsize")
    )


class PulseStream:
    """It stays open until the process ends. Both methods block, and raise OSError."""

    def __init__(
        self, source: str, positions: Sequence[str], sample_rate: int, frames: int
    ) -> None:
        """`positions` names each of the source's channels, such as `front-left` or `aux0`."""
        self._shape = frames, len(positions)
        self._library = library = ctypes.CDLL("libpulse-simple.so.0")
        library.pa_simple_new.restype = library.pa_channel_map_parse.restype = ctypes.c_void_p
        library.pa_strerror.restype = ctypes.c_char_p
        self._error, channel_map = ctypes.c_int(), _ChannelMap()
        names = ",".join(positions)
        if not library.pa_channel_map_parse(ctypes.byref(channel_map), names.encode()):
            raise OSError(f"unknown channels {names}")
        block_bytes = frames * len(positions) * _SAMPLE_BYTES
        stream = library.pa_simple_new(
            None,  # The default server.
            b"livebeat",
            _RECORD,
            source.encode(),
            b"livebeat",
            ctypes.byref(_SampleSpec(_FLOAT32_LITTLE_ENDIAN, sample_rate, len(positions))),
            ctypes.byref(channel_map),
            ctypes.byref(_BufferAttr(*[_SERVERS_CHOICE] * 4, block_bytes)),
            ctypes.byref(self._error),
        )
        if not stream:
            raise self._failure()
        self._stream = ctypes.c_void_p(stream)

    def read(self) -> NDArray[np.float32]:
        """The next block, as `(frames, channels)`."""
        block = np.empty(self._shape, "<f4")
        place, size = ctypes.c_void_p(block.ctypes.data), ctypes.c_size_t(block.nbytes)
        if self._library.pa_simple_read(self._stream, place, size, ctypes.byref(self._error)) < 0:
            raise self._failure()
        return block

    def _failure(self) -> OSError:
        return OSError(self._library.pa_strerror(self._error).decode(errors="replace"))
