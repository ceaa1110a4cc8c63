"""Decides which songs and keys get a forward filter, from the coarse search's scores.

A new candidate must catch up on the last seconds. That work is rationed, so the cost stays
bounded while the band plays something that was never learned.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.tracking.alignment.candidate import Candidate
from livebeat.tracking.alignment.search import KEYS

MOST_CANDIDATES = 3
CERTAIN = 0.999
_PROMISING = 0.15
"""A candidate with this probability is kept, whatever the coarse search says."""
_SPARE_FRAMES, _MOST_SPARE_FRAMES = 0.5, 960
"""Catching up may take so many frames for each that comes in, which can be saved up to a limit."""
_LEAST_SCORE = 2.0
"""A song with a lower score is not worth a candidate. With no spare frames saved up, it needs half
as much again."""
_SCORE_MARGIN = 0.3
"""The lead with which one song takes another's place."""
_KEY_COSTS = 0.5 * (np.array(KEYS) != 0)
"""Taken from the score in any key but the rehearsal's."""


class Wishes(NamedTuple):
    followed: Candidate | None
    """It is kept."""
    favoured: int | None
    """A song that has a candidate while no other is followed or certain, whatever its score."""
    only: bool
    """Whether no other song is to have one."""


class Shortlist:
    def __init__(self) -> None:
        self._spare_frames: float = _MOST_SPARE_FRAMES

    def note_frame(self) -> None:
        self._spare_frames = min(self._spare_frames + _SPARE_FRAMES, _MOST_SPARE_FRAMES)

    def revise(
        self, candidates: Sequence[Candidate], scores: Floats, wishes: Wishes, frames_behind: int
    ) -> tuple[list[Candidate], tuple[int, int] | None]:
        """Return the candidates to keep, and the song and key of at most one to add.

        A new one would begin `frames_behind` frames ago.
        """
        scores = scores - _KEY_COSTS
        if wishes.only:
            scores[np.arange(len(scores)) != wishes.favoured] = -np.inf
        cells = {each: (each.song, KEYS.index(each.key)) for each in candidates}
        # Beside a song that is certain, only one that outscores it is worth the work.
        certain = [scores[cells[each]] for each in candidates if each.probability > CERTAIN]
        least = max(
            [_LEAST_SCORE * (1.5 - 0.5 * self._spare_frames / _MOST_SPARE_FRAMES), *certain]
        )
        if wishes.favoured is not None and not certain and not wishes.followed:
            scores[wishes.favoured, KEYS.index(0)] = np.inf
        worth = {
            each: np.inf
            if each is wishes.followed or each.probability > _PROMISING
            else scores[cell]
            for each, cell in cells.items()
        }
        kept = [each for each in candidates if worth[each] > least - 2 * _SCORE_MARGIN]
        ranked = sorted(kept, key=worth.__getitem__, reverse=True)
        if len(ranked) == MOST_CANDIDATES:
            least = max(least, worth[ranked[-1]])
        for each in kept:
            scores[cells[each]] = -np.inf
        song, key = divmod(int(scores.argmax()), len(KEYS))
        affordable = frames_behind <= self._spare_frames or song == wishes.favoured
        if not (affordable and scores[song, key] > least + _SCORE_MARGIN):
            return kept, None
        self._spare_frames = max(self._spare_frames - frames_behind, 0)
        return ranked[: MOST_CANDIDATES - 1], (song, KEYS[key])
