import numpy as np
import pytest

from livebeat.errors import SettingError
from livebeat.offline.learning import analyse, learn
from scripts.rig import patterns, sounds
from scripts.rig.patterns import RATE

BEATS = sounds.steady(120, 12, 0.5)
AUDIO = patterns.rock(BEATS, 12)


def test_without_beats_they_are_tracked():
    song = learn(AUDIO, RATE)
    assert song.times == pytest.approx(BEATS, abs=0.03)
    assert song.bars.tolist() == [n // 4 + 1 for n in range(len(BEATS))]
    assert song.analysis.seconds == pytest.approx(12, abs=0.05)


def test_given_beats_are_kept_as_they_are():
    beats = [(time, n % 5 + 1) for n, time in enumerate(BEATS)]
    assert np.array_equal(learn(AUDIO, RATE, beats).beats, beats)


def test_the_features_do_not_depend_on_the_size_of_the_blocks():
    whole, parts = (analyse(np.array_split(AUDIO[: 2 * RATE], n), RATE) for n in (1, 97))
    assert whole.features.any()
    assert np.array_equal(whole.features, parts.features)


def test_a_recording_with_no_beat_is_refused():
    with pytest.raises(SettingError, match="no steady beat"):
        learn(np.zeros(RATE), RATE)
