"""Commands mixed with kills, freezes and replugs, on fake time, heard by a MIDI receiver."""

import math
import os
import random
from dataclasses import replace
from types import SimpleNamespace

import pytest

from livebeat.commands import Command, parse_command
from livebeat.config.settings import Settings
from livebeat.repertoire.cues import Cue
from livebeat.repertoire.songs import Song
from livebeat.runtime.supervisor.command_router import CommandRouter
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.pending_commands import FRESH_SECONDS
from livebeat.runtime.supervisor.supervisor import Supervisor
from scripts.rig import sounds
from tests.runtime.simulation import RATE, Simulation

SEEDS = int(os.environ.get("LIVEBEAT_TEST_SEEDS", 5))
GROOVE = sounds.groove(sounds.steady(120, 24), 24, RATE)[8 * RATE : 16 * RATE, None]
CUES = tuple(
    cue
    for bar in range(1, 128)
    for cue in (Cue(to="din", bar=bar, program=bar), Cue(to="din", bar=bar, beat=3, note=bar))
)
"""In each bar a cue that sets a state and a momentary one, both with the bar's number."""


class Receiver:
    """Like Ardour, it ignores Start and song position while it runs."""

    def __init__(self):
        self.running, self.ticks, self.ticked_at = False, 0, -math.inf

    def hear(self, time, message):
        match message[0], self.running:
            case 0xF8, True:
                self.ticks, self.ticked_at = self.ticks + 1, time
            case 0xFC, _:
                self.running = False
            case 0xFA, False:
                self.running, self.ticks = True, 0
            case 0xFB, False:
                self.running = True
            case 0xF2, False:
                self.ticks = 6 * (message[1] + 128 * message[2])


class Show:
    """A run with a set list and one serial port. Its methods are for a script given to `play`."""

    def __init__(self, monkeypatch, ticks_per_beat=24, cues=()):
        self.receiver, self.given, self.ticks_per_beat = Receiver(), [], ticks_per_beat
        self.system, self.cues_heard = Simulation(monkeypatch, GROOVE, self._hear), []
        self.wait = self.system.wait
        given = {"serial": f"din,ticks_per_beat={ticks_per_beat}", "midi_api": "none"}
        settings = Settings.read({**given, "bpm_range": "90-150", "beats_per_bar": 4})
        event_log, self.log = EventLog(to_stderr=False, as_json=False), ""
        event_log.log = self._note
        self.supervisor = Supervisor(settings, event_log)
        self.router = CommandRouter(self.supervisor)
        self.router._songs = [Song(f"song {number}", cue=cues) for number in range(99)]
        self.supervisor.set_songs(self.router._songs)

    def _hear(self, time, message):
        """A cue is noted with its kind, its number, and the receiver's beat of the song."""
        self.receiver.hear(time, message)
        if kind := {0xC0: "program", 0x90: "note"}.get(message[0]):
            self.cues_heard.append((kind, message[1], (self.receiver.ticks - 1) / 24))

    def heard(self, kind):
        return [number for each, number, _ in self.cues_heard if each == kind]

    def _note(self, text, level=None):
        self.log += f"{text}\n"
        print(f"{self.system.now:.3f} {text}")  # pytest shows it if the test fails.

    def play(self, script):
        def run_and_quit():
            self.system.spawn(self.supervisor.run, None)
            script()
            self.supervisor.stop()
            self.wait(9, lambda: self.supervisor.ended)
            assert self.supervisor.ended
            assert not self.receiver.running
            assert all(each.outcome.done() for each in self.given)

        self.system.run(run_and_quit)

    def begin(self):
        self.wait(20, lambda: self.receiver.running)
        assert self.receiver.running

    def give(self, text):
        outcome = self.router.obey(command := parse_command(text))
        self.given.append(SimpleNamespace(command=command, at=self.system.now, outcome=outcome))
        return outcome

    def kill(self, name):
        self.system.processes[name].kill()

    def freeze(self, name, seconds=math.inf):
        self.system.processes[name].frozen_until = self.system.now + seconds

    def settle(self):
        """Wait for any hang to be noticed, for the processes to restart, and for two bars."""

        def none_frozen():
            return all(each.frozen_until < self.system.now for each in processes.values())

        processes = self.system.processes
        for process in processes.values():
            process.on_send = None
        self.wait(35, none_frozen)
        self.wait(8)

    def ran(self, *names):
        given = [each for each in self.given if each.command.name in names]
        return [each.command for each in given if not each.outcome.exception(0)]

    def check_receiver(self):
        status = self.supervisor.snapshot
        playing = status.event.song_beat is not None
        assert status.event.sounding or status.tracking.held  # A hold keeps a new song out.
        assert playing == (status.tracking.armed and status.event.sounding)
        assert self.receiver.running == (playing and not status.outputs[0].muted)
        assert status.outputs[0].healthy
        if self.receiver.running:
            timeline = replace(status.event.timeline, beat=status.event.song_beat)
            beat = timeline.beat_at(self.receiver.ticked_at)
            assert self.system.now - self.receiver.ticked_at < 0.1
            assert self.receiver.ticks - 1 == pytest.approx(self.ticks_per_beat * beat, abs=0.9)

    def check_commands(self):
        """The status is what the commands that were not refused make it, each counted once."""
        status = self.supervisor.snapshot
        assert status.song_index == len(self.ran("next"))
        assert status.tracking.armed == (self.ran("start", "stop")[-1:] != [Command("stop")])
        assert status.tracking.held == (self.ran("hold")[-1:] == [Command("hold", True)])
        offsets = [0, *(each.value for each in self.ran("set_offset"))]
        assert status.tracking.settings["offset"] == offsets[-1]
        assert status.outputs[0].muted == len(self.ran("mute")) % 2
        for time, command in self.system.applied:
            (given,) = [each for each in self.given if each.command is command]
            assert time - given.at <= FRESH_SECONDS


