"""The last half minute of the spectrum, from which the sound of any beat can be measured."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, bound, copy, kernel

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
    """Call `take` after each batch of hops. Times are in seconds."""

    def __init__(self, bands: Floats, gains: Floats, hop_rate: float) -> None:
        """The arrays are the feature extractor's, which refills them with each batch."""
        self._frame_rate = hop_rate / FRAME_HOPS
        self._kept = round(_KEPT_SECONDS * self._frame_rate)
        self._ring = np.zeros((self._kept, bands.shape[1]), np.float32)
        self._gains = np.ones(self._kept, np.float32)
        self._hops = self._frames = 0
        groups = np.searchsorted(_GROUP_EDGES, np.arange(bands.shape[1]), side="right") - 1
        self._powers = np.zeros(len(_GROUP_EDGES) - 1)
        arrays = self._ring, self._gains, groups, self._powers
        self._measure = bound(_measure, *arrays, 0, 0, free=2)
        self._keep = bound(_keep, self._ring, self._gains, bands, gains, 0, 0, free=2)

    @property
    def oldest(self) -> float:
        """The earliest time that can be measured. All before time 0 is silence."""
        return (self._frames - self._kept + _RISE_FRAMES + 1) / self._frame_rate

    def take(self, hops: int) -> None:
        self._keep(self._hops, hops)
        self._hops += hops
        self._frames = self._hops // FRAME_HOPS

    def sound(self, start: float, end: float) -> BeatSound:
        """Between two times, neither before `oldest` nor in the future."""
        last = min(round(end * self._frame_rate), self._frames)
        count = min(max(last - round(start * self._frame_rate), 1), self._kept // 2)
        rise = self._measure(last - count, count)
        powers = self._powers.tolist()
        return BeatSound(powers, _decibels(sum(powers)), _decibels(rise))


@kernel
def _keep(
    ring: Floats, kept_gains: Floats, bands: Floats, gains: Floats, first_hop: int, hops: int
) -> None:
    for row in range(hops):
        if (first_hop + row + 1) % FRAME_HOPS == 0:
            frame = (first_hop + row) // FRAME_HOPS % len(ring)
            copy(bands[row], ring[frame])
            kept_gains[frame] = gains[row]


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
