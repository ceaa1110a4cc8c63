import numpy as np
import pytest

from livebeat.repertoire import rehearsal_file
from livebeat.repertoire.rehearsal import FEATURE_COUNT, Analysis, Rehearsal
from livebeat.repertoire.rehearsal_file import RehearsalFileError, load_rehearsal, save_rehearsal

FEATURES = np.random.default_rng(0).normal(size=(100, FEATURE_COUNT)).astype(np.float16)
BEATS = [(0.4 * n, (n + 2) % 3 + 1) for n in range(10)]
SONG = Rehearsal.from_beats(Analysis(FEATURES, 21.5, "tape é"), BEATS, "by ear")


def assert_is_the_song(found):
    assert np.array_equal(found.analysis.features, FEATURES)
    assert np.array_equal(found.beats, BEATS)
    assert found.analysis.frame_rate == 21.5
    assert (found.analysis.fingerprint, found.beats_fingerprint) == ("tape é", "by ear")


def test_a_song_comes_back_whole(tmp_path):
    save_rehearsal(path := tmp_path / "new folder" / "song.learned", SONG)
    assert_is_the_song(load_rehearsal(path))


def test_damage_gives_one_line_or_does_no_harm(tmp_path):
    save_rehearsal(path := tmp_path / "song.learned", SONG)
    whole, rng, refused = path.read_bytes(), np.random.default_rng(0), []
    for place in rng.integers(len(whole), size=100):
        for data in (whole[:place], whole[:place] + b"\xff" + whole[place + 1 :]):
            path.write_bytes(data)
            try:
                assert_is_the_song(load_rehearsal(path))
            except RehearsalFileError as error:
                refused.append(str(error))
    assert len(refused) > 150
    assert all(line.startswith(str(path)) and "\n" not in line for line in refused)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [("VERSION", 1, "newer"), ("FEATURES_VERSION", 1, "newer"), ("FEATURES_VERSION", -1, "older")],
)
def test_another_version_is_named(tmp_path, monkeypatch, name, change, cause):
    with monkeypatch.context() as patch:
        patch.setattr(rehearsal_file, name, getattr(rehearsal_file, name) + change)
        save_rehearsal(path := tmp_path / "song.learned", SONG)
    with pytest.raises(RehearsalFileError, match=cause):
        load_rehearsal(path)


def test_a_missing_file_and_an_unwritable_one_are_one_line(tmp_path):
    with pytest.raises(RehearsalFileError, match="cannot read it"):
        load_rehearsal(tmp_path / "none.learned")
    with pytest.raises(RehearsalFileError, match="cannot write it"):
        save_rehearsal(tmp_path, SONG)
