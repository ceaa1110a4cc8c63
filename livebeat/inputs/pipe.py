"""Raw PCM or WAV on a pipe.

A recorder writes in real time, and what piled up during start-up must be caught up with. A
decoder writes as fast as it can, and must be slowed to real speed. How far the first moments
run ahead of the clock tells them apart.
"""

import io
import queue
import threading
import time

from livebeat import values
from livebeat.errors import SettingError
from livebeat.inputs.pcm import PcmFormat, read_wav_header
from livebeat.inputs.source import BLOCK_SECONDS, Block, check_channel, pick_channel

_TRIAL_SECONDS = 0.25
_AHEAD_SECONDS = 1.0
"""A recorder's backlog may put it this much ahead of the clock, beside the time it has had."""
_QUEUED_BLOCKS = 20000
_PIPE_BYTES = 65536


class Pipe:
    name = "stdin"
    latency = 0.0

    def __init__(self, stream: io.BufferedReader, pcm: PcmFormat, channel: int | None) -> None:
        """Wait for the first bytes. `pcm` is the format unless they are a WAV header."""
        if stream.peek(4)[:4] in (b"RIFF", b"RF64"):
            if not (header := read_wav_header(stream)):
                raise SettingError("stdin: this kind of WAV cannot be streamed. Send 16-bit PCM.")
            pcm = header
        with values.naming("stdin: sample rate"):
            self.sample_rate = values.sample_rate(pcm.sample_rate)
        self.identity = f"{pcm.encoding} {pcm.sample_rate} {pcm.channels}"
        check_channel(channel, pcm.channels, "stdin")
        self._blocks: queue.Queue[Block | None] = queue.Queue(_QUEUED_BLOCKS)
        self._opened = time.monotonic()
        self._received = 0.0
        self._ended = False
        self._backlog = _PIPE_BYTES / pcm.frame_bytes / pcm.sample_rate + _AHEAD_SECONDS
        self._paced_from: float | None = None
        self._frames = 0
        threading.Thread(target=self._fill, args=(stream, pcm, channel), daemon=True).start()

    def _fill(self, stream: io.BufferedReader, pcm: PcmFormat, channel: int | None) -> None:
        size, rest = round(BLOCK_SECONDS * pcm.sample_rate) * pcm.frame_bytes, b""
        try:
            while data := stream.read1(size):
                data = rest + data
                samples, rest = pcm.decode(data), data[len(data) - len(data) % pcm.frame_bytes :]
                self._received += len(samples) / pcm.sample_rate
                self._blocks.put(Block(pick_channel(samples, channel), time.monotonic()))
        finally:
            self._ended = True
            self._blocks.put(None)

    def start(self, origin: float | None) -> None:
        time.sleep(max(self._opened + _TRIAL_SECONDS - time.monotonic(), 0))
        now = time.monotonic()
        ahead = self._received - (now - self._opened) > self._backlog
        if ahead or self._ended or self._blocks.full():
            self._paced_from = now

    def read(self, timeout: float) -> Block | None:
        try:
            block = self._blocks.get(timeout=timeout)
        except queue.Empty:
            return None
        if block is None:
            raise EOFError
        if self._paced_from is None:
            return block
        self._frames += len(block.samples)
        due = self._paced_from + self._frames / self.sample_rate
        time.sleep(max(due - time.monotonic(), 0))
        return Block(block.samples, due)
