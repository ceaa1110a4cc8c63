from pathlib import Path

from livebeat.cli.main import main

CONFIGS = Path(__file__).parents[2] / "configs"


def test_the_examples_are_copied_and_an_edited_one_is_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["examples"]) == 0
    copies = {path.name: path.read_bytes() for path in Path("configs").iterdir()}
    assert copies == {path.name: path.read_bytes() for path in CONFIGS.iterdir()}
    (edited := Path("configs/daw.toml")).write_text("mine")
    Path("configs/pi.toml").unlink()
    capsys.readouterr()
    assert main(["examples"]) == 0
    assert edited.read_text() == "mine"
    lines = capsys.readouterr().out.splitlines()
    assert {"kept configs/daw.toml, which was there", "wrote configs/pi.toml"} <= set(lines)


def test_a_file_is_no_folder_for_them(tmp_path, capsys):
    (show := tmp_path / "show.toml").write_text("mine")
    assert main(["examples", str(show)]) == 1
    assert "is a file. Name a folder" in capsys.readouterr().err
    assert show.read_text() == "mine"
