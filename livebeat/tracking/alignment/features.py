"""The features that a performance and its rehearsal are compared by: harmony and onsets."""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.onsets.pitch import PITCH_HOPS
from livebeat.repertoire.rehearsal import FEATURE_COUNT

FRAME_HOPS = PITCH_HOPS


class FrameMaker:
    """Turns each few hops of band magnitudes and semitones into one frame of features."""

    def __init__(self, bands: Floats, notes: Floats) -> None:
        """The two arrays are the feature extractor's, which it refills at every hop."""
        self._bands, self._notes, self._hops = bands, notes, 0
        self._levels = np.zeros(8)
        self.frame = np.zeros(FEATURE_COUNT, np.float32)

    def take_hop(self) -> bool:
        """Whether this hop completed a new `frame`."""
        self._hops += 1
        if self._hops % FRAME_HOPS:
            return False
        octaves = np.log1p(10 * self._notes).reshape(-1, 12)
        levels = np.log1p(20 * self._bands[:72]).reshape(8, -1).mean(axis=1)
        self.frame[:12], self.frame[12:24] = octaves[:2].sum(axis=0), octaves[2:].sum(axis=0)
        self.frame[24:], self._levels = (levels - self._levels).clip(0), levels
        return True
