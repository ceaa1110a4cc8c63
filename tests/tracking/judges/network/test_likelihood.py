"""The scores, on network outputs that are written down by hand. Times are in frames."""

import numpy as np
import pytest

from livebeat.jit.kernels import plain, records
from livebeat.onsets import network
from livebeat.onsets.pitch import PITCH_HOPS
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.ibt.pool import POOL
from livebeat.tracking.judges.network import likelihood
from livebeat.tracking.judges.network.likelihood import tempo_class
from livebeat.tracking.odf_buffer import CURVE

NOW = 1000
PERIOD = 60
LAST_BEAT = 960
WEIGHTS = {"tempo_weight": 0.5, "bar_weight": 0.4, "beat_floor": 0.1, "onset_share": 0.1}


def bpm_of(period):
    return 60 * FRAME_RATE / period


def heard(meter=4, counted_period=PERIOD, flux=6.0):
    """Beats from frame 0, which is a one, with onsets on their halves and thirds too."""
    shared, frames = plain(records(CURVE, 3)), np.arange(0, NOW, PERIOD)
    shared["values"][0, :NOW:10] = flux
    shared["values"][1, frames] = shared["values"][2, frames[::meter]] = 0.8
    contexts = plain(records(network.CONTEXT, network.KEPT_CONTEXTS))
    contexts["tempo"][:, round(tempo_class(bpm_of(counted_period)))] = 1
    for n in range(NOW // PITCH_HOPS + 2):
        beat = max(n * PITCH_HOPS - network.DELAY_HOPS, 0) // PERIOD
        contexts["bar"][n, network.BAR_STATES.index((meter, beat % meter + 1))] = 1
    return shared, contexts


def score(outputs, pulses, bpm_range=(30, 300), meter=0, pools=None):
    """The total for each pulse and bar state, and each pulse's strength."""
    scorings = plain(records(likelihood.SCORING))
    given = WEIGHTS | {"silent_share": 0.3, "usual_height": 6, "meter": meter}
    given |= dict(zip(("lowest_class", "highest_class"), map(tempo_class, bpm_range), strict=True))
    for name, value in (given | {"recent": NOW - 260, "now": NOW}).items():
        scorings[name] = value
    table = plain(records(likelihood.PULSE, len(pulses)))
    table["period_frames"], table["beat_frame"] = np.transpose(pulses)
    table["tempo_class"] = [tempo_class(bpm_of(period)) for period, _ in pulses]
    out = np.empty((len(pulses), len(likelihood.bar_states(meter)), 70), np.float32)
    shared, contexts = outputs
    pools = plain(records(POOL)) if pools is None else pools
    scorings["votes"] = 0.5
    likelihood.score_pulses(scorings, shared, pools, contexts, table, out)
    return out.sum(axis=2), table["strength"]


def best_pulse(outputs, periods, **given):
    totals, _ = score(outputs, [(period, LAST_BEAT) for period in periods], **given)
    return periods[totals.max(axis=1).argmax()]


def test_the_played_pulse_beats_its_levels_its_off_beat_and_other_tempos():
    rivals = [(30, 960), (20, 960), (120, 960), (120, 900), (60, 930), (60, 945), (47, 960)]
    totals, strengths = score(heard(), [(PERIOD, LAST_BEAT), *rivals])
    assert totals.max(axis=1).argmax() == 0
    assert strengths[[0, 5]] == pytest.approx([0.8, 0])


@pytest.mark.parametrize(("meter", "state"), [(4, (4, 1)), (3, (3, 2))])
def test_the_best_state_is_the_meter_and_position_that_the_network_counts(meter, state):
    totals, _ = score(heard(meter), [(PERIOD, LAST_BEAT)])
    assert network.BAR_STATES[totals.argmax()] == state


def test_in_a_meter_that_the_network_cannot_count_the_downbeats_place_the_one():
    shared, contexts = heard()
    shared["values"][2] = 0
    shared["values"][2, 120 : NOW : 5 * PERIOD] = 0.8
    assert score((shared, contexts), [(PERIOD, LAST_BEAT)], meter=5)[0].argmax() == 4


def test_the_tempo_output_chooses_between_levels_that_are_both_played():
    for counted in (60, 120):
        shared, contexts = heard(counted_period=counted)
        contexts["bar"], shared["values"][2] = 1 / len(network.BAR_STATES), 0
        assert best_pulse((shared, contexts), [60, 120]) == counted


@pytest.mark.parametrize(("meter", "period"), [(4, 120), (3, 180)])
def test_a_range_that_excludes_the_beat_takes_the_level_that_the_meter_has(meter, period):
    assert best_pulse(heard(meter), [120, 180], bpm_range=(25, 50)) == period


def test_a_rough_tempo_is_bent_to_the_peaks():
    totals, _ = score(heard(), [(PERIOD, LAST_BEAT), (1.02 * PERIOD, LAST_BEAT)])
    assert totals[1].max() > 0.85 * totals[0].max() > 0


def test_the_network_counting_on_through_silence_is_weak():
    assert score(heard(flux=0.0), [(PERIOD, LAST_BEAT)])[1] == pytest.approx([0.3 * 0.8])


@pytest.mark.parametrize("backed", [60, 120])
def test_a_pulse_gains_the_votes_of_the_pools_that_predicted_its_beats(backed):
    pools, beats = plain(records(POOL, 2)), np.arange(0, NOW, backed)
    pools["beats"][:, : len(beats)], pools["beat_count"] = beats, len(beats)
    pulses = [(60, LAST_BEAT), (120, LAST_BEAT), (60, LAST_BEAT - 30)]
    gains = score(heard(), pulses, pools=pools)[0] - score(heard(), pulses)[0]
    assert gains[:, 0] / 70 == pytest.approx(np.eye(3)[backed // 60 - 1], abs=0.05)