@pytest.fixture
def show(compiled, monkeypatch):
    return Show(monkeypatch)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_once_things_settle_the_receiver_and_every_sender_have_been_told_the_truth(
    compiled, monkeypatch, seed
):
    dice = random.Random(seed)
    show = Show(monkeypatch, dice.choice([24, 36]))

    def command():
        offset = f"set_offset {dice.randint(-5, 5)}"
        texts = ["start", "stop", "next", "hold on", "hold off", "mute din toggle", offset]
        show.give(dice.choice(texts))

    def fault():
        name, seconds = dice.choice(["engine", "clock"]), dice.choice([0.4, 1.6, 2.5, math.inf])
        strike = dice.choice([lambda: show.kill(name), lambda: show.freeze(name, seconds)])
        if dice.random() < 0.5:
            strike()
        else:  # In the middle of a command.
            show.system.processes[name].on_send = strike
            command()

    def replug():
        show.system.unplug(dice.uniform(0.01, 2))

    def script():
        show.begin()
        for _ in range(3):
            for _ in range(12):
                dice.choices([command, fault, replug], [6, 2, 1])[0]()
                show.wait(dice.choice([0, 0.03, dice.random()]))
            show.settle()
            show.check_receiver()
            show.check_commands()
        fault()
        show.wait(dice.random())

    show.play(script)


def test_a_frozen_engine_s_commands_are_refused_and_do_not_run_when_it_thaws(show):
    def script():
        show.begin()
        show.freeze("engine", 2)
        outcomes = [show.give(text) for text in ("song 2", "stop", "hold on")]
        show.wait(FRESH_SECONDS + 0.01)
        assert all("did not run" in str(each.exception(0)) for each in outcomes)
        show.wait(3)
        assert not show.system.applied
        assert "stop: the tracker" in show.log
        show.check_receiver()

    show.play(script)


