"""The engine's sleeps, its commands and its restarts from a checkpoint, on fake time."""

import itertools
from dataclasses import asdict
from types import SimpleNamespace

import numpy as np
import pytest

from livebeat.commands import Command
from livebeat.inputs.base import BLOCK_SECONDS, Block
from livebeat.runtime.engine import loop
from livebeat.runtime.engine.pipeline_runner import PipelineRunner
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.checkpoint import EngineCheckpoint
from scripts.rig import sounds

RATE, FRAMES = 24000, 1024
GROOVE = sounds.groove(sounds.steady(120, 80), 80, RATE)[:, None]


class Stage:
    """The clock, a sound card, and both of an engine's channels. The band plays from time 0."""

    name, latency = "card", BLOCK_SECONDS

    def __init__(self, monkeypatch):
        self.now, self.wakes = 0.0, 0
        self.sizes, self.lag, self.backlog = itertools.repeat(FRAMES), 0.0, 0.0
        self.commands, self.events, self.states, self.heard = [], [], [], []
        self.checkpoint = EngineCheckpoint()
        monkeypatch.setattr(loop, "select", self)
        monkeypatch.setattr(
            loop, "time", SimpleNamespace(monotonic=lambda: self.now, process_time=float)
        )

    def play(self, seconds, audio=GROOVE, input_lost=False, **options):
        """Run a new engine."""
        self._audio, self._frame = audio, round(self.now * RATE)
        self.now += self.backlog
        tracker = PipelineRunner(RATE, **options)
        tracker.pipeline.input_lost = input_lost
        clock = SimpleNamespace(send=self._tell_clock)
        loop.Engine(self, tracker, self, clock, self.checkpoint, self).run(seconds)

    def give(self, time, name, value=None):
        self.commands.append(messages.ApplyCommand(Command(name, value), time))

    def _sleep_until(self, time):
        self.wakes += time > self.now
        self.now = max(self.now, time)

    def select(self, reading, writing, errors, seconds):
        self._sleep_until(min([self.now + seconds, *(each.host_time for each in self.commands)]))

    def read(self, timeout):
        start, self._frame = self._frame, self._frame + next(self.sizes)
        self._sleep_until(self._frame / RATE)
        return Block(self._audio[start : self._frame], self._frame / RATE - self.lag)

    def receive(self):
        while self.commands and self.commands[0].host_time <= self.now:
            yield self.commands.pop(0)

    def send(self, message):
        self.heard.append((self.now, type(message)))

    def _tell_clock(self, message):
        if isinstance(message, messages.TrackerStatus):
            self.states.append(message.state)
        if isinstance(message, messages.BeatDecided):
            event = asdict(message.timed.event)
            self.events.append(
                SimpleNamespace(sent=round(self.now, 6), **event, **event["timeline"])
            )

    def since(self, time):
        return [event for event in self.events if event.time > time]


@pytest.fixture
def stage(monkeypatch):
    return Stage(monkeypatch)


@pytest.mark.parametrize("sizes", [[FRAMES], [1536, 504]])
def test_resting_makes_no_event_later_and_takes_a_few_wake_ups_a_beat(stage, monkeypatch, sizes):
    stage.sizes = itertools.cycle(sizes)
    stage.play(40)
    restless = Stage(monkeypatch)
    restless.sizes = itertools.cycle(sizes)
    restless.select = lambda *_: None
    restless.play(40)
    assert len(stage.events) > 70
    assert stage.events == restless.events
    assert stage.wakes < restless.wakes / (4 if len(sizes) == 1 else 3)
    assert (
        np.diff([time for time, kind in stage.heard if kind is messages.EngineReport]).max() < 0.7
    )


@pytest.mark.parametrize("late", np.arange(0, 0.5, 0.11))
def test_taps_during_a_rest_start_beats_that_are_still_to_come(stage, late):
    for time in 5 + late + np.arange(4) * 0.6:
        stage.give(time, "tap")
    stage.play(10, 0 * GROOVE, count_in=False)
    assert stage.events[0].sent < 5.6 + late + 0.1
    assert min(event.time - event.sent for event in stage.events) > 0.03
    assert stage.events[-1].bpm == pytest.approx(100)


def test_with_the_input_away_the_hold_has_no_end_and_no_confidence(stage):
    stage.play(10, hold_bars=1)
    stage.play(30, 0 * GROOVE, input_lost=True, hold_bars=1)
    held = stage.since(11)
    assert len(held) > 55
    assert all(event.sounding and event.song_beat and not event.confidence for event in held)
    assert (
        np.abs(sounds.errors([event.time for event in held], sounds.steady(120, 80))).max() < 0.02
    )
    assert [kind for _, kind in stage.heard].count(messages.InputStarted) == 1


