"""The one place where the performer's commands are applied."""

from collections.abc import Sequence
from typing import assert_never

from livebeat.repertoire.songs import Song
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.controls.form import FormControls
from livebeat.tracking.controls.pulse import PulseControls
from livebeat.tracking.controls.songs import SongControls
from livebeat.tracking.decision.state_machine import LockStateMachine
from livebeat.tracking.performer import actions
from livebeat.tracking.performer.performer import Performer
from livebeat.tracking.phrases.phrases import Phrases


class Controls:
    def __init__(
        self,
        machine: LockStateMachine,
        committee: Committee,
        performer: Performer,
        phrases: Phrases,
        songs: Sequence[Song],
    ) -> None:
        self._machine, self._performer, self._phrases = machine, performer, phrases
        self._pulse = PulseControls(machine, committee, performer)
        self._form = FormControls(machine.transport, performer)
        self.songs = SongControls(songs, machine, performer, self._pulse)

    def apply(self, action: actions.Action, now: float) -> None:
        """Carry it out, or raise a `LivebeatError` that says why not and change nothing."""
        match action:
            case actions.Tap(time):
                self._pulse.tap(time, now)
            case actions.One(time):
                self._pulse.one(time)
            case actions.SetTempo(bpm):
                self._pulse.set_tempo(bpm, now)
            case actions.ScaleTempo(factor):
                self._pulse.scale(factor, now)
            case actions.Flip():
                self._pulse.flip(now)
            case actions.Nudge(ms):
                self._pulse.nudge(ms)
            case actions.Hold(on):
                self._performer.choose(held=on)
            case actions.Start():
                self._performer.choose(armed=True, starting=True)
            case actions.Stop():
                self._performer.choose(armed=False)
            case actions.Reset():
                self._reset(now)
            case actions.Configure(name, value):
                self._configure(name, value, now)
            case actions.End():
                self.songs.end(now)
            case actions.NewSong():
                self.songs.new_song(now)
            case actions.StepSong(songs):
                self.songs.step(songs, now)
            case actions.ChooseSong(wanted):
                self.songs.choose(wanted, now)
            case actions.ChooseProgram(program):
                self.songs.choose_program(program, now)
            case actions.Locate(wanted):
                self._form.locate(wanted)
            case actions.StepBar(bars):
                self._form.step(bars)
            case actions.RepeatSection():
                self._form.repeat_section()
            case actions.NextSection():
                self._form.next_section()
            case actions.Phrase(time):
                self._phrases.begin_at(time)
            case _:
                assert_never(action)

    def _configure(self, name: str, value: object, now: float) -> None:
        self._performer.configure(**{name: value})
        if name == "bpm_range":
            self._pulse.take_range(now)
        elif name == "beats_per_bar":
            self._pulse.take_meter()

    def _reset(self, now: float) -> None:
        performer = self._performer
        performer.drop_corrections()
        self.songs.begin_again(now)
        performer.choose(ceasing=True, held=False, armed=performer.options.autostart, next_bar=None)
        self._machine.new_song(now, keep_seconds=0)
