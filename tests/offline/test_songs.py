import numpy as np

from livebeat.offline import songs
from livebeat.offline.sound_profile import SoundProfile
from livebeat.repertoire.songs import Song
from livebeat.timeline import Beat
from scripts.rig import sounds

NO_NOTES = SoundProfile(np.ones(2000), np.zeros(2000), np.zeros((2000, 12)))


def songs_in(name, beats, report=lambda text: None):
    return songs.songs_in(name, beats, NO_NOTES, report)


def played(times, meter=4):
    return [Beat(float(time), 0.0, 1.0, n % meter + 1) for n, time in enumerate(times)]


def test_a_song_gets_its_tempo_a_range_and_its_commonest_meter():
    beats = played(sounds.steady(90, 4)) + played(sounds.steady(90, 40, start=4.1), meter=3)
    assert songs_in("Waltz", beats) == [Song("Waltz", 90, (72, 108), 3)]


def test_the_range_takes_in_a_faster_ending_but_not_a_doubled_passage():
    steady = played(sounds.steady(100, 60))
    [rushed] = songs_in("a", steady + played(sounds.steady(130, 75, start=60.1)))
    [doubled] = songs_in("a", steady + played(sounds.steady(200, 70, start=60.1)))
    assert rushed.bpm == doubled.bpm == 100
    assert 130 < rushed.bpm_range[1] < 140 and doubled.bpm_range == (80, 120)


def test_a_set_is_split_between_songs_but_not_at_a_break_and_false_starts_are_dropped():
    stretches = [(120, 5, 0), (100, 50, 20), (100, 80, 55), (140, 120, 85), (140, 170, 140)]
    beats, lines = [b for each in stretches for b in played(sounds.steady(*each))], []
    found = songs_in("Set", beats, lines.append)
    assert [(s.name, s.bpm) for s in found] == [("Set 1", 100), ("Set 2", 140), ("Set 3", 140)]
    assert lines == ["Set is taken for 3 songs, at 0:20-1:20, 1:25-2:00 and 2:20-2:50."]


def test_what_is_not_known_is_left_out_and_the_rest_stays_in_bounds():
    assert songs_in("Talk", []) == [Song("Talk")]
    assert songs_in("Fast", played(np.arange(3) * 0.19)) == [Song("Fast", 300, (240, 300))]
