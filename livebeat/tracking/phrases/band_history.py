"""The last half minute of the spectrum, from which the sound of any beat can be measured."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, bound, kernel

FRAME_HOPS = 2
_SILENT = 1e-10
"""The least power, -100 dB."""
_KEPT_SECONDS = 36
_GROUP_EDGES = (0, 5, 9, 15, 24, 33, 42, 51, 59, 66, 73)
"""Among the extractor's bands. The first group, up to about 130 Hz, is the kick drum's."""
_RISE_FRAMES = 2
"""A rise is against the frame before the last."""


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
        self._frame_rate = hop_rate / FRAME_HOPS
        self._kept = round(_KEPT_SECONDS * self._frame_rate)
        self._ring = np.zeros((self._kept, len(bands)), np.float32)
        self._gains = np.ones(self._kept, np.float32)
        self._frames = 0
        groups = np.searchsorted(_GROUP_EDGES, np.arange(len(bands)), side="right") - 1
        self._powers = np.zeros(len(_GROUP_EDGES) - 1)
        arrays = self._ring, self._gains, groups, self._powers
        self._measure = bound(_measure, *arrays, 0, 0, free=2)
        self._keep = bound(_keep, self._ring, self._gains, bands, gain, 0, free=1)

    @property
    def oldest(self) -> float:
        """The earliest time that can be measured. All before time 0 is silence."""
        return (self._frames - self._kept + _RISE_FRAMES + 1) / self._frame_rate

    def take_frame(self) -> None:
        self._keep(self._frames % self._kept)
        self._frames += 1

    def sound(self, start: float, end: float) -> BeatSound:
        """Between two times, neither before `oldest` nor in the future."""
        last = min(round(end * self._frame_rate), self._frames)
        count = min(max(last - round(start * self._frame_rate), 1), self._kept // 2)
        rise = self._measure(last - count, count)
        powers = self._powers.tolist()
        return BeatSound(powers, _decibels(sum(powers)), _decibels(rise))


@kernel
def _keep(ring: Floats, gains: Floats, bands: Floats, gain: Floats, row: int) -> None:
    for band in range(len(bands)):
        ring[row, band] = bands[band]
    gains[row] = gain[0]


@kernel
def _measure(
    ring: Floats, gains: Floats, groups: NDArray[np.intp], powers: Floats, first: int, count: int
) -> float:
    """Set each group's mean power over some frames, and return the largest rise in the bass."""
    for group in range(len(powers)):
        powers[group] = _SILENT
    rise = last_bass = bass_before = 0.0
    for frame in range(first - _RISE_FRAMES, first + count):
        row, bass = frame % len(ring), 0.0
        scale = 1.0 / (gains[row] * gains[row])
        share = 1.0 / count if frame >= first else 0.0
        for band in range(len(groups)):
            power = ring[row, band] * ring[row, band] * scale
            powers[groups[band]] += share * power
            bass += power if groups[band] == 0 else 0.0
        if frame >= first and bass - bass_before > rise:
            rise = bass - bass_before
        bass_before, last_bass = last_bass, bass
    return rise


def _decibels(power: float) -> float:
    return 10 * math.log10(max(power, _SILENT))
