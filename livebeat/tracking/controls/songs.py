"""The set list and its present song, with the commands that change or end it."""

from collections.abc import Collection, Sequence

from livebeat.errors import Refusal
from livebeat.repertoire.form import Form
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.setlist import find_program, find_song
from livebeat.repertoire.songs import RUN_SETTINGS_OF_A_SONG, Song
from livebeat.timeline import BeatEvent, State
from livebeat.tracking.controls.pulse import PulseControls
from livebeat.tracking.decision.state_machine import LockStateMachine
from livebeat.tracking.performer.performer import Performer

_PLAYED_BEATS = 16
"""A song that ends before so many beats were followed was a false start, and is played again."""
_ONCE_KNOWN = ("bpm_range", "beats_per_bar")
"""The settings that would mislead, if the band played another song than the expected one."""


class SongControls:
    """Times are in seconds. It begins on the first song.

    A learned song that is present is only expected, until it is recognised or chosen. So long it
    has no name, and its tempo range and meter do not apply. Its `bpm` never does: the rehearsal
    gives the level, at any tempo.
    """

    def __init__(
        self,
        songs: Sequence[Song],
        machine: LockStateMachine,
        performer: Performer,
        pulse: PulseControls,
    ) -> None:
        self.songs = list(songs)
        self._machine, self._performer, self._pulse = machine, performer, pulse
        self._listed = len(songs)
        """So many songs have a place in the running order."""
        self._meters: dict[int | None, tuple[int, ...]] = {}
        """For each learned song, by index: the beats in each bar."""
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
        self.drop_name(now)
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
            self.drop_name(now)
            self._await_next(now)

    def add(self, name: str) -> int:
        """The index of the song with this name, which is added if there is none."""
        if name not in (names := [song.name for song in self.songs]):
            self.songs.append(Song(name=name))
        return [*names, name].index(name)

    def index_after_present(self) -> int | None:
        """That of the next song in the running order, if there is one."""
        index = self._performer.choices.song_index
        return index + 1 if index is not None and index + 1 < self._listed else None

    def note_learned(self, index: int, rehearsal: Rehearsal, now: float) -> None:
        """A song that is being played keeps its name."""
        choices, first = self._performer.choices, index not in self._meters
        self._meters[index] = tuple(rehearsal.meters[1:].tolist())
        if index != choices.song_index:
            return
        if first and self._machine.follower:
            self._performer.choose(song_known=True)
        elif first:
            self._release_tempo()
            self._take_settings(now)
        self._name()

    def recognise(self, index: int, now: float) -> None:
        """The band has been playing this learned song for a while."""
        performer, choices = self._performer, self._performer.choices
        if choices.expected_bpm and index != choices.song_index:
            self._release_tempo()
        if choices.song_known:  # The corrections were for the last song.
            performer.choose(level=False, phase=False, one=False, next_bar=None, repeating=False)
        kept = _ONCE_KNOWN if self._only_expected() else ()
        performer.choose(song_index=index, song_known=True, song_chosen=False, song_awaited=False)
        self._take_settings(now, kept)
        self._name()

    def drop_name(self, now: float) -> None:
        """The present song is no longer known to be playing. A learned one is only expected."""
        performer, choices = self._performer, self._performer.choices
        performer.choose(song_known=False, song_chosen=False)
        if choices.song_known and choices.song_index in self._meters:
            self._take_settings(now)
            self._name()

    def note(self, event: BeatEvent) -> None:
        """Call with each event, once it has been decided."""
        performer = self._performer
        self._followed_beats += event.sounding and self._machine.state is State.LOCKED
        if event.sounding and performer.choices.song_awaited:
            performer.choose(song_awaited=False)

    def begin_again(self, now: float) -> None:
        """What has been played of the present song does not count, so the set list stays on it."""
        self._followed_beats = 0
        if not self._performer.choices.song_chosen:
            self.drop_name(now)

    def restore(self) -> None:
        """Call when the performer's choices have been restored from a checkpoint."""
        if self._performer.choices.song_index is not None:
            self._name()

    def _need_songs(self) -> None:
        if not self.songs:
            raise Refusal("there is no set list. Start with --setlist FILE.")

    def _move_on(self, now: float, next_begun: bool) -> None:
        """A song that was expected and never recognised is still to come."""
        choices = self._performer.choices
        played = self._followed_beats >= _PLAYED_BEATS and not self._only_expected()
        if played or not choices.song_chosen:
            self.drop_name(now)
        if played and self._performer.options.auto_next:
            self._await_next(now, next_begun)
        self._followed_beats = 0

    def _await_next(self, now: float, begun: bool = False) -> None:
        """`begun` says that the band is playing it already, at a tempo that is to be kept."""
        if (index := self.index_after_present()) is not None:
            self._set_up(index, now, give_tempo=not begun)
            self._performer.choose(song_awaited=True)

    def _go_to(self, index: int, now: float) -> None:
        """Choosing the song that is being played changes nothing, but that it is now known."""
        performer, song, learned = self._performer, self.songs[index], index in self._meters
        if index == performer.choices.song_index:
            expected = self._only_expected()
            performer.choose(song_known=True, song_chosen=True)
            if expected:
                self._take_settings(now, kept=_ONCE_KNOWN)
                self._name()
            elif not self._machine.follower and song.bpm and not learned:
                self._pulse.set_tempo(song.bpm, now)
            return
        self.new_song(now)
        performer.choose(song_known=True, song_chosen=True, song_awaited=False)
        self._set_up(index, now)
        segue = self._machine.follower and not performer.choices.ceasing
        on_one_timeline = any(song.daw_offset for song in self.songs)
        has_places = song.section or song.cue or song.timecode is not None or on_one_timeline
        if segue and not learned and has_places:
            performer.choose(next_bar=1)  # They are counted from its own top.

    def _set_up(self, index: int, now: float, give_tempo: bool = True) -> None:
        """Make a song the present one."""
        self._performer.choose(song_index=index)
        self._take_settings(now)
        self._followed_beats = 0
        if give_tempo and index not in self._meters and (bpm := self.songs[index].bpm):
            self._pulse.set_tempo(bpm, now)
        self._name()

    def _take_settings(self, now: float, kept: Collection[str] = ()) -> None:
        """Put the present song's settings in place of the last song's.

        Of the `kept` ones, any that is set is the performer's, and stays.
        """
        performer = self._performer
        index, before = performer.choices.song_index, performer.options
        if index is None or index >= self._listed:
            return
        settings = dict(performer.choices.settings)
        for name in RUN_SETTINGS_OF_A_SONG:
            if name in kept and name in settings:
                continue
            settings.pop(name, None)
            binding = not (name in _ONCE_KNOWN and self._only_expected())
            if binding and (value := getattr(self.songs[index], name)) is not None:
                settings[name] = value
        performer.choose(settings=settings)
        self._pulse.take_range(now)
        if index not in self._meters or performer.options.beats_per_bar != before.beats_per_bar:
            self._pulse.take_meter()

    def _release_tempo(self) -> None:
        self._performer.choose(expected_bpm=None, level=False)
        self._pulse.release_anchor()

    def _only_expected(self) -> bool:
        choices = self._performer.choices
        return choices.song_index in self._meters and not choices.song_known

    def _name(self) -> None:
        index, events = self._performer.choices.song_index, self._machine.events
        assert index is not None
        song = self.songs[index]
        if self._only_expected():
            events.set_song(None, Form(song.section))
        else:
            events.set_song(song.name, Form(song.section, self._meters.get(index, ())))
        events.daw_offset = song.daw_offset