@pytest.mark.parametrize(("command", "within"), [("stop", 2.3), ("reset", 0.8), ("end", 0.8)])
def test_with_the_input_away_the_receivers_can_be_stopped(stage, command, within):
    stage.play(10)
    stage.give(14, command)
    stage.play(10, 0 * GROOVE, input_lost=True)
    stopped = [event for event in stage.since(13) if event.song_beat is None]
    assert 14 < stopped[0].time < 14 + within
    assert stopped == stage.since(stopped[0].time - 0.01)
    stage.play(15)
    assert stage.events[-1].sounding
    assert (stage.events[-1].song_beat is None) == (command == "stop")


def test_a_tempo_that_was_set_between_songs_outlives_the_engine(stage):
    stage.give(1, "set_bpm", 60)
    stage.play(3, 0 * GROOVE, input_lost=True)
    stage.play(12)
    assert stage.events[-1].bpm == pytest.approx(60, abs=0.5)


@pytest.mark.parametrize("command", ["start", "reset"])
def test_a_command_that_has_yet_to_take_effect_outlives_the_engine(stage, command):
    stage.play(12.2)
    stage.give(stage.now, command)
    stage.play(0.6, 0 * GROOVE, input_lost=True)
    assert stage.checkpoint.tracker.starting or stage.checkpoint.tracker.ceasing
    stage.play(4, 0 * GROOVE, input_lost=True)
    assert {"start": 0, "reset": None}[command] in [event.song_beat for event in stage.since(12.8)]


@pytest.mark.parametrize("away", np.arange(2, 2.5, 0.05))
@pytest.mark.parametrize("silent", [0.3, 1.0])
def test_the_first_sounds_of_an_input_that_is_back_do_not_move_a_good_pulse(stage, away, silent):
    stage.play(8, hold_bars=1)
    stage.play(away, 0 * GROOVE, input_lost=True, hold_bars=1)
    audio = GROOVE.copy()
    audio[: round((stage.now + silent) * RATE)] = 0
    stage.play(8, audio, hold_bars=1)
    events = stage.since(8)
    assert all(event.sounding for event in events)
    assert events[-1].confidence, "it is still holding"
    assert (
        np.abs(sounds.errors([event.time for event in events], sounds.steady(120, 80))).max() < 0.01
    )


def test_an_input_that_lags_for_good_starves_no_report(stage):
    stage.lag = 4.0
    stage.play(20)
    reports = [time for time, kind in stage.heard if kind is messages.EngineReport]
    assert np.diff([0, *reports]).max() < 0.7


def test_a_restart_does_not_start_what_the_performer_has_stopped(stage):
    stage.give(9.0, "start")
    stage.give(9.0, "stop")
    stage.play(14)
    stage.play(6, 0 * GROOVE, input_lost=True)
    assert {event.song_beat for event in stage.since(12)} == {None}


@pytest.mark.parametrize("ends", np.arange(10.3, 12.5, 0.1))
def test_one_start_is_one_start_whenever_the_engine_ends(stage, ends):
    stage.give(9.9, "start")
    read = stage.read

    def read_until_unplugged(timeout):
        if stage.now > ends:
            raise EOFError
        return read(timeout)

    stage.read = read_until_unplugged
    with pytest.raises(EOFError):
        stage.play(20)
    stage.read = read
    stage.play(6, 0 * GROOVE, input_lost=True)
    assert [event.song_beat for event in stage.since(10)].count(0) == 1


@pytest.mark.parametrize("when", [11.5, 11.8, 11.99])
def test_a_command_just_before_the_input_is_back_is_not_lost(stage, when):
    stage.play(10)
    stage.give(when, "half")
    stage.play(12 - stage.now, 0 * GROOVE, input_lost=True)
    stage.play(8)
    assert stage.events[-1].bpm == pytest.approx(60, abs=0.5)


def test_the_clock_hears_of_each_state_even_within_one_backlog(stage):
    stage.backlog = 4
    stage.play(1)
    assert stage.events
    assert list(dict.fromkeys(stage.states))[-2:] == ["listening", "locked"]


def test_levels_are_measured_only_while_an_output_wants_them(monkeypatch):
    stage = Stage(monkeypatch)
    stage.play(1)
    stage.checkpoint.needs = messages.OutputNeeds(levels=True)
    stage.play(1)
    stage.checkpoint.needs = messages.OutputNeeds()
    stage.play(1)
    times = [time for time, kind in stage.heard if kind is messages.LevelsMeasured]
    assert 1 < times[0] < times[-1] < 2.2
    assert np.diff(times) == pytest.approx(FRAMES / RATE)  # No block waits in a queue.
