import numpy as np
import pytest

from livebeat.offline.stretches import LONGEST_SECONDS, SHORTEST_SECONDS, track_in_stretches
from livebeat.offline.tracker import OfflineResult
from livebeat.timeline import Beat

RATE = 4
"""Low, so that hours are quick. A click is one sample."""


def tracked(samples):
    """The times of the clicks, and the seconds in each stretch that the tracker was given."""
    lengths = []

    def find_clicks(blocks):
        heard = np.concatenate(list(blocks))
        lengths.append(len(heard) / RATE)
        return OfflineResult([Beat(n / RATE, 120, 1, 1) for n in np.flatnonzero(heard)], 4, 120)

    result = track_in_stretches(find_clicks, samples.reshape(-1, 10 * RATE, 1), RATE)
    assert (result.bpm, result.agreement_bits) == pytest.approx((120, 4))
    return [beat.time for beat in result.beats], lengths


def test_a_long_recording_is_cut_in_a_pause_or_else_at_the_limit_and_keeps_its_times():
    samples = np.tile([1.0, 0.0], 10000 * RATE // 2)
    for pause in (100, SHORTEST_SECONDS + 100):
        samples[int(pause * RATE) :][: 30 * RATE] = 0
    times, lengths = tracked(samples)
    assert times == (np.flatnonzero(samples) / RATE).tolist()
    assert lengths[:2] == [SHORTEST_SECONDS + 110, LONGEST_SECONDS] and sum(lengths) == 10000
