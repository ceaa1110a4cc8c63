import subprocess
import sys

import pytest

from livebeat.files.checksums import RECORD_NAME
from livebeat.files.result_files import check_writable, replacing, save_text


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "song.beats").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def backups(folder):
    return [path.read_text() for path in sorted(folder.glob("*.bak"))]


def test_only_an_unedited_result_is_replaced(tmp_path, capsys):
    (path := tmp_path / "song.beats").write_text("0.5000\t1\n")
    save_text(path, "first")
    save_text(path, "second")
    assert backups(tmp_path) == ["0.5000\t1\n"]
    path.write_text("secund")
    save_text(path, "third")
    assert (path.read_text(), backups(tmp_path)) == ("third", ["0.5000\t1\n", "secund"])
    said = capsys.readouterr().err.splitlines()
    assert [line.split()[-1] for line in said] == ["song.beats.1.bak", "song.beats.2.bak"]


@pytest.mark.parametrize("record", ["", "[1]", '{"song.beats": null}', "\xff"])
def test_with_a_damaged_record_a_file_counts_as_the_users(tmp_path, record):
    save_text(path := tmp_path / "song.beats", "first")
    (tmp_path / RECORD_NAME).write_text(record, "latin-1")
    save_text(path, "second")
    assert backups(tmp_path) == ["first"]


def test_a_file_that_would_not_change_needs_no_backup_and_a_trial_moves_nothing(tmp_path):
    (path := tmp_path / "song.beats").write_text("same")
    check_writable(path)
    assert list(tmp_path.iterdir()) == [path]
    save_text(path, "same")
    assert backups(tmp_path) == []


def test_the_file_behind_a_link_is_kept_too(tmp_path):
    (mine := tmp_path / "mine.txt").write_text("mine")
    (link := tmp_path / "song.beats").symlink_to(mine)
    save_text(link, "new")
    assert (link.read_text(), backups(tmp_path)) == ("new", ["mine"])


KILLED_WRITER = """
import os, pathlib, sys
from livebeat.files.result_files import save_text
setattr(pathlib.Path, sys.argv[2], lambda *given, **named: os._exit(9))
save_text(pathlib.Path(sys.argv[1]), "new")
"""


@pytest.mark.parametrize("step", ["write_text", "replace"])
def test_a_kill_leaves_the_old_file_and_the_next_write_tidies_up(tmp_path, step):
    (path := tmp_path / "song.beats").write_text("mine")
    assert subprocess.run([sys.executable, "-c", KILLED_WRITER, path, step]).returncode == 9
    assert path.read_text() == "mine"
    save_text(tmp_path / "other.beats", "other")
    assert [each for each in tmp_path.iterdir() if each.is_dir()] == []


def test_a_draft_that_is_being_written_is_left_alone(tmp_path):
    with replacing(path := tmp_path / "song.beats") as draft:
        draft.write_text("slow")
        save_text(tmp_path / "other.beats", "quick")
    assert path.read_text() == "slow"


def test_a_file_is_kept_where_there_are_no_links(tmp_path, monkeypatch):
    def refuse(source, target):
        raise PermissionError

    monkeypatch.setattr("os.link", refuse)
    (path := tmp_path / "song.beats").write_text("mine")
    save_text(path, "new")
    assert (path.read_text(), backups(tmp_path)) == ("new", ["mine"])
