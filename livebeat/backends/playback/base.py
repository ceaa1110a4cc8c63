"""What each system's way of recording its own playback must offer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Recorder = Callable[[], NDArray[np.float32]]
"""Blocks until the next `(frames, channels)` samples have been played, and returns them."""


@dataclass(frozen=True)
class Speaker:
    """An audio output of this computer."""

    id: str
    name: str
    system: str
    channels: int
    default: bool
    positions: tuple[str, ...] = ()
    """Each channel's name, such as `front-left`, if the system needs them to keep the order."""


class PlaybackSystem(Protocol):
    """Both methods block, and raise `LivebeatError`. So does the recorder."""

    def speakers(self) -> list[Speaker]:
        """One thread at a time may call this."""

    def record(self, speaker: Speaker, sample_rate: int, frames: int) -> Recorder:
        """Record all its channels in their order, in blocks of `frames`, until the process ends."""
