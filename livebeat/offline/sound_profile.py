"""A coarse description of a recording's sound: its level, and whether notes are being held.

It tells a beatless passage of a song from the gap between two songs, and a count-in from an intro.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from livebeat.jit.kernels import Floats
from livebeat.onsets.downmix import Downmix
from livebeat.onsets.fft import rfft

_Block = TypeVar("_Block", bound=ArrayLike)

FRAME_SECONDS = 0.1
_BINS = slice(20, 200)
"""200 to 2000 Hz, as a frame's bins are 10 Hz apart."""
_ENVELOPE_BINS = 15
_HELD_FRAMES = 2
"""A note counts as held if it is still there this many frames later. Speech moves on sooner."""
_BATCH_FRAMES = 50
_FLOOR = 1e-12
_HERTZ = np.arange(_BINS.start, _BINS.stop) / FRAME_SECONDS
_PITCH_CLASSES = np.eye(12, dtype=np.float32)[np.round(12 * np.log2(_HERTZ / 440)).astype(int) % 12]
_PITCH_CLASSES /= _PITCH_CLASSES.sum(axis=0)


@dataclass(frozen=True)
class SoundProfile:
    """Each array has a row for each `FRAME_SECONDS`."""

    power: Floats
    """The mean square."""
    held: Floats
    """The correlation of the spectrum's peaks with those just before. Near 0 for noise and talk."""
    chroma: Floats
    """The height of the peaks in each pitch class."""

    def between(self, start: float, end: float) -> "SoundProfile":
        """The part between two times in seconds. It has at least one row."""
        first = min(max(round(start / FRAME_SECONDS), 0), len(self.power) - 1)
        rows = slice(first, max(round(end / FRAME_SECONDS), first + 1))
        return SoundProfile(self.power[rows], self.held[rows], self.chroma[rows])


class Profiler:
    """Describes the blocks that pass through it, so that a long recording is read only once."""

    def __init__(self, sample_rate: float) -> None:
        self._downmix = Downmix(sample_rate)
        self._size = round(FRAME_SECONDS * sample_rate)
        self._window = np.hanning(self._size).astype(np.float32)
        self._waiting: list[Floats] = []
        self._recent = np.zeros((_HELD_FRAMES, len(_HERTZ)), np.float32)
        self._rows: list[Floats] = []

    def passing(self, blocks: Iterable[_Block]) -> Iterator[_Block]:
        for block in blocks:
            self._waiting.append(np.nan_to_num(self._downmix.mono(block)).clip(-1, 1))
            if sum(map(len, self._waiting)) >= _BATCH_FRAMES * self._size:
                self._describe()
            yield block

    def profile(self) -> SoundProfile:
        """Call it once, after the last block."""
        self._waiting.append(np.zeros(self._size, np.float32))
        self._describe()
        rows = np.concatenate(self._rows)
        return SoundProfile(rows[:, 0], rows[:, 1], rows[:, 2:])

    def _describe(self) -> None:
        samples = np.concatenate(self._waiting)
        whole = len(samples) // self._size * self._size
        frames, self._waiting = samples[:whole].reshape(-1, self._size), [samples[whole:]]
        peaks = np.concatenate([self._recent, _peaks(np.abs(rfft(frames * self._window)))])
        now, before = peaks[_HELD_FRAMES:], peaks[:-_HELD_FRAMES]
        self._recent = peaks[-_HELD_FRAMES:]
        power = np.mean(np.square(frames), axis=1) + _FLOOR
        held = np.sum(now * before, axis=1)
        self._rows.append(np.column_stack([power, held, now.clip(0) @ _PITCH_CLASSES]))


def _peaks(magnitudes: Floats) -> Floats:
    """Each frame's log spectrum less its envelope, scaled to a length of 1."""
    reach = _ENVELOPE_BINS // 2
    logs = np.log(magnitudes[:, _BINS.start - reach : _BINS.stop + reach] + 1e-6)
    envelope = np.lib.stride_tricks.sliding_window_view(logs, _ENVELOPE_BINS, axis=1).mean(axis=2)
    peaks = logs[:, reach:-reach] - envelope
    return np.asarray(peaks / (np.linalg.norm(peaks, axis=1, keepdims=True) + 1), np.float32)
