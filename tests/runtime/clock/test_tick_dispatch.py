"""One output's schedule, on fake time."""

import itertools
from collections import deque

import pytest

from livebeat.config.targets import MidiTarget
from livebeat.outputs.base import Output, TimedEvent
from livebeat.outputs.midi.encoder import CLOCK, MidiEncoder
from livebeat.outputs.midi.rtmidi_port import MidiOutput
from livebeat.runtime.clock.tick_dispatch import TickDispatcher
from livebeat.timeline import State
from tests.outputs.beat_events import shifted, song

EVENTS = shifted(shifted(song("1234 1234 1234"), 0.02, 5), -0.03, 9)


class Noting(Output):
    name = "noting"

    def __init__(self, **traits):
        vars(self).update(traits)
        self.time, self.wakes = 0.0, 0
        self.ticks, self.played_at, self.reports = [], [], []

    def now(self):
        return self.time

    def play(self, tick):
        self.ticks.append((tick.index, round(tick.time, 6)))
        self.played_at.append(self.time)

    def report(self, state, confidence):
        self.reports.append((self.time, state))

    def open(self):
        pass

    def close(self):
        pass


def perform(events=EVENTS, state_at=lambda time: State.LOCKED, kind=Noting, **traits):
    """Each event comes 0.3 of a beat ahead."""
    output = kind(**traits)
    dispatcher, coming = TickDispatcher(output, deque()), deque(events)
    while output.time < events[-1].timeline.time + 0.2:
        wait = dispatcher.step((state_at(output.time), 1.0))
        wake = output.time + wait
        output.wakes += wake > output.time
        if coming and (came := coming[0].timeline.time - 0.15) <= wake:
            output.time = max(came, output.time)
            dispatcher.add(TimedEvent(coming.popleft(), 0.0))
        elif wake > output.time:
            output.time = wake + 1e-9
    return output


def test_each_tick_is_played_at_its_time_less_the_lead():
    output = perform(lead=0.004)
    assert [index for index, _ in output.ticks][: 11 * 24] == 11 * list(range(24))
    assert output.played_at == pytest.approx([time - 0.004 for _, time in output.ticks], abs=1e-3)
    assert [time for index, time in output.ticks if not index] == pytest.approx(
        [event.timeline.time for event in EVENTS]
    )


def test_an_output_with_a_lag_gets_the_same_ticks_that_much_later():
    usual, lagging = perform().played_at[:270], perform(lag=0.0004).played_at[:270]
    assert lagging == pytest.approx([time + 0.0004 for time in usual], abs=1e-4)


def test_an_output_with_reach_gets_the_same_ticks_in_half_the_wake_ups():
    single, batched = perform(lead=0.03), perform(lead=0.03, reach=0.1)
    assert batched.ticks[: len(single.ticks)] == single.ticks
    assert batched.wakes < single.wakes / 2
    ahead = [time - at for (_, time), at in zip(batched.ticks, batched.played_at, strict=True)]
    assert 0.029 < min(ahead) < max(ahead) < 0.131


class Port(Noting, MidiOutput):
    connect = disconnect = None
    play = MidiOutput.play
    sent = ()

    def wait_until(self, when):
        self.time = max(self.time, when)

    def send(self, message):
        self.played_at += [self.time] * (message == CLOCK)
        self.sent += ((self.time, message),)


def test_timecode_on_a_clock_s_port_is_evenly_spaced_and_delays_no_tick():
    events = song("1234 1234 1234")
    port = perform(events, kind=Port, _encoder=MidiEncoder(MidiTarget(), True), fps=30)
    assert port.played_at[:270] == pytest.approx([1 + n / 48 for n in range(270)], abs=1e-5)
    quarters = [time for time, message in port.sent if message[0] == 0xF1][:600]
    assert quarters == pytest.approx([1 + n / 120 for n in range(600)], abs=1.1e-3)


def test_an_output_that_is_only_playing_is_told_of_stop_once_it_is_muted():
    class Stopping(Noting):
        stops = ()

        def play_stop(self):
            self.stops += ((round(self.time, 3), self.muted),)

    output = perform(song("34 1234 --"), kind=Stopping, only_playing=True)
    assert (len(output.ticks), output.stops) == (4 * 24, ((4, True),))


def test_a_port_that_sends_at_once_gets_each_tick_at_its_time_though_it_has_reach():
    port = perform(kind=Port, _encoder=MidiEncoder(MidiTarget(), True))
    assert port.reach
    assert port.played_at[:270] == pytest.approx([at for _, at in perform().ticks[:270]], abs=1e-5)


def test_no_tick_goes_early_while_stopped_as_a_song_may_begin_at_any_moment():
    output = perform(song("----"), lead=0.03, reach=0.1)
    assert output.played_at == pytest.approx([time - 0.03 for _, time in output.ticks], abs=1e-6)


def test_an_output_of_beats_alone_gets_the_same_beats_and_sleeps_between():
    beats = perform(every_tick=False)
    assert beats.ticks == [each for each in perform().ticks if not each[0]][:12] + beats.ticks[12:]
    assert len(beats.ticks) >= 12
    assert beats.wakes < 4 * len(beats.ticks)


@pytest.mark.parametrize("every_tick", [True, False])
def test_reports_come_once_a_second_and_at_a_change(every_tick):
    def state_at(time):
        return State.LOCKED if time < 3.3 else State.HOLDING

    reports = perform(state_at=state_at, every_tick=every_tick).reports
    times = [time for time, _ in reports]
    assert max(later - time for time, later in itertools.pairwise(times)) < 1.03
    assert len(times) <= 9
    assert 3.3 <= min(time for time, state in reports if state is State.HOLDING) < 3.4
