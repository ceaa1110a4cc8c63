"""How well one feature tells beats from other moments.

After Gouyon, Dixon and Widmer, "Evaluating Low-Level Features for Beat Classification and
Tracking" (2007), section 3.1.
"""

import numpy as np

from livebeat.jit.kernels import Floats

NEIGHBOURS = 3
FOLDS = 10
VICINITY_FRAMES = 4
CHANCE = 0.5
FEWEST_BEATS = NEIGHBOURS + 2
_CLEAR_SHARE = 0.2
"""A non-beat example lies at least this share of the interval from both neighbouring beats."""


def classification_accuracy(curve: Floats, beat_frames: Floats) -> float:
    """The cross-validated accuracy of 3-NN on one piece's beats and as many non-beats."""
    beats = beat_frames[(beat_frames >= 0) & (beat_frames < len(curve))]
    if len(beats) < FEWEST_BEATS:
        return CHANCE
    random = np.random.default_rng(0)
    shares = random.uniform(_CLEAR_SHARE, 1 - _CLEAR_SHARE, len(beats) - 1)
    frames = np.concatenate([beats[:-1], beats[:-1] + shares * np.diff(beats)])
    # Both classes take the highest value nearby, or that alone would set the beats apart.
    vicinities = frames.round().astype(int)[:, None] + np.arange(
        -VICINITY_FRAMES, VICINITY_FRAMES + 1
    )
    heights = curve.take(vicinities, mode="clip").max(axis=1)
    # Shuffled, so that neither the folds nor ties follow the classes.
    order = random.permutation(len(frames))
    heights, is_beat = heights[order], order < len(beats) - 1
    right = 0
    for fold in range(FOLDS):
        tested = np.arange(len(order)) % FOLDS == fold
        distances = np.abs(heights[tested, None] - heights[~tested])
        nearest = np.argpartition(distances, NEIGHBOURS - 1, axis=1)[:, :NEIGHBOURS]
        votes = is_beat[~tested][nearest].mean(axis=1) > 0.5
        right += int(np.count_nonzero(votes == is_beat[tested]))
    return right / len(order)
