"""Recognises the song and follows the place in it: frames of features in, a reading out.

A coarse search ranks every song in every key. The best few become candidates, each with a forward
filter that first catches up on the last seconds. The candidates and "none of these" share a
probability of 1. Songs are numbered from 0, in the order in which they were added.
"""

from collections import deque

import numpy as np

from livebeat.jit.kernels import Floats, kernel
from livebeat.repertoire.rehearsal import FEATURE_COUNT
from livebeat.tracking.alignment.candidate import Candidate, Recognition
from livebeat.tracking.alignment.features import HARMONY
from livebeat.tracking.alignment.forward_filter import Model
from livebeat.tracking.alignment.reading import Reading, read
from livebeat.tracking.alignment.reference import COARSE_FRAMES, Reference, coarse_frames
from livebeat.tracking.alignment.search import Search
from livebeat.tracking.alignment.shortlist import CERTAIN, Shortlist, Wishes

_CATCH_UP_FRAMES = 32 * COARSE_FRAMES
"""A new candidate begins so far back: 9 s."""
_CATCH_UP_SPEED = 16
"""It takes so many frames for each that comes in."""
_CERTAIN_REVISION_FRAMES = 4 * COARSE_FRAMES
"""While a song is certain, the candidates are revised only this often."""
_HARMONY_RATE = 1 / 8


