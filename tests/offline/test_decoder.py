"""The decoder, on activations that are written down by hand. Times are in hops."""

import numpy as np
import pytest

from livebeat.offline.activations import Activations
from livebeat.offline.decoder import Weights, decode
from livebeat.onsets import network
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.judges.network.likelihood import tempo_class

HOPS = 2000


def activations(beats, ones=(), period=None):
    beat, one = np.zeros(HOPS, np.float32), np.full(HOPS, 0.1, np.float32)
    beat[beats], one[list(ones)] = 0.8, 0.9
    bar = np.full((HOPS, len(network.BAR_STATES)), 1 / len(network.BAR_STATES), np.float32)
    tempo = np.full((HOPS, network.TEMPO_CLASSES), 0.01, np.float32)
    if period:
        tempo[:, round(tempo_class(60 * FRAME_RATE / period))] = 0.7
    return Activations(beat, one, bar, tempo)


def decoded(heard, meter=None, periods=(24, 96)):
    return [list(each) for each in decode(heard, periods, meter, Weights())]


def test_an_unplayed_beat_is_filled_in_and_a_stray_peak_is_left_out():
    beats = np.arange(10, HOPS, 43)
    assert decoded(activations([*np.delete(beats, [20, 21]), 333]))[0] == list(beats)


def test_a_ramp_and_a_step_in_tempo_are_followed():
    beats = np.cumsum([5, *np.linspace(50, 44, 20), *[31] * 34]).round().astype(int)
    assert decoded(activations(beats))[0] == list(beats)


@pytest.mark.parametrize(("meter", "given"), [(3, None), (4, None), (5, 5)])
def test_the_downbeats_give_the_meter_and_the_one(meter, given):
    beats = np.arange(10, HOPS, 43)
    positions = decoded(activations(beats, beats[2::meter]), given)[1]
    assert positions == list((np.arange(len(beats)) - 2) % meter + 1)


@pytest.mark.parametrize("period", [30, 60])
def test_the_tempo_output_chooses_the_level_where_the_beat_output_is_unsure(period):
    heard = activations(np.arange(10, HOPS, 60), period=period)
    heard.beat[40::60] = 0.25
    assert set(np.diff(decoded(heard)[0])) == {period}


def test_a_range_that_excludes_the_beat_takes_a_level_of_it():
    assert set(np.diff(decoded(activations(np.arange(10, HOPS, 40)), periods=(60, 96))[0])) == {80}
