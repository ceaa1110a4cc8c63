"""What users stored with 0.1.0 and 0.2.0 opens whole."""

import shutil
import tomllib

import pytest

from livebeat.config.loading import load_settings
from livebeat.config.setlist import read_setlist
from livebeat.config.web_keys import lasting_keys
from livebeat.files.result_files import save_text
from livebeat.formats.annotations import read_beats
from tests.release.recorded import AS_READ, FIXTURES, each_recorded, plain, without_additions


@pytest.mark.parametrize(("release", "name"), each_recorded("configs"))
def test_a_config_gives_the_settings_that_it_gave(release, name):
    then = AS_READ[release]["configs"][name]
    assert without_additions(plain(load_settings(FIXTURES[release] / name, {})), then) == then


@pytest.mark.parametrize(("release", "name"), each_recorded("setlists"))
def test_a_set_list_gives_the_songs_that_it_gave(release, name):
    then = AS_READ[release]["setlists"][name]
    assert without_additions(plain(read_setlist(FIXTURES[release] / name)), then) == then


@pytest.mark.parametrize("release", FIXTURES)
@pytest.mark.parametrize("name", ["groove.beats", "groove.labels.txt", "slow.beats"])
def test_a_beat_file_gives_every_beat_in_it(release, name):
    path = FIXTURES[release] / name
    times = [float(line.split()[0]) for line in path.read_text().splitlines()]
    assert len(times) > 20
    assert read_beats(path).tolist() == times


@pytest.fixture
def folder(tmp_path):
    """A copy of what 0.2.0 stored."""
    return shutil.copytree(FIXTURES["0.2.0"], tmp_path / "stored")


def test_the_phones_keys_are_kept(folder):
    path = folder / "web-keys.toml"
    before = path.read_text()
    keys, then = lasting_keys(path), tomllib.loads(before)
    assert (keys.control, keys.watch) == (then["control"], then["watch"])
    assert path.read_text() == before


def test_the_checksum_file_still_tells_a_result_from_a_users_correction(folder):
    corrected = (folder / "slow.beats").read_text() + "16.350\t3\n"
    (folder / "slow.beats").write_text(corrected)
    for name in ("groove.beats", "slow.beats", "groove.labels.txt"):
        save_text(folder / name, "1.000\t1\n")
    assert {path.name: path.read_text() for path in folder.glob("*.bak")} == {
        "slow.beats.1.bak": corrected
    }
