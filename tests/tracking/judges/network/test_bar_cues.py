"""The cues that find the downbeat in hindsight. Times are in frames."""

import numpy as np
import pytest

from livebeat.jit.kernels import plain, records
from livebeat.onsets.extractor import FeatureExtractor
from livebeat.onsets.network import BAR_STATES
from livebeat.tracking.judges.network import likelihood
from livebeat.tracking.judges.network.bar_cues import BarNetworkCue, add_chord_changes
from livebeat.tracking.judges.network.bar_network import BarNetwork
from scripts.rig import sounds
from scripts.rig.patterns import RATE, chords

SECONDS = 16
TRUTH = sounds.steady(110, SECONDS)


def heard(meter):
    """The sums and the beats of chords that change each bar. All beats are alike but a waltz's."""
    extractor = FeatureExtractor(RATE, ["net"])
    keys, bass = (".xx", "x..") if meter == 3 else ("x" * meter, "x" * meter)
    audio = chords(TRUTH, SECONDS, keys, bass, meter=meter)
    list(extractor.hops(audio.astype(np.float32)))
    return extractor.contexts["level_sums"], TRUTH[:-1] * extractor.frame_rate


def scored(beats):
    """A pulse as the judge leaves it, whose states refer to its last beat, and the time."""
    pulse, now = plain(records(likelihood.PULSE))[0], int(beats[-1]) + 20
    pulse["period_frames"], pulse["beat_count"] = beats[1] - beats[0], len(beats)
    pulse["beats"][: len(beats)], pulse["sureness"] = beats[::-1], 1
    middles = now - (np.arange(100) + 0.5) * likelihood.SLICE_FRAMES
    pulse["slice_beats"][:100] = len(beats) - np.searchsorted(beats, middles)
    return pulse, now


@pytest.mark.parametrize("meter", [3, 4])
def test_the_bar_network_counts_the_bars_that_the_chords_mark(meter):
    sums, beats = heard(meter)
    probabilities = BarNetwork().hear(sums, beats)[::-1]

    def support(count, first):
        """Over the last 12 beats, for a meter in which the first beat had this place."""
        states = [BAR_STATES.index((count, (n + first - 1) % count + 1)) for n in range(len(beats))]
        return np.log(probabilities[np.arange(len(beats) - 1), states[:-1]])[-12:].sum()

    assert max(BAR_STATES, key=lambda state: support(*state)) == (meter, 1)


def test_beat_by_beat_it_hears_what_it_hears_at_once_and_another_pulse_begins_afresh():
    sums, beats = heard(4)
    network = BarNetwork()
    network.hear(sums, beats[::2])
    for end in [*range(2, len(beats) + 1), len(beats)]:
        probabilities = network.hear(sums, beats[max(end - 6, 0) : end])
    assert probabilities == pytest.approx(BarNetwork().hear(sums, beats), abs=1e-4)


@pytest.mark.parametrize("given", [None, 2, 4])
@pytest.mark.parametrize("dropped", [1, 2, 3])
def test_the_cue_favours_the_right_state_and_leaves_the_pulse_its_score(given, dropped):
    sums, beats = heard(4)
    pulse, now = scored(beats := beats[:-dropped])
    states, meter = likelihood.bar_states(given), given or 4
    scores = np.full((len(states), 100), 0.5, np.float32)
    BarNetworkCue(sums, 0.5, 0.4).add(scores, pulse, given, 0, now)
    best = scores.sum(axis=1).argmax()
    assert states[best] == (meter, (len(beats) - 1) % meter + 1)
    assert scores[best] == pytest.approx(0.5, abs=1e-5)


@pytest.mark.parametrize("meter", [5, 6, 7])
def test_changes_of_chord_place_the_one_in_a_long_bar(meter):
    sums, beats = heard(meter)
    pulse, now = scored(beats)
    add_chord_changes(scores := np.zeros((meter, 100), np.float32), pulse, sums, 0, now)
    assert scores.sum(axis=1).argmax() == (len(beats) - 1) % meter
