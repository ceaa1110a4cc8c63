"""`livebeat learn` on the demo band's rehearsals."""

import os
import shutil
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
import pytest
import soundfile

from livebeat.cli.main import main
from livebeat.config.setlist import read_setlist
from livebeat.config.settings import Settings
from livebeat.doctor.songs import check_songs
from livebeat.formats.click_track import CHIME_HZ, ONE_HZ
from livebeat.inputs import demo_gig
from livebeat.repertoire.cache import SongCache
from livebeat.repertoire.mending import with_one_moved
from scripts.rig import sounds

RATE = demo_gig.SAMPLE_RATE
OPENER, WALTZ, _ = demo_gig.SONGS
SETLIST = Path("setlist.toml")


def played(song):
    return np.concatenate(list(demo_gig.rehearsal(song)))[:, 0]


@pytest.fixture(scope="module")
def learned_once(tmp_path_factory):
    home = tmp_path_factory.mktemp("learned")
    (home / "takes").mkdir()
    soundfile.write(home / "takes/Waltz.wav", played(WALTZ), RATE)
    assert main(["learn", str(home / "takes"), "--setlist", str(home / SETLIST)]) == 0
    return home


@pytest.fixture
def learn(learned_once, tmp_path, monkeypatch, capsys):
    """Runs the command in a copy of that folder, with new dates, and returns what it printed."""
    home = shutil.copytree(learned_once, tmp_path / "home", copy_function=shutil.copyfile)
    monkeypatch.chdir(home)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    capsys.readouterr()

    def run(*words, code=0):
        assert main(["learn", *words]) == code
        return "".join(capsys.readouterr())

    return run


def first_song():
    song = read_setlist(SETLIST)[0]
    entry = SongCache(SETLIST).look_up(song)
    assert not entry.outdated
    return song, with_one_moved(song, entry.rehearsal)


def sections():
    return [(each.name, each.bar) for each in read_setlist(SETLIST)[0].section]


def edit(old, new):
    assert old in SETLIST.read_text()
    SETLIST.write_text(SETLIST.read_text().replace(old, new))


def doctor():
    return [(each.verdict, each.text) for each in check_songs(Settings(setlist=str(SETLIST)))]


def test_a_song_gets_its_recording_tempo_meter_and_sections_and_is_learned_once(learn):
    song, rehearsal = first_song()
    assert (song.name, song.recording, song.beats_per_bar) == ("Waltz", "takes/Waltz.wav", 3)
    assert song.bpm == pytest.approx(WALTZ.bpm, abs=1) and rehearsal.last_bar == 28
    # The outro's first chord is all but the chorus's, so where it begins is left open.
    assert sections()[:3] == [("A", 1), ("B", 9), ("A", 17)] and len(sections()) <= 4
    said = learn("takes")
    assert "learning" not in said and "is unchanged" in said
    assert doctor() == [("ok", "1 in setlist.toml, 1 of them learned")]


def test_a_tape_is_split_where_it_says_and_the_count_in_is_not_a_bar(learn):
    count = 0.2 * sounds.sticks(1.5 + np.arange(4) * 60 / 124, 1 + 4 * 60 / 124 + 0.1, RATE)
    count = count[: round((1 + 4 * 60 / 124) * RATE)]
    between = np.pad(sounds.applause(6, RATE), (0, 2 * RATE))
    tape = np.concatenate([count, played(OPENER), between, played(WALTZ)])
    soundfile.write("tape.flac", tape.clip(-1, 1), RATE)
    SETLIST.write_bytes(b"# Friday\r\n" + SETLIST.read_bytes().replace(b"\n", b"\r\n"))
    before = SETLIST.read_bytes()
    said = learn("tape.flac")
    assert "tape.flac is taken for 2 songs, at 0:0" in said
    assert "2. tape 1: 124 BPM, 4 beats to a bar, 24 bars from 0:03.4" in said
    assert "3. tape 2: 138 BPM, 3 beats to a bar, 28 bars" in said
    assert SETLIST.read_bytes().startswith(before)


def test_edits_and_removals_outlast_a_new_take(learn):
    edit('name = "B"', 'name = "Refrain"  # Ana sings')
    edit("beats_per_bar = 3\n", "")
    before = SETLIST.read_text()
    soundfile.write("takes/Waltz.wav", np.pad(played(WALTZ), (RATE, 0)), RATE)
    assert "has changed. Run `livebeat learn" in doctor()[0][1]
    said = learn("takes")
    assert "Waltz.wav has changed, so it is learned again" in said and "Check the bars" in said
    assert first_song()[1].times[0] == pytest.approx(1.5, abs=0.05)
    assert {*before.splitlines()} ^ {*SETLIST.read_text().splitlines()} <= {
        line for line in (before + SETLIST.read_text()).splitlines() if line.startswith("bpm")
    }
    SETLIST.write_text('[[song]]\nname = "Other"\n')
    assert "stays out" in learn("takes", code=1)


