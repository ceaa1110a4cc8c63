import numpy as np
import pytest

from livebeat.errors import SettingError
from livebeat.repertoire.rehearsal import FEATURE_COUNT, Analysis, Rehearsal

ANALYSIS = Analysis(np.zeros((430, FEATURE_COUNT), np.float16), 21.5)


def rehearsal(positions):
    return Rehearsal.from_beats(ANALYSIS, [(0.5 * n, each) for n, each in enumerate(positions)])


def test_a_pickup_is_bar_0_and_odd_bars_keep_their_meter():
    song = rehearsal([3, 4, 1, 2, 3, 4, 1, 2, 1, 2, 3, 1, 2, 3, 1])
    assert song.bars.tolist() == [0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 5]
    assert song.meters.tolist() == [4, 4, 2, 3, 3, 3]
    assert (song.last_bar, song.beats_per_bar, song.bpm) == (5, 3, 120)
    assert [song.first_beat_of(bar) for bar in (0, 1, 3, 6)] == [0, 2, 8, 15]


def test_only_the_ones_need_to_be_marked():
    assert rehearsal([0, 1, 0, 0, 1, 0, 0, 1]).positions.tolist() == [2, 1, 2, 3, 1, 2, 3, 1]


def test_beats_after_the_end_of_the_recording_are_left_out():
    assert rehearsal([1, 2, 3, 4] * 50).times[-1] == 21.5


@pytest.mark.parametrize(
    ("beats", "cause"),
    [
        ([0.5, 1.0], "rows of two numbers"),
        ("beats", "rows of two numbers"),
        ([(np.nan, 1)] * 9, "rows of two numbers"),
        ([(1, 1), (2, 2)], "has 2 beats"),
        ([(1, 1), (3, 2), (2, 3)], "at 2.00 s"),
        ([(n, 2) for n in range(9)], "no beat has position 1"),
        ([(n / 4, n + 1) for n in range(40)], "more than 16 beats"),
    ],
)
def test_unusable_beats_are_refused_with_the_cause(beats, cause):
    with pytest.raises(SettingError, match=cause):
        Rehearsal.from_beats(ANALYSIS, beats)
