"""Listens for the learned songs, and makes the one that is recognised the present song."""

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.tracking.alignment.aligner import Aligner
from livebeat.tracking.alignment.features import FRAME_HOPS, FrameMaker
from livebeat.tracking.alignment.reference import Reference
from livebeat.tracking.controls.songs import SongControls
from livebeat.tracking.decision.guide import Guide
from livebeat.tracking.decision.state_machine import LockStateMachine
from livebeat.tracking.performer.performer import Performer

_RECOGNISED = 0.9
"""The probability at which a song is named."""
_SURELY_LEARNED, _ONE_OF_ALIKE = 1e-4, 0.3
"""With "none of these" under the first, the second is enough, as when two songs are the same."""
_UNSUPPORTED = 0.1
_LONGEST_SOLO_SECONDS = 75.0
"""A name is kept for so long with its probability under `_UNSUPPORTED`, if the pulse goes on."""
_FADING_SECONDS = 15.0
"""A song's probability may take so long to fall after another has begun."""
_KEPT_SECONDS = 3.0
"""When a song ends, so much of what was heard last may belong to the next."""


class LearnedSongs:
    """Call `take` after each batch of hops. Times are in seconds."""

    def __init__(
        self,
        extractor: FeatureExtractor,
        machine: LockStateMachine,
        performer: Performer,
        songs: SongControls,
        hops: int,
    ) -> None:
        """The extractor has taken in so many `hops` already."""
        self._machine, self._performer, self._songs = machine, performer, songs
        self._maker = FrameMaker(extractor.batch_bands, extractor.notes, hops)
        self._frame_rate = extractor.frame_rate / FRAME_HOPS
        self._aligner = Aligner(self._frame_rate)
        self._guide = machine.guide = Guide(
            self._aligner, performer, machine.bar, machine.transport
        )
        self._guide.origin = now = hops // FRAME_HOPS / self._frame_rate
        self._indices: list[int] = []
        """For each of the aligner's songs, its index in the set list."""
        self._numbers: dict[int | None, int] = {}
        """The reverse of that."""
        self._heard = False
        """Whether the assumed song has been recognised, and not just chosen."""
        self._supported_at = self._pulse_changed_at = now
        self._beats = 0
        self._ended: int | None = None
        """The last song to end. The band may play on, so only beats can begin it again."""

    def add(self, index: int, reference: Reference, now: float) -> None:
        """Learn a song of the set list, or learn it anew."""
        if index not in self._numbers:
            self._numbers[index] = len(self._indices)
            self._indices.append(index)
        self._aligner.set_song(self._numbers[index], reference)
        self._songs.note_learned(index, reference.rehearsal, now)
        self.follow_choices(now)

    def take(self, hops: int, now: float) -> None:
        """A batch must end at every `FRAME_HOPS`th hop."""
        if self._maker.take(hops):
            self._aligner.take(self._maker.frame)
            if self._performer.choices.held or self._machine.input_lost:
                self._supported_at = now
            else:
                self._recognise(now)

    def follow_choices(self, now: float, resumed: bool = False) -> None:
        """Tell the aligner of the present song. Call after anything that may have changed it."""
        choices, aligner = self._performer.choices, self._aligner
        present = self._numbers.get(choices.song_index)
        song = present if choices.song_known else None
        if song != aligner.song or resumed:
            if aligner.song is not None and song is None:
                self._ended = aligner.song
                aligner.forget(round(_KEPT_SECONDS * self._frame_rate))
            self._heard, self._supported_at = False, now
            self._pulse_changed_at = now - _FADING_SECONDS
            aligner.assume(song)
            self._guide.begin(resumed and song is not None)
        aligner.expected, aligner.only = present, choices.song_chosen and not self._heard
        if present is not None and present == self._ended and song is None:
            # Without `auto_next`, the set list stays on the song that has ended.
            aligner.expected = self._numbers.get(self._songs.index_after_present(), present)

    def _recognise(self, now: float) -> None:
        aligner, choices, beats = (
            self._aligner,
            self._performer.choices,
            self._machine.history.beats,
        )
        if beats < self._beats:
            self._pulse_changed_at = now
        self._beats = beats
        if aligner.song is not None and aligner.probability(aligner.song) > _UNSUPPORTED:
            self._supported_at = now
            if not self._heard and aligner.none < 1 - _RECOGNISED:
                self._heard, aligner.only = True, False
        elif choices.song_chosen and not self._heard:
            return
        elif (song := self._recognised()) is not None:
            self._songs.recognise(self._indices[song], now)
            self.follow_choices(now)
        elif aligner.song is not None and not choices.song_chosen and self._is_lost(now):
            self._songs.drop_name(now)
            self.follow_choices(now)

    def _recognised(self) -> int | None:
        aligner = self._aligner
        if aligner.none > 1 - _RECOGNISED or (song := aligner.likeliest()) is None:
            return None
        if song == self._ended and not self._machine.follower:
            return None
        least = _ONE_OF_ALIKE if aligner.none < _SURELY_LEARNED else _RECOGNISED
        return song if aligner.probability(song) > least else None

    def _is_lost(self, now: float) -> bool:
        another_pulse = self._pulse_changed_at > self._supported_at - _FADING_SECONDS
        return another_pulse or now > self._supported_at + _LONGEST_SOLO_SECONDS
