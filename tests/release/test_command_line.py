"""The released exit codes, and what `track` and `eval` write for other programs to read."""

import json
import re

import pytest
import soundfile

from scripts.rig import sounds
from tests.release.recorded import FIXTURES

SCORES = {
    **dict.fromkeys(["f_measure", "p_score", "cmlc", "cmlt", "amlc", "amlt"], 1),
    **dict.fromkeys(["information_gain", "tempo_accuracy_1", "tempo_accuracy_2"], 1),
    "switching_ratio": 0,
}
GROUPS = {
    "l_correct": {"precision": 1, "recall": 1, "f_measure": 1},
    "acr": {"onbeat": 1, "any": 1}
    | dict.fromkeys(["offbeat", "double", "triple", "quadruple", "half", "third", "quarter"], 0),
    "acr_offbeats": dict.fromkeys(["half", "one_third", "two_thirds"], 0),
}
"""What `eval --json` gives for a beat file against itself."""


def test_every_command_is_there(livebeat):
    result = livebeat("--help")
    assert result.returncode == 0
    listed = set(re.findall(r"^ +(\w+)  ", result.stdout, re.MULTILINE))
    assert {"run", "track", "eval", "tune", "monitor", "ctl", "devices", "doctor"} <= listed


def test_the_version_is_printed(livebeat):
    result = livebeat("--version")
    assert result.returncode == 0
    assert re.match(r"livebeat \d+\.\d+", result.stdout)


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("dance", 2),
        ("run --no-such-flag", 2),
        ("run --bpm-range fast", 2),
        ("run --config absent.toml", 2),
        ("ctl dance", 2),
        ("ctl tap --socket absent", 1),
        ("track absent.wav", 1),
        ("eval absent.beats absent.beats", 2),
        ("run --input no-such-card --midi-api none", 1),
    ],
)
def test_an_error_is_one_line_and_the_same_exit_code(livebeat, tmp_path, words, code):
    result = livebeat(*words.split(), cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (code, "", 1)


def test_track_writes_the_same_files_with_the_same_columns(compiled, livebeat, tmp_path):
    soundfile.write(tmp_path / "take.wav", sounds.groove(sounds.steady(120, 10), 10), 44100)
    flags = ["--out", "out", "--labels", "--clicks", "--tempo-map"]
    assert livebeat("track", "take.wav", *flags, cwd=tmp_path).returncode == 0
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"take.beats", "take.labels.txt", "take.clicks.wav", "take.tempo.mid"} <= written
    beats = (tmp_path / "out" / "take.beats").read_text()
    assert re.fullmatch(r"(\d+\.\d+\t[1-4]\n){8,}", beats)
    labels = (tmp_path / "out" / "take.labels.txt").read_text()
    assert re.fullmatch(r"((\d+\.\d+)\t\2\t[1-4]\n){8,}", labels)
    assert livebeat("track", "take.wav", cwd=tmp_path).stdout == beats


def test_eval_prints_the_same_json_keys(livebeat):
    folder = FIXTURES["0.1.0"]
    result = livebeat("eval", "--json", folder / "groove.beats", folder / "groove.labels.txt")
    assert result.returncode == 0
    printed = json.loads(result.stdout)
    assert printed["left_out"] == []
    for scores in (printed, printed["files"]["groove"]):
        assert {key: scores[key] for key in SCORES} == pytest.approx(SCORES)
        for name, group in GROUPS.items():
            assert {key: scores[name][key] for key in group} == pytest.approx(group)