class Aligner:
    def __init__(
        self, frame_rate: float, model: Model | None = None, recognition: Recognition | None = None
    ) -> None:
        self.references: list[Reference] = []
        self.expected: int | None = None
        """The song that is likelier than the others to begin."""
        self.song: int | None = None
        """The song that is taken to be playing. See `assume`."""
        self.only = False
        """Whether that is the only song to consider."""
        self.none = 1.0
        """The probability that no learned song is being played."""
        self._frame_rate = frame_rate
        self._model, self._recognition = model or Model(), recognition or Recognition()
        self._search, self._shortlist = Search(), Shortlist()
        self._frames = np.zeros((2 * _CATCH_UP_FRAMES, FEATURE_COUNT), np.float32)
        self._margins = [0.0] * len(self._frames)
        self._harmony = np.zeros(HARMONY.stop, np.float32)
        """The running mean of the frames' chords."""
        self._totals = deque[float](maxlen=len(self._frames))
        """For each recent frame, the sum that the probabilities were divided by."""
        self._count = self._first = 0
        """How many frames have been taken in, and the number of the first that still counts."""
        self._candidates: list[Candidate] = []
        self._bar: int | None = None
        self._followed: Candidate | None = None
        """The assumed song's candidate, in its likeliest key."""
        self._reading: Reading | None = None

    def set_song(self, song: int, reference: Reference) -> None:
        """Replace a song, or add one after the last."""
        self.references[song : song + 1] = [reference]
        self._search.set_song(song, reference)
        self._keep([each for each in self._candidates if each.song != song])

    def forget(self, kept_frames: int = 0) -> None:
        """Let nothing that has been heard so far count, but for the last few frames."""
        self._search.forget()
        self._keep([])
        self._first, self.none = max(self._count - kept_frames, 0), 1.0

    def assume(self, song: int | None) -> None:
        """Say which song is taken to be playing, if any. It is the one that `reading` reads."""
        own = (each for each in self._current() if each.song == song)
        self.song, self._bar, self._reading = song, None, None
        self._followed = max(own, key=lambda each: each.probability, default=None)

    def count(self, bar: int | None) -> None:
        """Say which bar of that song is being counted, or with None that it has not begun."""
        self._bar = bar

    def locate(self, bar: int) -> None:
        """The performer says that this bar of that song is about to begin."""
        self._bar = bar
        for each in self._candidates:
            if each.song == self.song and each.next_frame == self._count:
                cell, beat = each.filter.reference.cell_of(bar), each.filter.reference.period_frames
                each.filter.seed(0.95, cell - round(0.6 * beat), cell)

    def take(self, frame: Floats) -> None:
        """Take in the next frame of features."""
        if (part := self._count % COARSE_FRAMES) == 0 and self._count:
            self._choose_candidates()
            end = (self._count - 1) % len(self._frames) + 1
            self._search.take(coarse_frames(self._frames[end - COARSE_FRAMES : end])[0])
        row = self._count % len(self._frames)
        self._frames[row], self._margins[row] = frame, self._margin_for(frame)
        self._count, self._reading = self._count + 1, None
        self._shortlist.note_frame()
        self._search.work(part)
        self._weigh()

    def probability(self, song: int) -> float:
        """That this song is being played, in any key."""
        return sum(each.probability for each in self._current() if each.song == song)

    def likeliest(self) -> int | None:
        best = max(self._current(), key=lambda each: each.probability, default=None)
        return best.song if best else None

    def reading(self) -> Reading | None:
        """The place in the assumed song, or None until there is a candidate for it.

        Times are seconds from the first frame's first sample.
        """
        if not self._followed:
            return None
        rate = self._frame_rate
        self._reading = self._reading or read(self._followed, self._count / rate, rate)
        return self._reading

    def _margin_for(self, frame: Floats) -> float:
        """See `Recognition.held_margin`."""
        held = _follow_harmony(self._harmony, frame)
        return max(self._recognition.held_margin * held, self._recognition.least_margin)

    def _current(self) -> list[Candidate]:
        return [each for each in self._candidates if each.next_frame == self._count]

    def _keep(self, candidates: list[Candidate]) -> None:
        self.none += sum(each.probability for each in self._current() if each not in candidates)
        self._candidates = candidates
        if self._followed not in candidates:
            self._followed = None

    def _weigh(self) -> None:
        """Give each candidate the frames that it lacks, and share the probability out anew."""
        for each in self._candidates:
            for _ in range(min(self._count - each.next_frame, _CATCH_UP_SPEED)):
                self._advance(each)
                if behind := self._count - each.next_frame:
                    each.probability /= self._totals[-behind]
        current = self._current()
        self.none += self._recognition.ending
        total = self.none + sum(each.probability for each in current)
        self._totals.append(total)
        self.none /= total
        for each in current:
            each.probability /= total
            followed = self._followed
            if each.song == self.song and (
                not followed or each.probability > max(0.5, followed.probability)
            ):
                self._followed = each

    def _advance(self, candidate: Candidate) -> None:
        recognition, bar = self._recognition, self._bar if candidate.song == self.song else None
        followed = bool(bar) and candidate is self._followed
        if candidate.may_begin and followed and bar:
            # It keeps its place through bars that fit badly, where it would else begin afresh.
            candidate.probability += recognition.returning
            candidate.recount(recognition.recount, bar)
        elif candidate.may_begin:
            share = self._prior(candidate.song) * recognition.key_shares[abs(candidate.key)]
            chance = recognition.segue if self._is_under_way() else recognition.beginning
            candidate.begin(chance * share, bar)
        row = candidate.next_frame % len(self._frames)
        # Other songs get the same lenience, or none could ever take the followed one's place.
        lenient = followed or self._is_under_way()
        margin = self._margins[row] * (recognition.lenience if lenient else 1)
        candidate.take(self._frames[row], recognition, margin)

    def _is_under_way(self) -> bool:
        return bool(self._bar) and self.none < 0.5

    def _prior(self, song: int) -> float:
        """The song's share of all beginnings."""
        if song == self.song and self.only:
            return 1.0
        share = 0.0 if self.expected is None else self._recognition.expected_share
        return (1 - share) / (len(self.references) + 1) + share * (song == self.expected)

    def _choose_candidates(self) -> None:
        """Take on the best of the coarse search, one at a time, and drop those not needed."""
        if self.only:
            self._keep([each for each in self._candidates if each.song == self.song])
        if any(each.next_frame < self._count for each in self._candidates):
            return
        certain = any(each.probability > CERTAIN for each in self._candidates)
        if certain and self._count % _CERTAIN_REVISION_FRAMES:
            return
        wishes = Wishes(
            self._followed, self.expected if self.song is None else self.song, self.only
        )
        first = max(self._count - _CATCH_UP_FRAMES, self._first)
        kept, added = self._shortlist.revise(
            self._candidates, self._search.scores, wishes, self._count - first
        )
        self._keep(kept)
        if added:
            song, key = added
            self._candidates.append(Candidate(song, self.references[song], key, first, self._model))


@kernel
def _follow_harmony(mean: Floats, frame: Floats) -> float:
    """Return the frame's similarity to the running mean, and then take it in."""
    similarity = 0.0
    for n in range(len(mean)):
        similarity += mean[n] * frame[n]
        mean[n] += _HARMONY_RATE * (frame[n] + 1e-9 - mean[n])
    return similarity
