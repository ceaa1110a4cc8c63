"""The `pi` preset weighs the rivals seldom, but never goes by a verdict that is out of date."""

from unittest.mock import Mock

import pytest

from livebeat import Tracker
from livebeat.tracking.judges.network import cusum
from scripts.rig.patterns import RATE, rock
from scripts.rig.sounds import steady

AUDIO = rock(steady(120, 36), 36)


@pytest.fixture
def weighed(monkeypatch):
    monkeypatch.setattr(cusum, "compare", compare := Mock(wraps=cusum.compare))
    return compare


def settled(weighed, **options):
    tracker = Tracker(RATE, **options)
    tracker.process(AUDIO[: 16 * RATE])
    weighed.reset_mock()
    return tracker


@pytest.mark.parametrize("bpm_range", [(55, 210), (100, 140)])
@pytest.mark.parametrize(("preset", "times"), [("pi", 4), ("full", 32)])
def test_how_often_the_rivals_of_a_steady_song_are_weighed(weighed, preset, times, bpm_range):
    tracker = settled(weighed, preset=preset, bpm_range=bpm_range)
    assert len(tracker.process(AUDIO[16 * RATE : 32 * RATE])) == 32
    assert weighed.call_count == times


@pytest.mark.parametrize("command", [Tracker.half, lambda tracker: tracker.set_beats_per_bar(3)])
def test_a_command_ends_the_verdict(weighed, command):
    tracker, blocks = (
        settled(weighed, preset="pi"),
        iter(AUDIO[16 * RATE :].reshape(-1, RATE // 10)),
    )
    while not weighed.called:
        tracker.process(next(blocks))
    weighed.reset_mock()
    command(tracker)
    beats = 0
    while beats < 3:
        beats += len(tracker.process(next(blocks)))
    assert weighed.called
