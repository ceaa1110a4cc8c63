"""The last half minute of the spectrum, from which the sound of any beat can be measured."""

import math
import operator
from typing import NamedTuple

import numpy as np

from livebeat.jit.kernels import Floats

FRAME_HOPS = 2
SILENT_DB = -100.0
_KEPT_FRAMES = 1536
"""36 s."""
_GROUP_EDGES = (0, 5, 9, 15, 24, 33, 42, 51, 59, 66, 73)
"""Among the extractor's bands. The first group, up to about 130 Hz, is the kick drum's."""
_RISE_FRAMES = 2


class BeatSound(NamedTuple):
    powers: Floats
    """The mean in each group of bands."""
    level_db: float
    kick_db: float
    """The largest rise in the power of the bass."""


class BandHistory:
    """Call `take_frame` at every `FRAME_HOPS`th hop. Times are in seconds."""

    def __init__(self, bands: Floats, gain: Floats, hop_rate: float) -> None:
        """The arrays are the feature extractor's, which refills them at each hop."""
        self._bands, self._gain, self._frame_rate = bands, gain, hop_rate / FRAME_HOPS
        self._ring = np.zeros((_KEPT_FRAMES, len(bands)), np.float32)
        self._gains = np.ones((_KEPT_FRAMES, 1), np.float32)
        self._frames = 0
        groups = np.searchsorted(_GROUP_EDGES, np.arange(len(bands)), side="right") - 1
        self._grouping = np.eye(len(_GROUP_EDGES) - 1, dtype=np.float32)[groups]

    @property
    def oldest(self) -> float:
        """The earliest time that can be measured. All before time 0 is silence."""
        return (self._frames - _KEPT_FRAMES + _RISE_FRAMES + 1) / self._frame_rate

    def take_frame(self) -> None:
        row = self._frames % _KEPT_FRAMES
        self._ring[row], self._gains[row, 0] = self._bands, self._gain[0]
        self._frames += 1

    def sound(self, start: float, end: float) -> BeatSound:
        """Between two times, neither before `oldest` nor in the future."""
        last = min(round(end * self._frame_rate), self._frames)
        count = max(last - round(start * self._frame_rate), 1)
        rows = np.arange(last - count - _RISE_FRAMES, last)
        magnitudes = self._ring.take(rows, 0, mode="wrap") / self._gains.take(rows, 0, mode="wrap")
        powers = np.dot(magnitudes * magnitudes, self._grouping) + 10 ** (SILENT_DB / 10)
        bass, powers = powers[:, 0].tolist(), powers[_RISE_FRAMES:]
        rise = max(map(operator.sub, bass[_RISE_FRAMES:], bass))
        means = powers.sum(axis=0) / count
        return BeatSound(means, _decibels(sum(means.tolist())), _decibels(rise))


def _decibels(power: float) -> float:
    return 10 * math.log10(power) if power > 10 ** (SILENT_DB / 10) else SILENT_DB
