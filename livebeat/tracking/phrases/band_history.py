"""The last half minute of the spectrum, from which the sound of any beat can be measured."""

import math
import operator
from typing import NamedTuple

import numpy as np

from livebeat.jit.kernels import Floats

FRAME_HOPS = 2
_SILENT = 1e-10
"""The least power, -100 dB."""
_KEPT_SECONDS = 36
_GROUP_EDGES = (0, 5, 9, 15, 24, 33, 42, 51, 59, 66, 73)
"""Among the extractor's bands. The first group, up to about 130 Hz, is the kick drum's."""
_RISE_FRAMES = 2


class BeatSound(NamedTuple):
    powers: list[float]
    """The mean in each group of bands."""
    level_db: float
    kick_db: float
    """The largest rise in the power of the bass."""


class BandHistory:
    """Call `take_frame` at every `FRAME_HOPS`th hop. Times are in seconds."""

    def __init__(self, bands: Floats, gain: Floats, hop_rate: float) -> None:
        """The arrays are the feature extractor's, which refills them at each hop."""
        self._bands, self._gain, self._frame_rate = bands, gain, hop_rate / FRAME_HOPS
        self._kept = round(_KEPT_SECONDS * self._frame_rate)
        self._ring = np.zeros((self._kept, len(bands)), np.float32)
        self._gains = np.ones(self._kept, np.float32)
        self._frames = 0
        groups = np.searchsorted(_GROUP_EDGES, np.arange(len(bands)), side="right") - 1
        self._grouping = np.eye(len(_GROUP_EDGES) - 1, dtype=np.float32)[groups]

    @property
    def oldest(self) -> float:
        """The earliest time that can be measured. All before time 0 is silence."""
        return (self._frames - self._kept + _RISE_FRAMES + 1) / self._frame_rate

    def take_frame(self) -> None:
        row = self._frames % self._kept
        self._ring[row], self._gains[row] = self._bands, self._gain[0]
        self._frames += 1

    def sound(self, start: float, end: float) -> BeatSound:
        """Between two times, neither before `oldest` nor in the future."""
        last = min(round(end * self._frame_rate), self._frames)
        count = min(max(last - round(start * self._frame_rate), 1), self._kept // 2)
        first = (last - count - _RISE_FRAMES) % self._kept
        rows = slice(first, first + count + _RISE_FRAMES)
        magnitudes, gains = self._ring[rows], self._gains[rows]
        if rows.stop > self._kept:
            magnitudes = np.concatenate((magnitudes, self._ring[: rows.stop - self._kept]))
            gains = np.concatenate((gains, self._gains[: rows.stop - self._kept]))
        powers, scales = (magnitudes * magnitudes).dot(self._grouping), 1 / (gains * gains)
        means = [
            x / count + _SILENT for x in scales[_RISE_FRAMES:].dot(powers[_RISE_FRAMES:]).tolist()
        ]
        bass = (powers[:, 0] * scales).tolist()
        rise = max(map(operator.sub, bass[_RISE_FRAMES:], bass))
        return BeatSound(means, _decibels(sum(means)), _decibels(rise))


def _decibels(power: float) -> float:
    return 10 * math.log10(max(power, _SILENT))
