from pathlib import Path

import numpy as np
import pytest
import soundfile

from livebeat.cli.main import main
from livebeat.config.loading import load_settings
from livebeat.options import FEATURE_NAMES, PRESETS, Options
from scripts.rig import sounds

RATE = 16000


@pytest.fixture(autouse=True)
def folder(compiled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("livebeat.config.loading.default_config_path", lambda: tmp_path / "none")
    Path("takes").mkdir()


@pytest.fixture
def two_features(monkeypatch):
    monkeypatch.setattr("livebeat.tuning.trials.FEATURE_NAMES", ("ef", "sflf"))


def record(name, bpm):
    beats = sounds.steady(bpm, 9.9)
    soundfile.write(f"takes/{name}.wav", sounds.groove(beats, 10, RATE), RATE)
    np.savetxt(f"takes/{name}.beats", beats)


def tune(words=""):
    return main(["tune", "takes", *words.split()])


def test_it_ranks_every_feature_and_says_when_there_is_no_gain(capsys):
    record("one", 112), record("two", 131)
    assert tune("--bpm-range 80-160") == 0
    out = capsys.readouterr().out
    rows = [line.split() for line in out.splitlines()[2 : 2 + len(FEATURE_NAMES)]]
    assert sorted(row[0] for row in rows) == sorted(FEATURE_NAMES)
    assert float(rows[0][1]) == 100 and max(float(row[3]) for row in rows) > 90
    assert "There is no gain" in out
    assert "\nversion = 1\n" in Path("tuned.toml").read_text()
    settings = load_settings(Path("tuned.toml"), {})
    assert (settings.features, settings.bpm_range) == (Options().features, (80, 160))


def test_a_gain_on_recordings_left_out_goes_into_the_config(capsys, two_features):
    # A bass swells at its own pace, and hides quiet sticks from the energy feature.
    for name, bpm in {"one": 118, "two": 131}.items():
        beats, time = sounds.steady(bpm, 9.9), np.arange(10 * RATE) / RATE
        bass = np.sin(2 * np.pi * 70 * time) * (0.25 + 0.2 * np.sin(0.08 * bpm * time))
        soundfile.write(f"takes/{name}.wav", bass + 0.3 * sounds.sticks(beats, 10, RATE), RATE)
        np.savetxt(f"takes/{name}.beats", beats)
    assert tune("--features ef") == 0
    out = capsys.readouterr().out
    features = load_settings(Path("tuned.toml"), {}).features
    assert "That is a gain" in out and f"chose: {', '.join(features)}\n" in out
    assert features != ("ef",)


def test_it_scores_what_the_preset_sends_and_writes_the_preset(capsys):
    record("one", 112)
    # A pool finds this pulse, but an input so faint counts as no signal, and nothing is sent.
    audio, _ = soundfile.read("takes/one.wav")
    soundfile.write("takes/faint.wav", audio * 2e-5, RATE, "FLOAT")
    Path("takes/faint.beats").write_text(Path("takes/one.beats").read_text())
    assert tune("--preset classic") == 0
    lines = capsys.readouterr().out.split("\n\n")[0].splitlines()[2:]
    tracking = {row[0]: float(row[1]) for row in map(str.split, lines)}
    assert set(tracking) == set(FEATURE_NAMES) - {"net", "fused"}
    assert tracking["sflf"] == max(tracking.values()) == 50
    settings = load_settings(Path("tuned.toml"), {})
    assert (settings.preset, settings.features) == ("classic", PRESETS["classic"])


def test_unusable_recordings_are_named_and_one_alone_is_untested(capsys, two_features):
    for name in ("good", "bare", "spoilt", "other"):
        record(name, 120)
    Path("takes/bare.beats").unlink()
    Path("takes/spoilt.beats").write_text("1.0\noops\n")
    Path("takes/other.beats").write_text("100.0\n100.5\n")
    assert tune() == 1
    out, err = capsys.readouterr()
    assert "Untested" in out
    assert "no bare.beats" in err and "spoilt.beats: line 2" in err and "other.wav: it ends" in err


def test_it_replaces_a_file_only_when_told_to(capsys, two_features):
    record("one", 120)
    Path("mine.toml").write_text("offset = 5\n")
    assert tune("--out mine.toml") == 2
    assert "--force" in capsys.readouterr().err
    assert Path("mine.toml").read_text() == "offset = 5\n"
    assert tune("--out mine.toml --force") == 0
    assert "features" in Path("mine.toml").read_text()


def test_an_empty_folder_gets_one_line(capsys):
    assert tune() == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "Put song.beats beside song.wav" in line


def test_the_survey_ranks_172_features_draws_them_and_writes_no_config(capsys):
    record("one", 112), record("other", 112)
    Path("takes/other.beats").write_text("100.0\n100.5\n")
    assert tune("--survey --plot figure.svg") == 1
    out, err = capsys.readouterr()
    rows = {row[0]: row for row in map(str.split, out.splitlines()[2:174])}
    assert set(rows) == {f"f{number}" for number in range(1, 173)}
    assert float(rows["f171"][1]) > 90 and float(rows["f171"][3]) > 90
    assert float(rows["f92"][1]) == 0 and "audio ends at 8000 Hz" in out
    assert "In the paper: f172" in out and "other.wav: it ends" in err
    assert "Klapuri" in Path("figure.svg").read_text() and not Path("tuned.toml").exists()


@pytest.mark.parametrize(
    ("words", "message"), [("--plot a.png", "Add --survey"), ("--survey --plot a.doc", ".png")]
)
def test_a_figure_that_cannot_be_drawn_is_refused(capsys, words, message):
    assert tune(words) == 2
    assert message in capsys.readouterr().err
