"""Values as people type them mean the same in a flag, a config, a set list and a command."""

import json

import pytest

from livebeat.cli.main import main
from livebeat.commands import parse_command
from livebeat.config.loading import load_settings
from livebeat.config.midi_map import MidiMap, read_midi_map
from livebeat.config.setlist import read_setlist
from livebeat.config.targets import MidiTarget
from livebeat.errors import SettingError
from livebeat.repertoire.setlist import find_song
from livebeat.repertoire.songs import Song

COMMAND_OF = {
    "beats_per_bar": "set_beats_per_bar",
    "offset": "set_offset",
    "bpm_range": "set_range",
}
METERS = {"AUTO": None, "6/8": 2, "9/8": 3, "12/8": 4, "3 / 4": 3, "6/4": 6, "2/2": 2}
TYPED = [
    *(("beats_per_bar", text, beats) for text, beats in METERS.items()),
    *(("offset", text, -20) for text in ("-20ms", "-20 MS", "\u221220", "-20,0")),
    *(("bpm_range", text, (60, 99.5)) for text in ("60-99,5 BPM", "60 to 99.5", "60bpm..99.5bpm")),
    *(("rate", text, 44100) for text in ("44.1k", "44,1 kHz", "44100 Hz")),
    ("duration", "30 s", 30),
    ("beat_led", "GPIO17", 17),
    ("responsiveness", "0,7", 0.7),
]


@pytest.mark.parametrize(("key", "text", "value"), TYPED)
def test_a_setting(monkeypatch, tmp_path, key, text, value):
    (config := tmp_path / "show.toml").write_text(f"{key} = {json.dumps(text)}")
    assert getattr(load_settings(config, {}), key) == value
    if key in COMMAND_OF:
        assert parse_command(f"{COMMAND_OF[key]} {text}").value == value

    from livebeat.cli import run

    taken = []
    monkeypatch.setattr(run, "main", lambda arguments: taken.append(run.settings_from(arguments)))
    config.write_text("")
    assert main(["run", "--config", str(config), f"--{key.replace('_', '-')}", text]) == 0
    assert getattr(taken[0], key) == value


@pytest.mark.parametrize("text", ["128,5", "128.5 bpm", "128,50BPM"])
def test_a_tempo(tmp_path, text):
    (path := tmp_path / "set.toml").write_text(f'[[song]]\nname = "A"\nbpm = "{text}"')
    assert read_setlist(path)[0].bpm == parse_command(f"set_bpm {text}").value == 128.5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("set_beats_per_bar 7/8", "more than one way.*such as 7"),
        ("set_beats_per_bar 3/8", "more than one way"),
        ("set_beats_per_bar 4/3", "whole number"),
        ("set_offset 1,000", "from -500 to 500"),
        ("set_range 60,100", "such as 60-100"),
        ("set_range -60-100", "such as 60-100"),
    ],
)
def test_what_could_mean_two_things_is_refused(text, words):
    with pytest.raises(SettingError, match=words):
        parse_command(text)


def test_a_targets_keys_and_a_pedals_command():
    assert MidiTarget.parse(
        "TR-8, Offset=-2,5 ms,song-position=no,locate_time=300ms"
    ) == MidiTarget("TR-8", offset=-2.5, song_position=False, locate_time=300)
    pedal = MidiMap(read_midi_map({"CC 64": "Hold"}))
    assert [pedal.command_for([0xB0, 64, value]).value for value in (127, 0)] == [True, False]


def test_a_song_is_found_by_a_part_of_its_name_that_fits_no_other():
    songs = [Song(name) for name in ("Eye opener", "Opener [live]", "Blue", "Blue II")]
    found = [songs[find_song(songs, part)].name for part in ("opener", "[LIVE]", "blue", "ii")]
    assert found == ["Opener [live]", "Opener [live]", "Blue", "Blue II"]
    with pytest.raises(SettingError, match="3 'Blue', 4 'Blue II'"):
        find_song(songs, "blu")
