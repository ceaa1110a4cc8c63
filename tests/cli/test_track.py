import io
import re
import shutil
import sys
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

from livebeat import Tracker
from livebeat.cli.main import main
from scripts.rig import sounds

RATE = 16000
BEATS = sounds.steady(120, 9.9)


@pytest.fixture(autouse=True)
def song(compiled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("livebeat.cli.track.keep_scipy_out", lambda: None)
    monkeypatch.setattr("livebeat.config.loading.default_config_path", lambda: tmp_path / "none")
    soundfile.write("song.wav", sounds.groove(BEATS, 10, RATE), RATE)


def track(words):
    return main(["track", *words.split()])


def test_it_prints_the_live_trackers_beats_and_loads_nothing_else(livebeat):
    beats = Tracker(RATE).process(soundfile.read("song.wav", dtype="float32")[0])
    done = livebeat(
        "track",
        Path("song.wav").resolve(),
        cwd=Path(__file__).parents[2],
        env={"PYTHONVERBOSE": "1"},
    )
    assert beats and done.stdout == "".join(f"{b.time:.4f}\t{b.position}\n" for b in beats)
    assert "import 'livebeat.tracker'" in done.stderr
    for module in ("scipy", "mido", "rich", "livebeat.offline.tracker"):
        assert f"import '{module}'" not in done.stderr


def test_offline_writes_every_kind_of_file(capsys):
    assert track("song.wav --offline --out new/dir --clicks --labels --tempo-map") == 0
    out, err = capsys.readouterr()
    summary, *written = err.splitlines(keepends=True)
    assert sorted(written) == [f"livebeat: wrote {p}\n" for p in sorted(Path("new/dir").glob("s*"))]
    report = re.fullmatch(r"song.wav: (\S+) BPM, mean mutual agreement (\S+) bits\n", summary)
    assert not out and float(report[1]) == pytest.approx(120, abs=0.2) and float(report[2]) > 3
    beats = np.loadtxt("new/dir/song.beats")
    assert beats[:, 0] == pytest.approx(BEATS, abs=0.015)
    assert (np.loadtxt("new/dir/song.labels.txt", delimiter="\t") == beats[:, [0, 0, 1]]).all()
    assert soundfile.info("new/dir/song.clicks.wav").frames == 10 * RATE
    assert mido.MidiFile("new/dir/song.tempo.mid").length == pytest.approx(9.7, abs=0.05)


def test_a_meter_given_as_6_8_is_so_in_the_tempo_map_and_the_set_list():
    assert track("song.wav --tempo-map --beats-per-bar 6/8 --setlist-out set.toml") == 0
    assert 'beats_per_bar = "6/8"' in Path("set.toml").read_text()
    signatures = [each for each in mido.MidiFile("song.tempo.mid") if each.type == "time_signature"]
    assert (signatures[-1].numerator, signatures[-1].denominator) == (6, 8)


def test_clicks_alone_go_to_the_current_folder_and_never_over_an_input(capsys):
    assert track("song.wav --clicks") == 0
    out, err = capsys.readouterr()
    assert out and "wrote song.clicks.wav" in err
    before = Path("song.clicks.wav").read_bytes()
    assert track("song.wav song.clicks.wav --clicks --offline") == 2
    assert "is an input" in capsys.readouterr().err
    assert Path("song.clicks.wav").read_bytes() == before


def test_the_default_configs_offset_and_channel_change_nothing(capsys, tmp_path, monkeypatch):
    assert track("song.wav") == 0
    plain = capsys.readouterr()
    (stage := tmp_path / "stage.toml").write_text('input = "Scarlett"\nchannel = 2\noffset = -30')
    monkeypatch.setattr("livebeat.config.loading.default_config_path", lambda: stage)
    assert track("song.wav") == 0
    assert capsys.readouterr() == plain


def test_someones_own_annotation_is_kept(capsys):
    Path("song.beats").write_text("0.1\n0.6\n")
    assert track("song.wav --out .") == track("song.wav --out .") == 0
    assert [path.read_text() for path in Path().glob("*.bak")] == ["0.1\n0.6\n"]
    assert "kept as song.beats.1.bak" in capsys.readouterr().err


def test_every_kind_of_result_is_kept_once_it_has_been_edited():
    words = "song.wav --out out --clicks --labels --tempo-map"
    assert track(words) == 0
    edited = {path.name: path.read_bytes()[:-2] + b"9\n" for path in Path("out").glob("song.*")}
    for name, data in edited.items():
        Path("out", name).write_bytes(data)
    assert track(words) == track(words + " --offset 20") == 0
    kept = {path.name: path.read_bytes() for path in Path("out").glob("*.bak")}
    assert len(kept) == 4
    assert kept == {f"{name}.1.bak": data for name, data in edited.items()}


def test_a_bad_file_does_not_stop_the_rest(capsys):
    soundfile.write("quiet.wav", np.zeros(RATE), RATE)
    assert track("none.wav quiet.wav song.wav --offline --out out") == 1
    missing, quiet, *_ = capsys.readouterr().err.splitlines()
    assert "none.wav: cannot read it" in missing and quiet == "quiet.wav: no beats found"
    assert Path("out/quiet.beats").read_text() == ""
    assert len(np.loadtxt("out/song.beats")) == len(BEATS)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("song.wav song.flac --labels", "two files would both write song.labels.txt"),
        ("song.wav --out song.flac", "cannot write"),
        ("song.wav --config a.toml --config b.toml", "--config is given twice"),
    ],
)
def test_mistakes_get_one_line(capsys, words, message):
    shutil.copy("song.wav", "song.flac")
    assert track(words) != 0
    [line] = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_terminal_gets_a_progress_bar_apart_from_the_beats(capsys, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert track("song.wav") == 0
    assert "100%" in terminal.getvalue()
    assert np.loadtxt(io.StringIO(capsys.readouterr().out)).shape[1] == 2


def test_a_folder_gives_each_of_its_recordings_and_never_its_own_results(capsys):
    shutil.copy("song.wav", "other.wav")
    assert track(". --out . --clicks") == track(". --out . --clicks") == 0
    assert sorted(path.name for path in Path().glob("*.beats")) == ["other.beats", "song.beats"]
    assert Path("other.beats").read_text() == Path("song.beats").read_text() != ""