def test_the_cache_alone_is_enough_and_damage_is_one_line(learn):
    shutil.rmtree("takes")
    assert first_song()[1].last_bar == 28
    assert [verdict for verdict, _ in doctor()] == ["ok", "ok"]
    [path] = Path("learned").glob("*.learned")
    path.write_bytes(path.read_bytes()[:-100])
    [(verdict, text), _] = doctor()
    assert verdict == "warn" and "is damaged" in text and "will not be recognised" in text


def test_the_one_is_moved_with_no_recording_and_named_sections_stay_in_place(learn):
    edit('name = "B"', 'name = "Refrain"')
    ones = (before := first_song()[1]).times[before.positions == 1]
    shutil.rmtree("takes")
    learn("--move-one", "-1")
    song, moved = first_song()
    assert song.move_one == -1 and moved.positions[:4].tolist() == [2, 3, 1, 2]
    assert moved.times[moved.first_beat_of(8)] == pytest.approx(ones[8] - 60 / 138, abs=0.03)
    assert sections()[1] == ("Refrain", 8)


def test_half_counts_the_song_anew_and_the_set_list_says_so(learn):
    soundfile.write("Opener.wav", played(OPENER)[: 30 * RATE], RATE)
    said = learn("Opener.wav", "--no-split", "--half")
    assert "2. Opener: 62 BPM" in said
    assert read_setlist(SETLIST)[1].bpm == pytest.approx(62, abs=0.5)
    assert "learning" not in learn()
    assert "Say which" in learn("--double", code=2)


def test_labels_can_be_corrected_and_an_odd_bar_is_kept_and_drawn(learn):
    learn("--labels")
    rows = [row.split("\t") for row in Path("setlist-check/01 Waltz.beats.txt").open()]
    positions = [1, 2, 3, 1, 2, *(n % 3 + 1 for n in range(len(rows)))]
    Path("mine.txt").write_text(
        "".join(f"{row[0]}\t{row[1]}\t{n}\n" for row, n in zip(rows, positions, strict=False))
    )
    edit('name = "Waltz"', 'name = "<Waltz> & \\u0007"')
    learn("--beats", "mine.txt")
    song, rehearsal = first_song()
    assert song.beats == "mine.txt" and rehearsal.meters[1:4].tolist() == [3, 2, 3]
    texts = [each.text for each in ElementTree.parse("setlist.svg").iter() if each.text]
    assert texts.count("in 2") == 1 and "1. <Waltz> & \ufffd" in texts


def test_markers_become_sections_and_the_users_own_are_backed_up(learn):
    edit('name = "B"', '# The loud part\nname = "Refrain"')
    before = SETLIST.read_text()
    Path("marks.txt").write_text("0.0\t0.0\tVerse\n11.2\t21.0\tChorus\n500\t500\tNext song\n")
    assert "2 of its 3 markers" in learn("--markers", "marks.txt")
    assert sections() == [("Verse", 1), ("Chorus", 9)]
    assert "# The loud part" in SETLIST.read_text()
    assert Path("setlist.toml.1.bak").read_text() == before


def test_the_clicks_tell_the_one_and_a_new_section(learn):
    learn("--clicks")
    clicks, _ = soundfile.read("setlist-check/01 Waltz.clicks.wav")
    rehearsal = first_song()[1]

    def pitch_at(bar):
        first = round(rehearsal.times[rehearsal.first_beat_of(bar)] * RATE)
        return 1000 + np.abs(np.fft.rfft(clicks[first : first + 800], RATE))[1000:].argmax()

    assert [pitch_at(8), pitch_at(9)] == pytest.approx([ONE_HZ, CHIME_HZ], abs=30)


def test_a_bad_recording_is_one_line_and_is_not_listed(learn):
    Path("notes.mp3").write_text("not audio")
    soundfile.write("quiet.wav", np.zeros(RATE), RATE)
    before = SETLIST.read_text()
    for flags in [], ["--no-split"]:
        said = learn("notes.mp3", "quiet.wav", "gone.wav", "takes", *flags, code=1)
        assert all(f"{name}: " in said for name in ("notes.mp3", "quiet.wav", "gone.wav"))
    assert SETLIST.read_text() == before and len(os.listdir("learned")) == 2


def test_sections_that_cues_rest_on_are_kept(learn):
    cue = '\n[[song.cue]]\nto = "desk"\nprogram = 1\n'
    SETLIST.write_text(f'{SETLIST.read_text()}{cue}section = "B"\n{cue}bar = 3\n')
    assert "Check the bars of its cues" in learn("--move-one", "-1")
    assert sections()[:3] == [("A", 1), ("B", 8), ("A", 16)]
    before = SETLIST.read_text()
    Path("marks.txt").write_text("0:01 Verse\n")
    assert "unknown section 'B'" in learn("--markers", "marks.txt", code=2)
    assert SETLIST.read_text() == before
