"""Side-chain compression: the sound dips on each beat, and swells between the beats."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from livebeat.jit.kernels import Floats
from livebeat.onsets.stft import FRAME_RATE
from scripts.training.clips import Clip

_CHANCES = {"ambient": 0.25, "song": 0.03, "idiom": 0.06, "band": 0.06}
_FALL_HOPS = 3
"""A spectrum's window takes about this long to pass a sudden dip."""


class Ducking(NamedTuple):
    dips: Floats
    """In the clip's hops."""
    floor: float
    release_hops: float
    curve: float

    def gains(self, first: int, speed: float, hops: int) -> Floats:
        """For the clip as played from its hop `first` on, at a speed."""
        times = first + np.arange(hops) * speed
        since = times - self.dips[(np.searchsorted(self.dips, times) - 1).clip(0)]
        swell = ((since - _FALL_HOPS) / self.release_hops).clip(0, 1) ** self.curve
        shape = np.maximum(swell, 1 - since / _FALL_HOPS).clip(0, 1)
        return np.asarray(self.floor + (1 - self.floor) * shape, np.float32)


def random_ducking(rng: Generator, clip: Clip) -> Ducking | None:
    """A pad with no beat dips at any dance tempo, and still has no beat to find."""
    if rng.random() >= _CHANCES.get(clip.kind, 0):
        return None
    dips = clip.beats
    if len(dips) < 2:
        dips = np.arange(0, clip.hops, 60 * FRAME_RATE / rng.uniform(90, 175))
    release = np.diff(dips).mean() * rng.uniform(0.25, 0.85)
    return Ducking(dips, 10 ** rng.uniform(-1.5, -0.4), release, 2 ** rng.uniform(-1.3, 1))
