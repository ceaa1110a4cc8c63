import tomllib
from dataclasses import replace

import pytest

from livebeat.errors import SettingError
from livebeat.formats.setlist_edit import edited_setlist
from livebeat.repertoire.songs import Section, Song

TYPED = '''\
# Friday
[[song]]  # first
name = """One
[[song]]"""
bpm   = 120  # by feel
bpm_range = [
  100,  # tired
  140,
]

  [[song.section]]  # late
  bar = 9
  name = "Chorus"
  [[song.section]]
  name = "Verse"  # quiet
  bar = 1

# The encore
[[ "song" ]]
name = "Two"
beats_per_bar = "6/8"
section = [{name = "Top", bar = 1}]  # on one line'''
SONGS = [Song.read(entry) for entry in tomllib.loads(TYPED)["song"]]
COMMENTS = ("Friday", "first", "by feel", "tired", "late", "quiet", "The encore", "on one line")


def test_a_value_changes_in_its_line_and_a_new_key_goes_above_the_sections():
    text = edited_setlist(TYPED, SONGS, [replace(SONGS[0], bpm=110.0, recording="a b"), SONGS[1]])
    expected = TYPED.replace("= 120", "= 110").replace("140,\n]\n", '140,\n]\nrecording = "a b"\n')
    assert text == expected + "\n"


@pytest.mark.parametrize("count", [0, 1, 2, 4])
def test_every_comment_outlasts_any_number_of_new_sections(count):
    parts = tuple(Section(f"Part {n}", 4 * n + 1) for n in range(count))
    wanted = [replace(song, section=parts, bpm_range=None) for song in SONGS]
    wanted.append(Song.read({"name": 'A "new" one', "recording": "x\\y", "start": 61.5}))
    text = edited_setlist(TYPED, SONGS, wanted)
    assert [Song.read(entry) for entry in tomllib.loads(text)["song"]] == wanted
    assert [text.count(f"# {comment}") for comment in COMMENTS] == [1] * len(COMMENTS)
    assert '# The encore\n[[ "song" ]]' in text and '"6/8"' in text and '"1:01.50"' in text


def test_songs_on_one_line_are_refused_rather_than_rewritten():
    with pytest.raises(SettingError, match="Begin each song"):
        edited_setlist('song = [{name = "a"}]', [Song("a")], [Song("a", 100.0)])


def test_cues_stay_as_they_were_typed_when_the_sections_change():
    cue = '[[song.cue]]  # wash\nto = "stage"\nbar = 3\n[song.cue.dmx]\n10 = 255\n'
    text = f'[[song]]\nname = "One"\n[[song.section]]\nname = "A"\nbar = 1\n{cue}'
    [song] = map(Song.read, tomllib.loads(text)["song"])
    wanted = [replace(song, section=(Section("A", 1), Section("B", 5))), Song("Two")]
    edited = edited_setlist(text, [song], wanted)
    assert (cue in edited, "cue = " in edited) == (True, False)
