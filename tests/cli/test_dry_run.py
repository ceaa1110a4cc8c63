import json

import pytest
import soundfile

from livebeat.cli.main import main
from scripts.rig import sounds

RATE = 22050
SETLIST = """[[song]]
name = "Slow"
bpm = 60
[[song.section]]
name = "Chorus"
bar = 2
[[song.cue]]
name = "Wash"
to = "desk"
section = "Chorus"
osc = "/go"
"""


@pytest.fixture
def track(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setattr("livebeat.cli.track.keep_scipy_out", lambda: None)
    soundfile.write("take.wav", sounds.groove(sounds.steady(120, 20), 20, RATE), RATE)
    (tmp_path / "set.toml").write_text(SETLIST)
    (tmp_path / "show.toml").write_text('setlist = "set.toml"')

    def run(*words, code=0):
        assert main(["track", "take.wav", *words]) == code
        return capsys.readouterr().out.splitlines()

    return run


def test_a_config_s_set_list_is_obeyed_unless_the_flag_names_none(track):
    plain, listed = track(), track("--config", "show.toml")
    assert len(listed) == pytest.approx(len(plain) / 2, abs=2)
    assert track("--config", "show.toml", "--setlist", "") == plain
    beats = [each for each in map(json.loads, track("--json")) if each["event"] == "beat"]
    times = [f"{each['time']:.4f}\t{each['position']}" for each in beats]
    assert times == plain[: len(times)] and len(plain) - len(times) <= 1


def test_the_report_tells_of_the_song_its_section_and_its_cue(track):
    text = "\n".join(track("--setlist", "set.toml", "--report"))
    for words in ("1. Slow:", "at 60 BPM", "Start at bar 1", '"Chorus", from bar 2', 'Cue "Wash"'):
        assert words in text
    assert "no output is called 'desk'" in track("--config", "show.toml", "--report")[2]


@pytest.mark.parametrize("words", ["--offline --report", "--html take.wav", "--json --report"])
def test_flags_that_do_not_go_together_are_refused(track, words):
    assert track(*words.split(), code=2) == []
