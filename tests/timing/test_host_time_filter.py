import numpy as np
import pytest

from livebeat.timing.host_time_filter import HostTimeFilter

BLOCK = 2048 / 48000
BOOT = 3e6


def arrivals(seconds, ppm=0.0):
    """Each block's sample time, true capture time and arrival time, which is at times very late."""
    random = np.random.default_rng(0)
    counts = np.arange(BLOCK, seconds, BLOCK)
    captured = BOOT + counts / (1 + ppm / 1e6)
    delays = random.exponential(0.001, len(counts)) + 0.09 * (random.random(len(counts)) < 0.02)
    return zip(counts, captured, np.maximum.accumulate(captured + delays), strict=True)


@pytest.mark.parametrize("ppm", [-500, 0, 200])
def test_the_line_follows_the_crystal_and_not_the_jitter(ppm):
    clock, errors = HostTimeFilter(), []
    for count, captured, arrived in arrivals(600, ppm):
        assert clock.note(count, arrived, fill_gaps=True) == 0
        errors.append(clock.host_time(count) - captured)
    assert np.abs(errors[200:]).max() < 0.0005
    assert clock.sample_time(clock.host_time(600)) == pytest.approx(600)


def test_lost_audio_is_measured_once():
    clock, filled = HostTimeFilter(), []
    for count, captured, arrived in arrivals(30):
        counted = count - 0.1 * (count > 20) + sum(filled)
        if lost := clock.note(counted, arrived, fill_gaps=True):
            filled.append(lost)
        error = clock.host_time(counted) - captured
    assert filled == [pytest.approx(0.1, abs=0.001)]
    assert abs(error) < 0.001


def test_a_pause_moves_the_line():
    clock = HostTimeFilter()
    for count, captured, arrived in arrivals(23):
        clock.note(count, arrived + 2 * (count > 20))
        error = clock.host_time(count) - captured
    assert error == pytest.approx(2, abs=0.001)


def test_a_backlog_at_the_start_does_not_settle_it():
    clock = HostTimeFilter()
    for count, captured, _ in arrivals(5):
        clock.note(count, max(captured, BOOT + 3))
        assert not clock.settled or clock.host_time(count) == pytest.approx(captured, abs=1e-6)
    assert clock.settled
