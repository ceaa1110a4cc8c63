"""The coarse search: which songs, in which keys, are worth a forward filter.

It is a local alignment that forgets (Smith and Waterman's, with a decay), on harmony alone, at
under four frames a second. For a song in all keys, it costs about a twentieth of a filter.
"""

import numpy as np

from livebeat.jit.kernels import Floats, Records, bound, kernel, plain, records
from livebeat.jit.vectors import multiply
from livebeat.tracking.alignment.features import PITCHED_COUNT, transpose
from livebeat.tracking.alignment.reference import (
    BLOCK_CELLS,
    COARSE_BLOCK,
    COARSE_FRAMES,
    UNIT,
    Reference,
)

KEYS = (-2, -1, 0, 1, 2)
"""Semitones from the rehearsal's key."""
_CHANCE_SIMILARITY = np.float32(0.3)
_DECAY = np.float32(0.97)
"""For each coarse frame: the score forgets in about 9 s."""
_WARP_COST = np.float32(0.2)
"""Of moving on by no frame or by two, where the rehearsal's tempo would be one."""
_TOP_BONUS = np.float32(1.5)
"""The score with which an alignment begins at the top of the song. Elsewhere it is 0."""


class Search:
    def __init__(self) -> None:
        self.scores = np.zeros((0, len(KEYS)), np.float32)
        """By song and key: the best alignment that ends now."""
        self._references: list[Reference] = []
        self._paths: list[Floats] = []
        self._work = np.zeros(0, np.float32)
        self._keyed = np.zeros((len(KEYS), PITCHED_COUNT), np.float32)
        self._transpose = bound(_transpose_all, self._keyed, self._work, free=1)
        examples = plain(records(COARSE_BLOCK)), 0, self._keyed, self._work, self._work
        self._extend = bound(_extend, self._keyed, *examples, free=5)

    def set_song(self, song: int, reference: Reference) -> None:
        """Replace a song, or add one after the last."""
        cells = len(reference.coarse_blocks) * BLOCK_CELLS + 2
        self._references[song : song + 1] = [reference]
        self._paths[song : song + 1] = [np.zeros((len(KEYS), cells), np.float32)]
        self._work = np.zeros(max(len(self._work), cells), np.float32)
        self.scores = np.zeros((len(self._references), len(KEYS)), np.float32)

    def take(self, coarse_frame: Floats) -> None:
        self._transpose(coarse_frame)

    def work(self, part: int) -> None:
        """Extend a share of the songs' alignments by that frame. Call with each part in turn."""
        for song in range(part, len(self._references), COARSE_FRAMES):
            reference = self._references[song]
            top = reference.first_beat_cell // COARSE_FRAMES
            self._extend(
                reference.coarse_blocks, top, self._paths[song], self._work, self.scores[song]
            )

    def forget(self) -> None:
        self.scores.fill(0)
        for paths in self._paths:
            paths.fill(0)


@kernel
def _transpose_all(keyed: Floats, frame: Floats) -> None:
    for key in range(len(KEYS)):
        transpose(frame, KEYS[key], keyed[key])


@kernel
def _extend(
    keyed: Floats, blocks: Records, top: int, paths: Floats, work: Floats, scores: Floats
) -> None:
    """Each row of `paths` has two zeros, and then the best score that ends at each cell."""
    cells = len(blocks) * BLOCK_CELLS
    for key in range(len(keyed)):
        for block in range(len(blocks)):
            multiply(keyed[key], blocks[block].features, work[block * BLOCK_CELLS :])
        two_back, one_back, same = paths[key], paths[key, 1:], paths[key, 2:]
        one_back[top] = max(one_back[top], _TOP_BONUS)
        for n in range(cells):
            before = max(one_back[n], max(two_back[n], same[n]) - _WARP_COST)
            work[n] = _DECAY * before + work[n] / np.float32(UNIT) - _CHANCE_SIMILARITY
        best = np.int32(0)
        for n in range(cells):
            same[n] = max(work[n], np.float32(0))
            best = max(best, np.int32(work[n] * np.float32(UNIT)))  # Whole numbers vectorise.
        scores[key] = best / UNIT
