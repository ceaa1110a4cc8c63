import json
import sys

import numpy as np
import pytest

from livebeat.cli.main import main
from livebeat.files.result_files import save_text

BEATS = np.arange(1, 30.1, 0.5)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "ref/one.beats": BEATS,
        "ref/two $_$.txt": BEATS,
        "est/one.beats": BEATS,
        "est/two $_$.beats": BEATS[::2],
    }
    for name, beats in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(name, beats)
    return tmp_path


def test_files_give_fractions_as_json(folders, capsys):
    assert main(["eval", "ref/one.beats", "est/two $_$.beats", "--json", "--context", "4"]) == 0
    scores = json.loads(capsys.readouterr().out)
    levels = ["onbeat", "offbeat", "double", "triple", "quadruple", "third", "quarter"]
    assert scores["acr"] == {"half": 1, "any": 1} | dict.fromkeys(levels, 0)
    assert (scores["cmlt"], scores["amlt"], scores["tempo_accuracy_2"]) == (0, 1, 1)


def test_folders_give_a_row_each_a_mean_and_a_chart(folders, capsys):
    assert main(["eval", "ref", "est", "--plot", "charts/coverage.png"]) == 0
    out, err = capsys.readouterr()
    rows = [line.split(maxsplit=9) for line in out.splitlines()[1:4]]
    assert [(row[3], row[9]) for row in rows] == [
        ("100.0", "one"),
        ("0.0", "two $_$"),
        ("50.0", "mean of 2"),
    ]
    assert err == "livebeat: wrote charts/coverage.png\n"
    assert (folders / "charts/coverage.png").read_bytes().startswith(b"\x89PNG")


def test_what_is_left_out_is_named_and_the_rest_is_scored(folders, capsys):
    (folders / "est/one.beats").write_text("1.0\noops\n")
    np.savetxt("ref/three.beats", BEATS)
    assert main(["eval", "ref", "est", "--json"]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["left_out"] == ["one", "three"]
    assert list(json.loads(out)["files"]) == ["two $_$"]
    assert "one.beats: line 2" in err and "no estimate in est: three" in err


def test_tags_tell_the_two_apart_in_one_folder(folders, capsys):
    np.savetxt("song.ref.beats", BEATS)
    np.savetxt("song.beats", BEATS + 0.25)
    assert main(["eval", ".", ".", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["acr_offbeats"]["half"] == 1


@pytest.mark.parametrize("mine", ["take.txt", "take.labels.txt"])
def test_the_tracker_is_not_scored_against_itself_beside_an_annotation(folders, capsys, mine):
    np.savetxt(mine, BEATS)
    save_text(folders / "take.beats", "\n".join(map(str, BEATS + 0.25)))
    assert main(["eval", ".", ".", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["f_measure"] == 0
    [line] = err.splitlines()
    assert f"using {mine}, and not take.beats" in line


def test_two_annotations_of_one_piece_are_both_named(folders, capsys):
    np.savetxt("ref/one.txt", BEATS + 0.25)
    assert main(["eval", "ref", "est", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["files"]["one"]["f_measure"] == 1
    assert "using ref/one.beats, and not one.txt" in err and "one.ref.beats" in err


def test_a_reference_that_track_wrote_is_pointed_out(folders, capsys):
    save_text(folders / "ref/one.beats", "\n".join(map(str, BEATS)))
    assert main(["eval", "ref", "est"]) == 0
    assert "own output, uncorrected, in ref/one.beats." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ref/one.beats none", "none: cannot read it"),
        ("ref none", "none: cannot list it"),
        ("ref .", "no beat file in . (.beats"),
        (". est", "not searched. Put the true beats there"),
        ("ref est --plot link.png", "link.png is a link to"),
        ("ref est --context 1", "--context: cannot use '1'"),
        ("ref est --skip soon", "--skip: cannot use 'soon'"),
        ("ref est --plot ref/one.beats", "End it in .png"),
        ("ref est --plot ref/one.beats/chart.svg", "cannot write"),
    ],
)
def test_mistakes_get_one_line(folders, capsys, words, message):
    (folders / "link.png").symlink_to("ref/one.beats")
    assert main(["eval", *words.split()]) != 0
    [line] = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_missing_extra_gets_one_line(folders, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "mir_eval.beat", None)
    assert main(["eval", "ref", "est"]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert "mir_eval is missing" in line and "pip install matplotlib mir_eval" in line
