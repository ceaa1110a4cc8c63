import numpy as np
import pytest

from livebeat import Tracker
from livebeat.inputs import demo
from livebeat.onsets.network import BAR_STATES
from livebeat.tracking.decision.bar import Bar
from livebeat.tracking.judges.base import Incumbent
from scripts.rig import sounds


def allowed(bar):
    incumbent = Incumbent(None, beats_since_one=bar.since_chosen_one)
    return [state for state in BAR_STATES if incumbent.allows(*state)]


def test_the_performers_one_rules_out_every_other_but_leaves_the_meter_to_the_music():
    bar = Bar(None)
    assert all(Incumbent(None).allows(*state) for state in BAR_STATES)
    bar.set_one(0, chosen=True)
    assert [bar.advance() for _ in range(5)] == [2, 3, 4, 1, 2]
    assert allowed(bar) == [(4, 2), (3, 3)]


@pytest.mark.parametrize(("before", "after"), [(3, 3), (4, 4), (7, 4)])
def test_the_automatic_meter_is_three_or_four(before, after):
    bar = Bar(before)
    bar.set_meter(None)
    assert bar.beats_per_bar == after


@pytest.mark.parametrize(("skipped", "offset"), [(0, 0), (1, 0), (2, 0), (3, 0), (0, -450)])
def test_the_one_of_a_band_is_heard_wherever_listening_begins(skipped, offset):
    truth = sounds.steady(112, 30)
    audio = np.concatenate(list(demo.band(truth)))
    start = truth[skipped] - 0.05
    beats = Tracker(44100, offset=offset).process(audio[round(start * 44100) :])
    ones = [beat.time + start for beat in beats if beat.position == 1 and 10 < beat.time < 25]
    assert len(ones) >= 6
    assert np.abs(sounds.errors(ones, truth[::4] + offset / 1000)).max() < 0.02
