"""The set list and its present song, with the commands that change or end it."""

from collections.abc import Sequence

from livebeat.errors import Refusal
from livebeat.repertoire.form import Form
from livebeat.repertoire.setlist import find_program, find_song
from livebeat.repertoire.songs import RUN_SETTINGS_OF_A_SONG, Song
from livebeat.timeline import BeatEvent, State
from livebeat.tracking.controls.pulse import PulseControls
from livebeat.tracking.decision.state_machine import LockStateMachine
from livebeat.tracking.performer.performer import Performer

_PLAYED_BEATS = 16
"""A song that ends before so many beats were followed was a false start, and is played again."""


class SongControls:
    """Times are in seconds. It begins on the first song."""

    def __init__(
        self,
        songs: Sequence[Song],
        machine: LockStateMachine,
        performer: Performer,
        pulse: PulseControls,
    ) -> None:
        self.songs = list(songs)
        self._machine, self._performer, self._pulse = machine, performer, pulse
        self._followed_beats = 0
        machine.on_song_end = self._move_on
        if songs:
            self._set_up(0, now=0.0)

    def new_song(self, now: float) -> None:
        """A song that is only being held is over. One that is playing runs into the next."""
        performer, choices = self._performer, self._performer.choices
        over = choices.ceasing or (self._machine.state is State.HOLDING and not choices.held)
        performer.drop_corrections()
        performer.choose(ceasing=over, next_bar=None)
        if self._machine.follower and not over:
            self._machine.boundaries.note_choice(self._machine.history.power, now)
        self._machine.new_song(now, keep_seconds=0)

    def step(self, songs: int, now: float) -> None:
        self._need_songs()
        index = (self._performer.choices.song_index or 0) + songs
        if not 0 <= index < len(self.songs):
            raise Refusal(f"this is the {'last' if songs > 0 else 'first'} song of the set list.")
        self._go_to(index, now)

    def choose(self, wanted: str, now: float) -> None:
        self._need_songs()
        self._go_to(find_song(self.songs, wanted), now)

    def choose_program(self, program: int, now: float) -> None:
        if (index := find_program(self.songs, program)) is None:
            raise Refusal(f"no song has program {program}. Give one that number in the set list.")
        self._go_to(index, now)

    def end(self, now: float) -> None:
        """A second `end` before the next song has begun does not pass over that song."""
        performer, choices = self._performer, self._performer.choices
        if choices.song_awaited and not self._machine.follower:
            raise Refusal("the song has ended already. To pass over the next one, use `next`.")
        if follower := self._machine.follower:
            self._machine.boundaries.note_end(follower.hypothesis(), now)
        performer.drop_corrections()
        performer.choose(ceasing=True, held=False, starting=False, next_bar=None)
        self._machine.new_song(now, keep_seconds=0)
        if not choices.song_awaited:
            self._await_next(now)

    def note(self, event: BeatEvent) -> None:
        """Call with each event, once it has been decided."""
        performer = self._performer
        self._followed_beats += event.sounding and self._machine.state is State.LOCKED
        if event.sounding and performer.choices.song_awaited:
            performer.choose(song_awaited=False)

    def begin_again(self) -> None:
        """What has been played of the present song does not count, so the set list stays on it."""
        self._followed_beats = 0

    def restore(self) -> None:
        """Call when the performer's choices have been restored from a checkpoint."""
        if (index := self._performer.choices.song_index) is not None:
            self._name(self.songs[index])

    def _need_songs(self) -> None:
        if not self.songs:
            raise Refusal("there is no set list. Start with --setlist FILE.")

    def _move_on(self, now: float, next_begun: bool) -> None:
        if self._performer.options.auto_next and self._followed_beats >= _PLAYED_BEATS:
            self._await_next(now, next_begun)
        self._followed_beats = 0

    def _await_next(self, now: float, begun: bool = False) -> None:
        """`begun` says that the band is playing it already, at a tempo that is to be kept."""
        index = self._performer.choices.song_index
        if index is not None and index + 1 < len(self.songs):
            self._set_up(index + 1, now, give_tempo=not begun)
            self._performer.choose(song_awaited=True)

    def _go_to(self, index: int, now: float) -> None:
        """Choosing the song that is being played changes nothing."""
        if index == self._performer.choices.song_index:
            if not self._machine.follower and (bpm := self.songs[index].bpm):
                self._pulse.set_tempo(bpm, now)
            return
        self.new_song(now)
        self._set_up(index, now)
        self._performer.choose(song_awaited=False)
        segue = self._machine.follower and not self._performer.choices.ceasing
        on_one_timeline = any(song.daw_offset for song in self.songs)
        if segue and (self.songs[index].section or on_one_timeline):
            self._performer.choose(next_bar=1)  # Its sections and its track begin at its own top.

    def _set_up(self, index: int, now: float, give_tempo: bool = True) -> None:
        """Make a song the present one, with its settings in place of the last song's."""
        song, settings = self.songs[index], dict(self._performer.choices.settings)
        for name in RUN_SETTINGS_OF_A_SONG:
            settings.pop(name, None)
            if (value := getattr(song, name)) is not None:
                settings[name] = value
        self._performer.choose(song_index=index, settings=settings)
        self._pulse.take_range(now)
        self._pulse.take_meter()
        self._followed_beats = 0
        if song.bpm and give_tempo:
            self._pulse.set_tempo(song.bpm, now)
        self._name(song)

    def _name(self, song: Song) -> None:
        self._machine.events.set_song(song.name, Form(song.section))
        self._machine.events.daw_offset = song.daw_offset
