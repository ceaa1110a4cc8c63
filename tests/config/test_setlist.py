from pathlib import Path

import pytest

from livebeat import SettingError
from livebeat.config.setlist import read_setlist
from livebeat.repertoire.setlist import find_program, find_song
from livebeat.repertoire.songs import Section, Song

EXAMPLE = Path(__file__).parents[2] / "configs/setlist.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_example_reads_the_same_as_windows_saves_it(tmp_path, encoding):
    (path := tmp_path / "set.toml").write_text(EXAMPLE.read_text(), encoding, newline="\r\n")
    assert read_setlist(path) == [
        Song("Opener", 128),
        Song("Slow waltz", None, (60, 100), 3),
        Song("Encore", 174, (160, 190), program=20),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no songs"),
        ("song = []", "no songs"),
        ('[song]\nname = "A"', r"\[\[song\]\]"),
        ('[[songs]]\nname = "A"', "'songs'. Did you mean 'song'"),
        ('[[song]]\nname = "A"\n[[song]]\nname = "B"\nbmp = 9', "song 2: .*Did you mean 'bpm'"),
        ('[[song]]\nname = "A"\nbpm = 1200', "song 1: bpm: .*30 to 300"),
        ('[[song]]\nname = "A"\ncount_in_bars = 0', "song 1: count_in_bars: .*1 to 4"),
        ('[[song]]\nname = "A"\n[[song.section]]\nname = "B"', "song 1: section: .*no bar"),
        ('[[song]]\nname = "A"\n[song.section]\nbar = 1', r"\[\[song.section\]\]"),
        ('[[song]]\nname = "A"\n' + '[[song.section]]\nname = "B"\nbar = 5\n' * 2, "bar 5 too"),
        ("[[song]]\nbpm = 120", "song 1: it has no name"),
        ('[[song]]\nname = "A"\nbpm = 120\nbpm_range = "60-100"', "outside its bpm_range"),
        ('[[song]]\nname = "A"\nprogram = 1\n' * 2, "song 2: program 1 is song 1's too"),
    ],
)
def test_a_mistake_names_the_file_and_the_song(tmp_path, text, words):
    (path := tmp_path / "set.toml").write_text(text)
    with pytest.raises(SettingError, match=f"set.toml: .*{words}"):
        read_setlist(path)


@pytest.mark.parametrize(
    ("find", "value", "index"),
    [
        (find_song, "2", 1),
        (find_song, "1999", 2),
        (find_song, "CAFE\u0301", 1),
        (find_program, 20, 2),
        (find_program, 1, 1),
        (find_program, 2, None),
        (find_program, 99, None),
    ],
)
def test_finding_a_song(find, value, index):
    assert find([Song("Opener"), Song("Caf\u00e9"), Song("1999", program=20)], value) == index


def test_an_unknown_song_gets_the_nearest():
    with pytest.raises(SettingError, match="Did you mean 'Opener'"):
        find_song([Song("Opener")], "opner")


def test_sections_are_read_in_the_order_of_their_bars(tmp_path):
    sections = 'section = [{name = "Chorus", bar = 9}, {name = "Verse", bar = 1}]'
    (path := tmp_path / "set.toml").write_text(f'[[song]]\nname = "A"\n{sections}')
    assert read_setlist(path)[0].section == (Section("Verse", 1), Section("Chorus", 9))
