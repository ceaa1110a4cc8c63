"""Changes of tempo within a song, the range as a limit, half time, and odd meters."""

import numpy as np
import pytest

from livebeat import Tracker
from scripts.rig import sounds
from scripts.rig.patterns import RATE, chords, drums, rock
from scripts.rig.sounds import steady


def track(audio, **options):
    return Tracker(RATE, **options).process(audio)


def lost(beats, truth):
    """How many of the true beats have no sent one within 70 ms."""
    return int((abs(sounds.errors(truth, np.array([beat.time for beat in beats]))) > 0.07).sum())


def at_tempos(bpms):
    """Beats with these tempos, one for each, played with a little unevenness."""
    times = np.cumsum(60 / np.asarray(bpms))
    return times + np.random.default_rng(0).normal(0, 0.004, len(times))


@pytest.mark.parametrize("bpm", [92, 112, 138])
def test_a_ritardando_over_four_bars_is_followed(bpm):
    truth = at_tempos([*[bpm] * 41, *np.linspace(bpm, 0.7 * bpm, 16)])
    beats = track(rock(truth, truth[-1] + 1))
    assert lost(beats, truth[20:]) <= 3
    assert np.diff([beat.song_beat for beat in beats[20:]]).tolist() == [1] * (len(beats) - 21)


@pytest.mark.parametrize(("fast", "slow"), [(128, 100), (116, 96), (140, 116)])
def test_a_slower_verse_loses_few_beats(fast, slow):
    truth = at_tempos(np.interp(np.arange(104), [32, 36, 72, 76], [fast, slow, slow, fast]))
    assert lost(track(rock(truth, truth[-1] + 1)), truth[20:]) <= 8


@pytest.mark.parametrize(
    ("first", "last", "bpm_range"),
    [(120, 175, (70, 130)), (100, 66, (80, 170)), (120, 150, (110, 130))],
)
def test_the_clock_stays_within_six_percent_of_the_range(first, last, bpm_range):
    truth = sounds.drifting(lambda time: np.interp(time, [10, 35], [first, last]), 45)
    beats = track(rock(truth, 45), bpm_range=bpm_range)
    assert all(bpm_range[0] / 1.06 < beat.bpm < bpm_range[1] * 1.06 for beat in beats)
    if bpm_range[1] > 1.8 * bpm_range[0]:
        level = np.log2(beats[-1].bpm / last)
        assert abs(level) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("bpm", [132, 150, 168])
def test_a_half_time_section_keeps_the_song_s_level(bpm):
    truth = steady(bpm, 64)
    half_time = rock(truth[48:113:2], 64)
    beats = track(rock(truth[:49], 64) + half_time + rock(truth[112:], 64))
    assert lost(beats, truth[24:-1]) == 0


@pytest.mark.parametrize("bpm", [104, 126, 160])
def test_the_one_is_found_in_a_given_five(bpm):
    truth = steady(bpm, 36)
    audio = drums(truth, 36, "X..x.", "..X.X", "XxXxXxXxXx", meter=5)
    beats = track(audio + chords(truth, 36, "X..x.", "X..x.", meter=5), beats_per_bar=5)
    ones = [beat.time for beat in beats if beat.position == 1 and 16 < beat.time < 33]
    assert len(ones) >= 5
    assert abs(sounds.errors(ones, truth[::5])).max() < 0.03


def seven_eighths(bpm):
    truth = steady(bpm, 36)
    audio = drums(truth, 36, "X...x..", "..X..X.", "XxXxXxx", meter=7)
    return truth, audio + chords(truth, 36, "X.x.x..", "X...x..", meter=7)


@pytest.mark.parametrize(("bpm", "bpm_range"), [(196, (55, 210)), (232, (100, 260))])
def test_a_given_seven_takes_the_level_at_which_it_fits(bpm, bpm_range):
    truth, audio = seven_eighths(bpm)
    beats = track(audio, beats_per_bar=7, bpm_range=bpm_range)
    ones = [beat.time for beat in beats if beat.position == 1 and 18 < beat.time < 33]
    assert ones == pytest.approx([time for time in truth[::7] if 18 < time < 33], abs=0.03)


def test_a_seven_that_fits_no_tempo_in_range_is_in_doubt():
    tracker = Tracker(RATE, beats_per_bar=7)
    tracker.process(seven_eighths(240)[1][: 25 * RATE])
    assert (round(tracker.bpm), tracker.doubt) == (120, "double")