def test_a_command_for_an_engine_that_is_starting_waits_and_a_refusal_says_why(show):
    def script():
        show.wait(0.1)
        chosen = show.give("song 3")
        show.kill("engine")
        show.begin()
        assert (chosen.exception(0), show.supervisor.snapshot.song_index) == (None, 2)
        triple = show.give("triple")
        show.wait(0.2)
        assert "300" in str(triple.exception(0))

    show.play(script)


def test_a_correction_that_dies_with_the_engine_is_logged(show):
    def script():
        show.begin()
        show.wait(1, show.give("half").done)
        show.kill("engine")
        show.wait(0.1)
        assert "half was lost with the engine" in show.log

    show.play(script)


def test_stop_reaches_a_receiver_that_was_started_by_hand(show):
    def script():
        show.begin()
        show.give("stop")
        show.wait(3)
        show.receiver.running = True
        show.give("stop")
        show.wait(0.2)
        assert not show.receiver.running

    show.play(script)


def test_an_output_that_is_removed_while_the_clock_is_frozen_is_stopped(show):
    def script():
        show.begin()
        show.freeze("clock")
        show.router.change(serial=())
        show.wait(4)
        assert not show.receiver.running

    show.play(script)


@pytest.mark.parametrize("seed", range(max(SEEDS // 4, 1)))
@pytest.mark.parametrize("victims", [["engine"], ["engine", "clock", "port"]])
def test_a_cue_goes_once_each_time_that_the_band_passes_it(compiled, monkeypatch, victims, seed):
    dice, show = random.Random(seed), Show(monkeypatch, cues=CUES)

    def fault():
        name, seconds = dice.choice(victims), dice.choice([0.4, 1.6, 2.5, math.inf])
        if name == "port":
            show.system.unplug(dice.uniform(0.01, 2))
            return
        strike = dice.choice([lambda: show.kill(name), lambda: show.freeze(name, seconds)])
        if dice.random() < 0.5:  # Just after a cue, when the supervisor has yet to read of it.
            count = len(show.cues_heard)
            show.wait(2, lambda: len(show.cues_heard) > count)
        strike()

    def one_pass(first_bar):
        for _ in range(6):
            fault()
            show.wait(2 * dice.random())
        show.settle()
        show.wait(2, lambda: show.supervisor.snapshot.event.position == 3)
        programs, notes = show.heard("program"), show.heard("note")
        assert programs[-1] == show.supervisor.snapshot.event.place.bar
        assert (programs, notes) == (sorted(set(programs)), sorted(set(notes)))
        if victims == ["engine"]:
            assert programs == list(range(first_bar, programs[-1] + 1))
            assert notes == programs[:-1]
            for kind, bar, beat in show.cues_heard:
                assert beat == 4 * (bar - 1) + 2 * (kind == "note")

    def script():
        show.begin()
        one_pass(1)
        show.give("locate 2")
        show.wait(3, lambda: show.cues_heard[-1][:2] == ("program", 2))
        del show.cues_heard[:-1]
        one_pass(2)

    show.play(script)


def test_disarmed_cues_go_only_by_hand_even_from_a_new_clock(compiled, monkeypatch):
    show = Show(monkeypatch, cues=CUES)

    def script():
        show.give("cues off")
        show.begin()
        show.kill("clock")
        show.wait(4)
        show.give("fire 2.20")
        show.wait(2, lambda: show.supervisor.snapshot.event.position == 3)
        show.wait(0.3)
        assert (show.heard("program"), show.heard("note")) == ([], [10])
        bar = show.supervisor.snapshot.event.place.bar
        status = show.router.snapshot().show
        assert (status.next_cue.where, status.beats_to_cue) == (f"bar {bar + 1}", 2)
        show.give("cues toggle")
        show.wait(0.5)
        assert (show.heard("program"), show.heard("note")) == ([bar], [10])

    show.play(script)
