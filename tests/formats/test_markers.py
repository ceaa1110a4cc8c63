import pytest

from livebeat.errors import SettingError
from livebeat.formats.markers import Marker, read_markers

NAMES = ["Intro", 'Café, "slow"', "2"]


def reaper(*starts, header="#,Name,Start,End,Length,Color"):
    rows = zip(["M1", "R1", "M2"], ["Intro", '"Café, ""slow"""', "2"], starts, strict=True)
    return "\n".join([header, *(",".join(row) + ",," for row in rows)])


FORMS = {
    "audacity": '0.0\t0.0\tIntro\n\\\t100.0\t200.0\n8.5\t20.0\tCafé, "slow"\n75.5\t75.5\t2\n',
    "decimal commas": '0,0\t0,0\tIntro\n75,5\t75,5\t2\n8,5\t20,0\tCafé, "slow"\n',
    "typed": '# take 2\n0:00 Intro\n0:08.5 "Café, ""slow"""\n1:15.5 2\n',
    "subrip": "1\n00:00:00,000 --> 00:00:00,000\nIntro\n\n2\n00:00:08,500 --> 00:00:20,000\n"
    'Café, "slow"\n\n3\n00:01:15,500 --> 00:01:15,500\n2\n',
    "webvtt": 'WEBVTT\n\n00:00.000 --> 00:00.000\nIntro\n\n00:08.500 --> 00:20.000\nCafé, "slow"'
    "\n\n01:15.500 --> 01:15.500\n2\n",
    "minutes": reaper("0:00.000", "0:08.500", "1:15.500"),
    "hours": reaper("0:00:00.000", "0:00:08.500", "0:01:15.500"),
    "seconds": reaper("0", "8.500", "75.500"),
    "timecode": reaper("00:00:00:00", "00:00:08:15", "00:01:15:15"),
    "samples": reaper("0", "408000", "3624000"),
    "frames": reaper("0", "255", "2265"),
    "a spreadsheet's": 'Set;;\nStart;#;Name\n0;M1;Intro\n8,5;R1;Café, "slow"\n75,5;M2;2\n;;\n',
}


def saved(tmp_path, text, encoding="utf-8", newline="\n"):
    (path := tmp_path / "song.csv").write_text(text, encoding, newline=newline)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_markers(tmp_path, form):
    for encoding, newline in [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]:
        markers = read_markers(saved(tmp_path, FORMS[form], encoding, newline), 48000, 30)
        assert markers == list(map(Marker, NAMES, [0, 8.5, 75.5]))


def test_measures_and_beats_give_bars(tmp_path):
    assert read_markers(saved(tmp_path, reaper("1.1.00", "17.1.00", "9.3.50"))) == [
        Marker("Intro", bar=1, beat=1),
        Marker("2", bar=9, beat=3.5),
        Marker(NAMES[1], bar=17, beat=1),
    ]


def test_a_name_is_plain_text(tmp_path):
    assert read_markers(saved(tmp_path, "1.5\t1.5\tCafe\u0301\0 \n")) == [Marker("Caf\xe9", 1.5)]


def test_a_marker_may_have_no_name(tmp_path):
    for text in ("1.5\t1.5\t\n", "1.5\t2.5\n", "#,Name,Start\nM1,,0:01.500\n"):
        assert read_markers(saved(tmp_path, text)) == [Marker("", 1.5)]


@pytest.mark.parametrize(("form", "words"), [("timecode", "30 frames"), ("samples", "48000 Hz")])
def test_a_rate_that_was_assumed_is_reported(tmp_path, form, words):
    said = []
    assert read_markers(saved(tmp_path, FORMS[form]), 48000, report=said.append)[1].seconds == 8.5
    assert len(said) == 1 and words in said[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it has no markers"),
        ("#,Name,Start,End,Length\n", "it has no markers"),
        (FORMS["samples"], "line 4: 3624000 may count samples"),
        (FORMS["frames"], "line 4: 2265 may count frames or seconds"),
        (reaper("1.1.00", "0:08.500", "9.1.00"), "line 3: cannot read the time '0:08.500'"),
        (reaper("0:00.000", "5.1.00", "1:00.000"), "line 3: cannot read the time '5.1.00'"),
        ("#,Name,Start\nM1,Verse, 2,0:08.500\n", "line 2 has more cells"),
        ("1.0\t1.0\tIntro\nVerse\n", "line 2: cannot read the time 'Verse'"),
        ("#REF!\t1.0\tIntro\n2.0\t2.0\tVerse\n", "line 1: cannot read the time '#REF!'"),
        ("#,Name,Start\nM1,Intro,1.5\nTotal,,1.5\n", "line 3 is no marker or region"),
        ("1e999\t1e999\tIntro\n", "line 1: cannot read the time"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    with pytest.raises(SettingError) as error:
        read_markers(path := saved(tmp_path, text))
    assert str(error.value).startswith(f"{path}: {message}")
