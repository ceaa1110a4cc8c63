"""Raw PCM or WAV on a pipe.

A recorder writes in real time, and what piled up during start-up must be caught up with. A
decoder writes as fast as it can, and must be slowed to real speed. Only a decoder can give more
audio than there has been time for, which tells them apart.
"""

import io
import os
import queue
import re
import select
import stat
import struct
import sys
import threading
import time

from livebeat.errors import SettingError
from livebeat.inputs.base import BLOCK_SECONDS, Block, check_audio, pick_channel
from livebeat.inputs.containers import mp3
from livebeat.inputs.pcm import PcmFormat, read_wav_header
from livebeat.inputs.stdin import Stdin
from livebeat.values import validation

_TRIAL_SECONDS = 0.25
"""How long the pipe is read before starting, to tell a decoder from a recorder."""
_HEAD_START_SECONDS = 4.0
"""A recorder may have been running for this long before livebeat was."""
_FASTEST_CRYSTAL = 1.002
"""A recorder's sample clock may run this much faster than the host's clock."""
_READ_BYTES = 65536
_PART_FRAME_SECONDS = 0.002
"""How long to wait for the rest of a frame."""
_BLOCKS_AHEAD = 12
_FILE_MARK = re.compile(
    rb"RIF[FX]|RF64|riff|FORM|caff|\.snd|fLaC|OggS|ID3[\x02-\x04]|MThd|wvpk|\x1aE\xdf\xa3|....ftyp",
    re.DOTALL,
)
"""How audio files begin. Taken for raw PCM, they would be noise."""


class Pipe:
    name = "stdin"

    def __init__(
        self,
        stream: io.BufferedReader,
        stdin: Stdin,
        pcm: PcmFormat,
        channel: int | None,
        block_seconds: float = BLOCK_SECONDS,
    ) -> None:
        """Wait for the first bytes. `pcm` is the format unless they are a WAV header."""
        if not stdin.taken_bytes.value:
            pcm = read_format(stream, pcm)
        with validation.error_context("stdin"):
            check_audio(pcm.sample_rate, pcm.channels, channel)
        self.sample_rate: float = pcm.sample_rate
        self.latency = block_seconds
        self.identity = f"{pcm.encoding} {pcm.sample_rate} {pcm.channels}"
        self._stdin, self._pcm, self._channel = stdin, pcm, channel
        self._blocks: queue.Queue[tuple[Block, float] | None] = queue.Queue()
        """Each with the time of its end, in seconds from the start of the stream."""
        self._next: tuple[Block, float] | None = None
        self._opened = time.monotonic()
        self._fast = self._ended = False
        self._paced_from: float | None = None
        self._skip_until = 0.0
        threading.Thread(target=self._fill, args=[stream], daemon=True).start()

    def _fill(self, stream: io.BufferedReader) -> None:
        taken, frame_bytes = self._stdin.taken_bytes, self._pcm.frame_bytes
        byte_rate, data = frame_bytes * self.sample_rate, b""
        try:
            taken.value += len(stream.read(-taken.value % frame_bytes))
            size = _READ_BYTES
            while more := stream.read1(size):
                taken.value += len(more)
                if len(data := data + more) >= self.latency * byte_rate:
                    data = self._put(data)
                allowed = (time.monotonic() - self._stdin.since) * _FASTEST_CRYSTAL
                self._fast |= taken.value / byte_rate > allowed + _HEAD_START_SECONDS
                while self._fast and self._blocks.qsize() > _BLOCKS_AHEAD:
                    time.sleep(_BLOCKS_AHEAD * BLOCK_SECONDS / 4)
                size = _bytes_to_a_frame_s_end(stream, taken.value, frame_bytes)
            self._put(data)
        finally:
            self._ended = True
            self._blocks.put(None)

    def _put(self, data: bytes) -> bytes:
        """Queue the whole frames of the latest bytes, and return the rest."""
        now, samples = time.monotonic(), pick_channel(self._pcm.decode(data), self._channel)
        last = self._stdin.taken_bytes.value // self._pcm.frame_bytes
        size = round(1.5 * BLOCK_SECONDS * self.sample_rate)
        for start in range(0, len(samples), size):
            end = last - max(len(samples) - start - size, 0)
            self._blocks.put((Block(samples[start : start + size], now), end / self.sample_rate))
        return data[len(samples) * self._pcm.frame_bytes :]

    def start(self, origin: float | None) -> None:
        time.sleep(max(self._opened + _TRIAL_SECONDS - time.monotonic(), 0))
        self._fast |= self._ended
        if self._fast and origin is not None:
            self._paced_from, self._skip_until = origin, time.monotonic() - origin

    def read(self, timeout: float) -> Block | None:
        while not self._next or self._next[1] < self._skip_until:
            try:
                self._next = self._blocks.get(timeout=timeout)
            except queue.Empty:
                return None
            if not self._next:
                raise EOFError
        block, end = self._next
        if self._fast:
            start = end - len(block.samples) / self.sample_rate
            self._paced_from = self._paced_from or time.monotonic() - start
            early = self._paced_from + end - time.monotonic()
            time.sleep(min(max(early, 0), timeout))
            if early > timeout:
                return None
            block = Block(block.samples, self._paced_from + end)
        self._next = None
        return block


def _bytes_to_a_frame_s_end(stream: io.BufferedReader, taken_bytes: int, frame_bytes: int) -> int:
    """Wait for bytes, and say how many to read so as to stop between two frames.

    An engine may be killed after a read and before it has counted it. The next engine would then
    begin inside a frame, and hear only noise. Where the bytes cannot be counted, any size is given.
    """
    if sys.platform != "linux":
        return _READ_BYTES
    import fcntl
    import termios

    try:
        poll = select.poll()
        poll.register(stream, select.POLLIN)
        while poll.poll()[0][1] == select.POLLIN:  # Until the writer has closed its end.
            waiting = struct.unpack("i", fcntl.ioctl(stream, termios.FIONREAD, bytes(4)))[0]
            size = min(int(waiting), _READ_BYTES)
            if size <= 0 or not stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
                break
            if (size := size - (taken_bytes + size) % frame_bytes) > 0:
                return size
            time.sleep(_PART_FRAME_SECONDS)
    except (OSError, ValueError):
        pass
    return _READ_BYTES


def read_format(stream: io.BufferedReader, raw: PcmFormat) -> PcmFormat:
    """Read up to the first sample. With no WAV header, the format is `raw`."""
    start = stream.peek(_READ_BYTES)
    if not start:
        raise SettingError("stdin is empty. Pipe audio into it, or name another --input.")
    if not _FILE_MARK.match(start) and not mp3.starts_run(start, 0):
        return raw
    if header := read_wav_header(stream):
        return header
    raise SettingError("stdin is not raw PCM or PCM WAV. Decode it, or give the file to --input.")
