"""The interface that every input implements for the engine."""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from livebeat.errors import SettingError
from livebeat.values import validation

Samples = NDArray[np.float32]
BLOCK_SECONDS = 2048 / 48000
"""Blocks are long because each costs a call into Python, and beats are predicted ahead anyway."""
SHORT_BLOCK_SECONDS = 512 / 48000
"""For when an output wants the levels, which cannot be predicted."""
_SILENCE_RATE = 8000


@dataclass(frozen=True, slots=True)
class Block:
    samples: Samples
    """Of shape (frames, channels)."""
    host_time: float
    """`time.monotonic()` when its last sample was captured. It may be late, but never early."""
    jack_frame: int | None = None
    """JACK's frame count at its first sample, if the source is a JACK program and not a card."""
    overflowed: bool = False


class Source(Protocol):
    name: str
    identity: str
    """Text by which a new engine finds this same input, or empty if the settings are enough."""
    sample_rate: float
    latency: float
    """Seconds from a sound to the earliest that its block can be read."""

    def start(self, origin: float | None) -> None:
        """Begin, once the tracker is ready. `origin` is the host time of an earlier start."""

    def read(self, timeout: float) -> Block | None:
        """Return the next block, or None after `timeout` seconds.

        Raise EOFError at the end of the audio, and `Unavailable` if a device has gone.
        """


def block_frames(seconds: float, sample_rate: float) -> int:
    """The nearest power of two."""
    return 1 << round(math.log2(seconds * sample_rate))


def pick_channel(samples: Samples, channel: int | None) -> Samples:
    return samples if channel is None else samples[:, channel - 1 : channel]


def check_audio(sample_rate: float, channels: int, channel: int | None) -> None:
    """Refuse a sample rate or channels that cannot be used. The caller adds the input's name."""
    try:
        validation.sample_rate(sample_rate)
    except SettingError:
        raise SettingError(
            f"its sample rate is {sample_rate:.0f} Hz, and the limits are 8000 and 192000."
            " Convert or set it to 48000."
        ) from None
    if channel is None and channels > validation.MAX_CHANNELS:
        raise SettingError(
            f"it has {channels} channels, and the limit is {validation.MAX_CHANNELS}."
            " Pick one with --channel."
        )
    if channel and channel > channels:
        raise SettingError(f"it has no channel {channel}. Give --channel from 1 to {channels}.")


class PacedSource:
    """Plays a file or generated audio in real time. A block is returned as it begins to sound."""

    identity = ""
    latency = 0.0

    def __init__(self, name: str, sample_rate: float, blocks: Iterator[Samples]) -> None:
        self.name = name
        self.sample_rate = sample_rate
        self._blocks = blocks
        self._started = 0.0
        self._frames = 0

    def start(self, origin: float | None) -> None:
        now = time.monotonic()
        self._started = now if origin is None else origin
        while self._played_until() < now and (samples := next(self._blocks, None)) is not None:
            self._frames += len(samples)

    def read(self, timeout: float) -> Block:
        if (early := self._played_until() - time.monotonic()) > 0:
            time.sleep(early)
        samples = next(self._blocks, None)
        if samples is None:
            raise EOFError
        self._frames += len(samples)
        return Block(samples, self._played_until())

    def _played_until(self) -> float:
        return self._started + self._frames / self.sample_rate


def silence() -> PacedSource:
    block = np.zeros((round(BLOCK_SECONDS * _SILENCE_RATE), 1), np.float32)
    return PacedSource("silence", _SILENCE_RATE, itertools.repeat(block))
