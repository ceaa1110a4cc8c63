"""A recurrent network (a GRU) that hears each beat's place in the bar, once that beat is over.

The live network must answer as a beat begins. This one hears the whole of it, on the pulse that is
being sent, and errs in other places. It takes one step a beat, so numpy is quick enough, and
nothing need be compiled. docs/training.md tells how it was trained.
Times are in frames.
"""

import functools
import math
from collections import deque
from pathlib import Path

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.tracking.judges.network.beat_features import USUAL_BEATS, beat_features, beat_sounds

WEIGHTS_PATH = Path(__file__).with_suffix(".npz")
_KEPT_BEATS = 128
_SAME_BEAT_SHARE = 0.25
"""Two times within this share of a period are one beat."""


@functools.cache
def _weights() -> dict[str, Floats]:
    with np.load(WEIGHTS_PATH, allow_pickle=False) as arrays:
        return {name: arrays[name].astype(np.float32) for name in arrays.files}


class BarNetwork:
    def __init__(self) -> None:
        self._weights = _weights()
        self._memory = np.zeros(len(self._weights["entry.bias"]), np.float32)
        self._sounds: deque[Floats] = deque(maxlen=USUAL_BEATS)
        self._probabilities: deque[Floats] = deque(maxlen=_KEPT_BEATS)
        self._last_beats = np.full(2, -math.inf)
        """The start and the end of the last beat that was heard."""

    def hear(self, sums: Floats, beats: Floats) -> Floats:
        """For each of a pulse's beats but the last, the probability of each of `BAR_STATES`.

        `sums` is the ring of `level_sums`. If this is not the pulse that was heard last, it begins
        afresh. The rows are newest first, and may be fewer or more than the beats.
        """
        near = np.abs(beats[:, None] - self._last_beats) < _SAME_BEAT_SHARE * (beats[1] - beats[0])
        if len(known := np.flatnonzero(near[:-1, 0] & near[1:, 1])):
            beats = beats[known[0] + 1 :]
        else:
            self._memory[:] = 0
            self._sounds.clear()
            self._probabilities.clear()
        if len(beats) > 1:
            self._last_beats, heard = beats[-2:].copy(), len(self._sounds)
            sounds = np.array([*self._sounds, *beat_sounds(sums, beats)])
            self._sounds.extend(sounds[heard:])
            self._probabilities.extendleft(map(self.step, beat_features(sounds, heard)))
        return np.array(self._probabilities)

    def step(self, features: Floats) -> Floats:
        """Take in one beat's features. The gates are in torch's order."""
        weights, memory = self._weights, self._memory
        inputs = np.maximum(weights["entry.weight"] @ features + weights["entry.bias"], 0)
        new = (weights["gru.weight_ih_l0"] @ inputs + weights["gru.bias_ih_l0"]).reshape(3, -1)
        old = (weights["gru.weight_hh_l0"] @ memory + weights["gru.bias_hh_l0"]).reshape(3, -1)
        reset, kept = 0.5 + 0.5 * np.tanh(0.5 * (new[:2] + old[:2]))
        memory += (1 - kept) * (np.tanh(new[2] + reset * old[2]) - memory)
        odds = np.exp(weights["exit.weight"] @ memory + weights["exit.bias"])
        return np.asarray(odds / odds.sum())
