"""A learned song in one key, with the probability that the band is playing it."""

import math
from typing import NamedTuple

from livebeat.jit.kernels import Floats
from livebeat.tracking.alignment.forward_filter import ForwardFilter, Model
from livebeat.tracking.alignment.reference import JUMP_CELLS, Reference

_TOP_SHARE = 0.7
"""Of the songs that begin, so many begin at the top. The rest begin anywhere."""
_TOP_FRAMES = (-20, 20)
"""The top, around the rehearsal's first beat."""
_NEAR_BARS = (-3, 2)
"""What counts as near a bar's first beat."""
_BEGINNING_WEIGHT = 0.1
"""A beginning gets only this much of its due share of the belief. With all of it, the place in a
take that fits loosely would be forgotten before its evidence could add up."""
_FIT_RATE = 1 / 20


class Recognition(NamedTuple):
    """The parameters of telling a learned song from all other sound.

    That sound is taken to fit a rehearsal nearly as well as its frames do in any order, and to
    share its groove. So a song is recognised by the order of its chords and notes, and not by its
    key, its tempo or its drum part.
    """

    unordered_share: float = 0.85
    """Other sound's log likelihood is this share of the unordered, the groove's, and a margin."""
    held_margin: float = 0.033
    """The margin for each unit of similarity to the last frames' harmony. A chord that is held
    matches frame after frame, but is evidence only once."""
    least_margin: float = 0.017
    lenience: float = 0.2
    """The share of the margin that applies once a song is followed, as takes differ in places."""
    beginning: float = 0.02
    """The chance that some learned song begins after other sound, in `JUMP_CELLS` frames."""
    segue: float = 3e-4
    """The same, straight after a learned song."""
    returning: float = 1e-5
    """The same that the song that is being followed comes back, after other sound."""
    ending: float = 1e-7
    """The chance that a song gives way to other sound in a frame."""
    expected_share: float = 0.5
    """The expected song's share of all beginnings."""
    key_shares: tuple[float, ...] = (0.7, 0.075, 0.075)
    """By the semitones from the rehearsal's key, up or down."""
    recount: float = 1e-4
    """The chance, in `JUMP_CELLS` frames, that a lost place is near the counted bar after all."""


class Candidate:
    def __init__(
        self, song: int, reference: Reference, key: int, first_frame: int, model: Model
    ) -> None:
        self.song, self.key = song, key
        self.filter = ForwardFilter(reference, key, model)
        self.probability = 0.0
        self.fit = 0.0
        """The running mean of its lead over other sound, in log likelihood for each frame."""
        self.first_frame = self.next_frame = first_frame
        """The numbers of the frames that it began with, and that it is to take next."""

    @property
    def may_begin(self) -> bool:
        """Whether `begin` or `recount` is due before the next frame."""
        return (self.next_frame - self.first_frame) % JUMP_CELLS == 0

    def begin(self, chance: float, bar: int | None) -> None:
        """Allow for the song beginning now: at its top, or near a bar that is known."""
        share = (
            _BEGINNING_WEIGHT * chance / (self.probability + chance) if self.probability else 1.0
        )
        self.probability, reference = self.probability + chance, self.filter.reference
        if share < 1e-5:
            return
        before, after = (reference.first_beat_cell + frames for frames in _TOP_FRAMES)
        anywhere = share * (1 - _TOP_SHARE) / (1 - share * _TOP_SHARE)
        self.filter.seed(anywhere, 0, reference.cells)
        self.filter.seed(share * _TOP_SHARE, *(self._near(bar) if bar else (before, after)))

    def recount(self, chance: float, bar: int) -> None:
        self.filter.seed(chance, *self._near(bar))
        self.filter.expect_line(bar)

    def take(self, frame: Floats, recognition: Recognition, margin: float) -> None:
        """Multiply the probability by how much better than other sound the song explains it."""
        ordered, unordered, by_groove = self.filter.step(frame)
        lead = ordered - (recognition.unordered_share * unordered + by_groove + margin)
        self.probability *= math.exp(lead)
        self.fit += _FIT_RATE * (lead - self.fit)
        self.next_frame += 1

    def _near(self, bar: int) -> tuple[int, int]:
        first, end = (self.filter.reference.cell_of(bar + bars) for bars in _NEAR_BARS)
        return first, end
