"""Scheduling, on fake time."""

import contextlib
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livebeat.commands import Command
from livebeat.config.targets import MidiTarget
from livebeat.errors import Refusal
from livebeat.outputs.midi.encoder import CLOCK, CONTINUE, SONG_POSITION, START, STOP, MidiEncoder
from livebeat.outputs.tick_scheduler import Scheduler
from livebeat.runtime.engine.pipeline_runner import PipelineRunner
from livebeat.timeline import BeatEvent, Timeline
from scripts.rig import sounds

RATE = 8000


def play(arrivals, until):
    """The ticks for events that arrive at the given times."""
    scheduler, ticks, now = Scheduler(), [], 0.0
    for arrival, event in [*arrivals, (until, None)]:
        while (tick := scheduler.peek(now)) and tick.time <= arrival:
            scheduler.advance(tick)
            ticks.append(tick)
            now = max(now, tick.time)
        now = arrival
        if event:
            scheduler.add(event, now)
    return ticks


def event(beat, time, bpm=120, **more):
    return BeatEvent(
        Timeline(bpm, beat, time), position=beat % 4 + 1, **{"song_beat": beat, **more}
    )


def beat_times(ticks):
    return [tick.time for tick in ticks if tick.index == 0]


def assert_countable(ticks):
    """In order, never far apart, and 24 to the beat wherever a receiver is counting."""
    gaps = np.diff([tick.time for tick in ticks])
    assert gaps.min(initial=1) > 0
    assert gaps.max(initial=0) <= 0.25
    for before, after in itertools.pairwise(ticks):
        if before.event.sounding or before.event.song_beat is not None:
            assert after.index == (before.index + 1) % 24


def test_one_event_runs_on_evenly_and_counts_the_bar():
    ticks = play([(0.9, event(0, 1.0))], until=5.01)
    assert [tick.time for tick in ticks] == pytest.approx(1 + np.arange(193) / 48)
    assert [tick.event.position for tick in ticks[::24]] == [1, 2, 3, 4, 1, 2, 3, 4, 1]


def test_a_correction_is_spread_over_the_ticks_that_are_left():
    ticks = play([(0.9, event(0, 1.0)), (1.255, event(1, 1.512))], until=1.52)
    gaps = np.diff([tick.time for tick in ticks])
    assert gaps == pytest.approx([0.5 / 24] * 12 + [0.5 / 24 + 0.001] * 12)


def test_an_output_that_runs_beats_behind_still_plays_every_event():
    times = [1.0, 1.26, 1.5, 1.77, 2.0]
    ticks = play([(time - 0.6, event(n, time, 240)) for n, time in enumerate(times)], until=2.1)
    assert beat_times(ticks) == pytest.approx(times)


def test_an_event_that_comes_too_late_moves_the_next_beat():
    ticks = play([(0.9, event(0, 1.0)), (1.6, event(1, 1.52))], until=2.1)
    assert beat_times(ticks) == pytest.approx([1.0, 1.5, 2.02])


def test_an_event_from_a_new_count_is_fitted_to_the_old():
    ticks = play([(0.9, event(70, 1.0)), (2.35, event(0, 2.51)), (2.85, event(1, 3.02))], until=3.1)
    assert beat_times(ticks) == pytest.approx([1.0, 1.5, 2.0, 2.51, 3.02])
    assert_countable(ticks)


def test_after_a_stall_the_ticks_catch_up_and_after_a_suspend_they_skip_whole_beats():
    scheduler = Scheduler()
    scheduler.add(event(0, 1.0), 0.9)
    scheduler.advance(scheduler.peek(1.0))
    assert scheduler.peek(1.3).time == pytest.approx(1 + 1 / 48)
    tick = scheduler.peek(600.1)
    assert (tick.index, tick.time) == (0, pytest.approx(600.5))


def test_a_new_song_is_run_up_to_at_its_own_tempo():
    ceased = event(0, 1.0, sounding=False, song_beat=None)
    ticks = play([(0.9, ceased), (3.1, event(8, 3.5, bpm=90, song_beat=0))], until=3.51)
    assert (ticks[-1].index, ticks[-1].time) == (0, pytest.approx(3.5))
    assert np.diff([tick.time for tick in ticks[-12:]]) == pytest.approx([60 / 90 / 24] * 11)


def test_a_first_beat_that_is_replaced_by_an_earlier_one_is_not_waited_for():
    ticks = play([(0, event(1, 3.0, bpm=90)), (0, event(1, 0.1, bpm=30))], until=1)
    assert ticks[0].time == pytest.approx(0.1)


any_event = st.tuples(
    st.floats(0, 3),
    st.floats(-1, 3),
    st.floats(28, 315),
    st.integers(-3, 3) | st.integers(-1000, 1000),
    st.booleans(),
    st.none() | st.integers(0, 99),
)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.lists(any_event, min_size=1, max_size=25))
def test_any_timelines_give_countable_ticks(steps):
    arrivals, now, number = [], 0.0, 0
    for wait, ahead, bpm, jump, sounding, song_beat in steps:
        now, number = now + wait, number + jump
        arrivals.append(
            (now, event(number, now + ahead, bpm, sounding=sounding, song_beat=song_beat))
        )
    ticks = play(arrivals, until=now + 12)
    assert len(ticks) > 24
    assert_countable(ticks)


def random_command(random):
    low = random.uniform(30, 200)
    values = {
        "set_bpm": random.uniform(30, 300),
        "set_range": (low, min(low * random.uniform(1.05, 3), 300)),
        "set_beats_per_bar": random.choice([None, 1, 3, 4, 7]),
        "set_offset": random.uniform(-500, 500),
        "nudge": random.uniform(-250, 250),
        "hold": random.random() < 0.3,
    }
    buttons = ["tap"] * 4 + ["one", "half", "double", "flip", "start", "stop", "reset", "end"]
    buttons += ["bar_on", "bar_back"]
    name = random.choice([*buttons, *values])
    return Command(str(name), values.get(name))


@pytest.mark.parametrize("seed", range(25))
def test_any_commands_give_countable_ticks_that_keep_a_receiver_in_place(seed):
    random = np.random.default_rng(seed)
    audio = sounds.groove(sounds.steady(random.uniform(70, 170), 40), 40, RATE)
    audio[15 * RATE : round(random.uniform(15, 30) * RATE)] = 0
    tracker, arrivals = PipelineRunner(RATE, hold_bars=2, stop_after_hold=seed % 3 > 0), []
    for block in audio.reshape(-1, 100):
        arrivals += [(tracker.pipeline.time, each) for each in tracker.pipeline.process(block)]
        while tracker.pipeline.time > 4 and random.random() < 0.02:
            with contextlib.suppress(Refusal):
                tracker.apply(random_command(random), tracker.pipeline.time)
    assert all(each.timeline.time > arrival + 0.01 for arrival, each in arrivals)
    assert np.diff([each.timeline.time for _, each in arrivals]).min() > 0
    assert all(1 <= each.position <= each.beats_per_bar for _, each in arrivals)
    ticks = play(arrivals, until=42)
    assert_countable(ticks)

    encoder, running, count = MidiEncoder(MidiTarget(), True), False, 0
    for tick in ticks:
        for _, message in encoder.messages(tick):
            running = message in (START, CONTINUE) or (running and message != STOP)
            if message == START or message[0] == SONG_POSITION:
                count = 0 if message == START else 6 * (message[1] + 128 * message[2])
            if message == CLOCK and running:
                assert count % 24 == tick.index
                count += 1
