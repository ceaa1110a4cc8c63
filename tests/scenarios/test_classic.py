"""The classic preset: what is its own, and then the other presets' cases, one of each kind."""

import types

import numba
import numpy as np
import pytest

from livebeat import SettingError, Tracker
from livebeat.onsets import extractor, network, registry
from livebeat.options import PRESETS, Options
from livebeat.tracking.judges.network.judge import NetworkJudge
from livebeat.tracking.pipeline import Pipeline
from scripts.rig import sounds
from scripts.rig.patterns import RATE, rock
from tests.scenarios import test_stage_cases as stage
from tests.scenarios import test_whole_songs as songs
from tests.tracking import test_controls as controls
from tests.tracking import test_songs_and_bars as form


def track(audio, **options):
    return Pipeline(RATE, Options.read({"preset": "classic", **options})).process(audio)


def test_it_neither_reads_nor_runs_the_network_and_still_fills_the_spectra(monkeypatch):
    monkeypatch.setattr(network, "load", None)
    monkeypatch.setattr(np, "load", None)
    monkeypatch.setattr(NetworkJudge, "__init__", None)
    monkeypatch.setattr(Pipeline, "_kernels_loaded", set())
    pipeline = Pipeline(RATE, Options(preset="classic"))
    assert len(pipeline.process(rock(sounds.steady(120, 9), 8))) > 8
    heard = pipeline._extractor
    assert heard.bands.any() and heard.notes.any()
    # Had it run, even with no weights, it would have said one half.
    assert heard.values[registry.NET] == 0 and not heard.contexts["music"].any()


def test_it_does_not_compile_the_network():
    """The kernel of every hop compiles for it even with the network's step taken away."""
    source = extractor._analyse.py_func
    without = types.FunctionType(source.__code__, source.__globals__ | {"update_network": None})
    heard = Pipeline(RATE, Options(preset="classic"))._extractor
    numba.njit(without)(*heard._analyse.args, 0, 1)


@pytest.mark.parametrize("name", ["net", "fused"])
def test_the_networks_features_are_refused_with_it_and_only_with_it(name):
    with pytest.raises(SettingError, match=f"{name} needs the network.*choose from: csd"):
        Tracker(RATE, preset="classic", features=["sflf", name])
    assert not Options(features=("sflf", "csd")).classic


def sticks_under_a_swelling_bass():
    """The bass swells 91 times a minute, and hides the sticks from the energy feature, `ef`."""
    truth, time = sounds.steady(118, 16), np.arange(16 * RATE) / RATE
    bass = np.sin(2 * np.pi * 70 * time) * (0.25 + 0.2 * np.sin(9.5 * time))
    return truth, bass + 0.6 * sounds.sticks(truth, 16, RATE)


def test_the_clock_follows_the_vote_and_not_the_first_member():
    truth, audio = sticks_under_a_swelling_bass()
    members = ("ef", "sflf", "hf", "maf")
    pipeline = Pipeline(RATE, Options((80, 160), "classic", members))
    songs.assert_counted(pipeline.process(audio), truth, 5)
    assert 60 / pipeline.committee.hypothesis(0).period == pytest.approx(91, abs=3)


def test_the_confidence_is_the_pools_agreement():
    _, audio = sticks_under_a_swelling_bass()
    assert track(audio, features="sflf,hf,maf")[-1].confidence > 0.95
    assert track(audio, features="sflf,hf,ef")[-1].confidence < 0.8


@pytest.mark.parametrize("skipped", range(4))
def test_the_one_comes_from_the_bass_and_the_chords(skipped):
    truth = sounds.steady(112, 24)
    audio = rock(truth, 24)[round((truth[skipped] - 0.1) * RATE) :]
    songs.assert_counted(track(audio), truth + 0.1 - truth[skipped], 10, meter=4)


@pytest.mark.parametrize("bpm", [66, 72])
def test_the_backbeat_halves_a_slow_groove_that_the_pools_double(bpm):
    truth = sounds.steady(bpm, 20)
    pipeline = Pipeline(RATE, Options(preset="classic"))
    songs.assert_counted(pipeline.process(sounds.groove(truth, 20, RATE, hats=4)), truth, 10)
    committee = pipeline.committee
    assert 60 / committee.hypothesis(committee.leader).period == pytest.approx(2 * bpm, abs=2)


def test_applause_gives_no_beats():
    assert track(sounds.applause(30, RATE)) == []


SHARED_CASES = [
    (stage.test_a_steady_groove_is_exact, 133, 1),
    (stage.test_the_sample_rate_and_channels_do_not_matter, 16000, 2),
    (stage.test_busy_hats_do_not_flip_the_octave, 80, 4, 0),
    (stage.test_the_range_picks_the_octave, 174, (160, 190), 0),
    (stage.test_the_tempo_holds_through_a_pad, 150, 0.003, 0),
    (stage.test_nothing_starts_during_an_ambient_intro, 0.004, 0),
    (stage.test_a_tempo_step_is_followed_within_4_seconds, 120, 140, 0),
    (stage.test_a_ramp_from_a_cold_start, 2),
    (stage.test_the_first_beat_is_correct_and_within_3_seconds, 120, 0),
    (stage.test_a_count_in_starts_the_song_on_its_first_beat, 132, "a song"),
    (stage.test_hiss_and_hum_give_no_beats, 0.005),
    (stage.test_the_level_does_not_matter, -57, 0),
    (stage.test_music_that_comes_back_on_the_held_pulse_moves_no_beat, 134.924, 12.022, 5.939, 0),
    (songs.test_a_waltz_is_counted_in_three, 130),
    (songs.test_after_a_fermata_the_third_beat_is_in_phase, 100, 4.4),
    (songs.test_a_cable_that_goes_back_in_between_beats_does_not_move_them, 100, 0.4),
    (controls.test_rough_taps_choose_another_level_and_the_audio_trues_them,),
    (controls.test_flip_moves_to_the_off_beat_and_back,),
    (controls.test_third_and_triple_keep_the_one_and_last, 84, "triple", 3),
    (controls.test_a_new_range_takes_the_tempo_along,),
    (controls.test_hold_ignores_the_band_for_as_long_as_it_is_on,),
    (controls.test_the_performers_one_wins_and_moves_the_receivers_to_a_bar_line, 0),
    (controls.test_a_new_engine_keeps_what_the_performer_chose,),
    (form.test_a_song_that_is_chosen_while_the_band_plays_on_is_a_segue,),
]


@pytest.mark.parametrize("case", SHARED_CASES, ids=lambda case: case[0].__name__[5:])
def test_it_passes_the_defaults_case(case, monkeypatch):
    monkeypatch.setitem(PRESETS, "full", PRESETS["classic"])
    monkeypatch.setattr(Options, "classic", True)
    case[0](*case[1:])
