import numpy as np

from livebeat.learner.song_beats import with_breaks_counted


def test_a_break_is_counted_through_in_whole_bars_though_the_band_came_in_a_little_late():
    beats = np.column_stack([np.arange(48) / 2, np.arange(48) % 4 + 1])
    beats[32:, 0] += 0.4
    counted = with_breaks_counted(np.delete(beats, np.s_[17:32], axis=0))
    assert counted[:, 1].tolist() == beats[:, 1].tolist()
    assert np.allclose(np.diff(counted[16:33, 0]), 0.525)
