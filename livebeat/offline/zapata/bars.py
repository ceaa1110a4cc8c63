"""Bar positions from changes of harmony. The paper finds no bars, so this is an addition.

After Davies and Plumbley, "A Spectral Difference Approach to Downbeat Extraction in Musical
Audio" (2006).
"""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.offline.downbeat_viterbi import bar_positions
from livebeat.offline.spectral import TINY, rises


def positions_by_harmony(semitones: Floats, beats: Floats, beats_per_bar: int | None) -> list[int]:
    """Put position 1 on the beats that bring the most new notes. `beats` are in frames."""
    spectra = np.add.reduceat(semitones, beats.round().astype(int), axis=0)
    changes = rises(spectra / (spectra.sum(axis=1, keepdims=True) + TINY)).sum(axis=1)
    changes[0] = np.median(changes)
    surprises = (changes - changes.mean()) / (changes.std() + TINY)
    return bar_positions(0.5 + 0.5 * np.tanh(surprises / 2), beats_per_bar)
