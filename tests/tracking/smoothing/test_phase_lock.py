import numpy as np
import pytest

from livebeat.timeline import Timeline
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.smoothing.phase_lock import PhaseLockedLoop


def follow(loop, onsets, weight):
    for onset in onsets:
        loop.hear(BeatHypothesis.even(0.5, onset), onset, weight)
        loop.next_beat(0, 0)


def steady_loop():
    loop = PhaseLockedLoop(Timeline(120, 0, 0.0), 0, 0, 0.5)
    follow(loop, [0.5 * n for n in range(40)], 1)
    return loop


def test_a_faint_onset_steers_far_less_than_a_clear_one():
    moved = []
    for weight in (1, 0.1):
        follow(loop := steady_loop(), [20.008], weight)
        moved.append(loop.filters.time - 20.5)
    assert 0 < moved[1] < moved[0] / 10


def test_a_hold_keeps_the_last_clear_pulse_and_not_the_beats_that_faded():
    follow(loop := steady_loop(), [20.01, 20.51, 21.01], 0.3)
    assert loop.filters.period != pytest.approx(0.5, abs=1e-4)
    for _ in range(64):
        loop.filters.coast()
        held = loop.next_beat(0, 0)
    assert (held.time, held.bpm) == pytest.approx((53.5, 120), abs=0.001)


@pytest.mark.parametrize(("late", "period"), [(0.15, 0.5), (-0.18, 0.5), (0.1, 0.53), (-0.1, 0.47)])
def test_a_pulse_that_it_drifted_from_is_caught_up_with_and_no_beat_jumps(late, period):
    follower = PhaseLockedLoop(Timeline(120, 0, 0.0), 0, 0.0, 0.5)
    times = [0.0, follower.next_beat(0.0, 0.0).time]
    assert follower.catch_up_with(BeatHypothesis.even(period, 0.5 + late))
    times += [follower.next_beat(0.0, 0.0).time for _ in range(8)]
    intervals = np.diff(times)
    assert np.abs(intervals[1:] / intervals[:-1] - 1).max() < 0.12
    assert times[-1] == pytest.approx(0.5 + late + 8 * period, abs=0.01)


@pytest.mark.parametrize(("late", "period"), [(0.24, 0.5), (0.0, 0.4)])
def test_the_off_beat_and_another_tempo_are_not_bent_to(late, period):
    follower = PhaseLockedLoop(Timeline(120, 0, 0.0), 0, 0.0, 0.5)
    follower.next_beat(0.0, 0.0)
    assert not follower.catch_up_with(BeatHypothesis.even(period, 0.5 + late))
