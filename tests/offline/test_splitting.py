import numpy as np
import pytest

from livebeat.offline.sound_profile import Profiler
from livebeat.offline.splitting import count_in_beats, song_spans
from scripts.rig import sounds

RATE = 8000
C_MAJOR, F_SHARP = (523, 659, 784), (740, 932, 1109)


def chord(seconds, notes=C_MAJOR, level=0.1):
    time = np.arange(round(seconds * RATE)) / RATE
    return level * sum(np.sin(2 * np.pi * hz * time) for hz in notes)


def noise(seconds, level=0.1):
    return level * np.random.default_rng(0).standard_normal(round(seconds * RATE))


def profile_of(*parts):
    profiler, samples = Profiler(RATE), np.concatenate(parts)
    list(profiler.passing(np.array_split(samples + noise(len(samples) / RATE, 1e-3), 7)))
    return profiler.profile()


@pytest.mark.parametrize(
    ("gap", "songs"),
    [(chord(15), 1), (noise(15), 2), (chord(15, level=0.002), 2)],
    ids=["free time", "applause", "hum"],
)
def test_a_long_gap_ends_a_song_unless_the_band_plays_through_it(gap, songs):
    times = np.concatenate([sounds.steady(83, 25), sounds.steady(124, 65, start=40)])
    assert len(song_spans(times, profile_of(chord(25), gap, chord(25)))) == songs


@pytest.mark.parametrize(("notes", "songs"), [(C_MAJOR, 1), (F_SHARP, 2)])
def test_after_a_short_gap_at_one_tempo_the_harmony_tells_a_break_from_a_new_song(notes, songs):
    times = np.concatenate([sounds.steady(120, 25), sounds.steady(120, 55, start=30)])
    sound = profile_of(chord(25), np.zeros(5 * RATE), chord(25, notes))
    assert len(song_spans(times, sound)) == songs


def test_clicks_are_a_count_in_but_a_soft_intro_is_not():
    times = sounds.steady(120, 12, start=0.5)
    clicks = 0.3 * sounds.sticks(times[:4], 2.5, RATE)
    positions = np.arange(len(times)) % 4 + 1
    assert count_in_beats(times, positions, profile_of(clicks, chord(10))) == 4
    assert count_in_beats(times, positions, profile_of(chord(2.5, level=0.01), chord(10))) == 0


@pytest.mark.parametrize(("again", "first_beat"), [(True, 20), (False, 0)])
def test_a_short_opening_that_is_played_again_after_a_gap_was_a_false_start(again, first_beat):
    opening = np.concatenate([chord(2), chord(1, F_SHARP), chord(1), chord(6, F_SHARP)])
    times = np.concatenate([sounds.steady(120, 10), sounds.steady(120, 46, start=16.1)])
    sound = profile_of(opening, noise(6), opening if again else chord(10), chord(20))
    assert song_spans(times, sound) == [slice(first_beat, len(times))]
