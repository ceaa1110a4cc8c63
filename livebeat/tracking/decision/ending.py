"""Decides that a song is over, because the room is heard in place of its music.

The room is any of applause, talk and a crowd's clapping. The evidence is a CUSUM in seconds: it
grows while the room is heard, and music soon takes it back.
"""

import math

import numpy as np

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.onsets.pitch import PITCH_HOPS
from livebeat.onsets.sound.kinds import Sound
from livebeat.onsets.sound.texture import STEP_HOPS
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import FLUX
from livebeat.tracking.performer.performer import Performer

ENDING_SECONDS = 2.0
"""So much evidence ends a song. A shout or a cheer in a break is shorter."""
_MOST_SECONDS = 3.0
"""The evidence grows no further, so that a second of music ends a gap between songs."""
ONSET_LAG_SECONDS = 2.0
"""When the room has given way to music, that began at most this long ago."""
_MUSIC_WEIGHTS = (0.25, 5.0)
"""The least and the most by which the classifier's odds of music are scaled. It hedges on real
crowds, so the least is under 1. It can take chords under noise for applause, which the beat network
does not, so the scale grows with the square root of that network's own odds of music."""
_NEGLIGIBLE = 0.01
"""With no more than this probability for the room, that scale is not worth working out."""
_QUIET_WEIGHT = 0.15
"""The seconds of evidence that a second of quiet takes back."""
_ESTABLISHED_SECONDS = 4.0
"""After this much music, a beat that the crowd or a voice keeps up is still the song's."""
_RECENT_SECONDS = 0.7
"""What is heard now is judged over this long."""
_RHYTHM_SECONDS = 2.8
"""Whether the room keeps time is judged over this long, which is about how long it has lasted."""
_IN_TIME = {1: 5.5, 2: 5.4, 4: 4.0}
"""For beats, eighths and sixteenths: the coherence that talk seldom reaches by chance."""
_STILL_IN_TIME = 0.75
"""Once a passage has been found in time, this share of that is enough (hysteresis)."""


class SongEnding:
    """With `end_on_applause` off, it never hears the room."""

    def __init__(
        self, extractor: FeatureExtractor, committee: Committee, performer: Performer
    ) -> None:
        self.over = False
        """Whether the song that has beats going has ended."""
        self.between_songs = False
        """With no beats going: whether the room has been heard, and no music since."""
        self._sound, self._committee, self._performer = extractor.sound, committee, performer
        self._extractor = extractor
        self._next_step = 0
        self._evidence = self._music_seconds = 0.0
        self._awaits_music = self._in_time = False

    def hear_beat(self, period: float, followed: bool) -> None:
        """With beats going: take in the sound since the last, and set `over`."""
        self.over = False
        if not (self._hear() and self.hears_room()):
            return
        if self._music_seconds < _ESTABLISHED_SECONDS:
            clapped = self._sound.mean(_RHYTHM_SECONDS)[Sound.CLAPPING] > 0.5
            self.over = (clapped or not followed) and not self._awaits_music
        elif self._keeps_time(period):
            self._evidence, self._in_time = 0.0, True
        else:
            self.over = not followed

    def room_has_given_way(self) -> bool:
        """With no beats going: take in the sound. True once, as each gap between songs ends."""
        was_between, self.between_songs = self.between_songs, self._hear()
        if self.between_songs:
            self._music_seconds = 0.0
        elif was_between:
            self._evidence = 0.0
        return was_between and not self.between_songs

    def hears_room(self) -> bool:
        """Whether the room is what is heard now, so that its pulse is not to be taken."""
        if not self._performer.options.end_on_applause:
            return False
        recent = self._sound.mean(_RECENT_SECONDS).tolist()
        return bool(recent[Sound.APPLAUSE] + recent[Sound.TALK] + recent[Sound.CLAPPING] > 0.5)

    def restart(self) -> None:
        """Drop the evidence so far, as the performer wants the clock to run."""
        self._evidence, self.between_songs, self.over = 0.0, False, False

    def note_given(self, by_hand: bool) -> None:
        """A pulse has been given. One that is tapped between songs waits for its music."""
        self.restart()
        self._awaits_music = by_hand
        if not by_hand:
            self.note_established()

    def note_established(self) -> None:
        """The pulse is surely a song's: it was counted in, or another tracker had followed it."""
        self._music_seconds = _ESTABLISHED_SECONDS

    def forget_song(self) -> None:
        """The beats have ceased, so the next music is another song's."""
        self._music_seconds, self._awaits_music, self.over = 0.0, False, False

    def _hear(self) -> bool:
        """Add the sound since the last call to the evidence, and say whether that is enough."""
        step_seconds, rows = self._sound.step_seconds, self._sound.since(self._next_step)
        self._next_step = self._sound.steps
        for step, row in enumerate(rows, self._next_step - len(rows)):
            music, applause, talk, clapping, quiet = row
            room = applause + talk + clapping
            against = music * self._music_weight(step) if room > _NEGLIGIBLE else music
            change = (room - against - _QUIET_WEIGHT * quiet) / (room + against + quiet)
            self._evidence = min(max(self._evidence + step_seconds * change, 0), _MOST_SECONDS)
            self._music_seconds += step_seconds * music
            self._in_time &= music < 0.9
        return self._evidence >= ENDING_SECONDS and self._performer.options.end_on_applause

    def _music_weight(self, step: int) -> float:
        contexts, (least, most) = self._extractor.contexts, _MUSIC_WEIGHTS
        music = float(contexts["music"][(step + 1) * STEP_HOPS // PITCH_HOPS % len(contexts)])
        return min(least * math.sqrt(max(music / (1 - music + 1e-9), 1)), most)

    def _keeps_time(self, period: float) -> bool:
        """Whether a voice or the crowd is in the song's tempo, as in rap or a break for claps.

        The coherence is the size of the flux's Fourier component at a division of the beat, in
        standard deviations of that of white noise.
        """
        committee = self._committee
        if self._sound.mean(_RHYTHM_SECONDS)[Sound.APPLAUSE] > 0.5:
            return False
        frames = committee.now - np.arange(round(_RHYTHM_SECONDS * committee.frame_rate))
        flux = committee.shared["values"][FLUX].take(frames, mode="wrap")
        flux = (flux - flux.mean()) / (flux.std() * np.sqrt(len(flux) / 2) + 1e-9)
        turns = 2j * np.pi * frames / (period * committee.frame_rate)
        coherence = max(abs(flux @ np.exp(n * turns)) / least for n, least in _IN_TIME.items())
        return bool(coherence > (_STILL_IN_TIME if self._in_time else 1))
