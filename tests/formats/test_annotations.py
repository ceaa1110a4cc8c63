import pytest

from livebeat.errors import SettingError
from livebeat.formats.annotations import read_beats, read_reference

FORMS = {
    "one column": "0.5\n1\n1.525\n",
    "bar positions": "0.500\t4\n1.000\t1\n1.525\t2",
    "spaces and comments": "# take 2\n  0.5   4\n\n1.0 1\n1.525 2 # late\n",
    "exponents": "5.0e-01\n1.0e+00\n1.525e+00\n",
    "audacity": "0.5\t0.5\tcafé, 1\n\\\t100.0\t200.0\n1.0\t1.2\t\n1.525\t1.525\t1,5\n",
    "audacity with commas": "0,500000\t0,500000\t1.1\n1,000000\t1,000000\t\n1,525\t1,525\t1.3\n",
    "sonic visualiser": 'TIME,LABEL\n0.500000000,"1.1"\n1.000000000,"1.2"\n1.525000000,New Point\n',
    "csv that drops zeros": "time,position\n0.5,4\n1,1\n1.525,2\n,\n",
    "semicolons": "sep=;\nProbe für Köln;\nZeit;Schlag\n0,5;4\n1;1\n1,525;2\n;\n",
    "decimal commas alone": "0,5\n1\n1,525\n",
    "quoted decimal commas": '"0,5","4"\n"1,0","1"\n"1,525","2"\n',
    "bars": "0.5|4\n1.0|1\n1.525|2\n",
    "a row number first": ",time\n0,0.5\n1,1.0\n2,1.525\n",
    "a bar position first": "4;0,5\n1;1\n2;1,525\n",
    "minutes": "0:00.500\n0:01.000\n00:00:01.525\n",
    "reaper": '#,Name,Start,End,Length\nM1,,0:00.500,,\nM2,"2, b",0:01.000,,\nR1,3,1.525,2,0.475\n',
    "bar.beat first": "1.3,0.5\n1.4,1.0\n2.1,1.525\n",
    "bar:beat first": "1:3\t0.5\n1:4\t1.0\n2:1\t1.525\n",
    "bar and beat first": "1 3 0.5\n1 4 1.0\n2 1 1.525\n",
    "the time last, by its heading": "level,label,Time (s)\n0.1,a b,0.5\n0.2,,1\n0.3,c,1.525\n",
    "the end first": "end\tstart\n0.6\t0.5\n1.1\t1.0\n1.6\t1.525\n",
    "samples and seconds": "time_samples,time\n22050,0.5\n44100,1\n67252,1.525\n",
    "milliseconds, by the heading": "n,time_ms\n1,500\n2,1000\n3,1525\n",
    "row names with no heading": '"time" "beat"\n"1" 0.5 4\n"2" 1 1\n"3" 1.525 2\n',
    "a row twice": "0.5\n1\n1\n1.525\n",
}


def saved(tmp_path, text, encoding="utf-8", newline="\n"):
    path = tmp_path / "song.beats"
    path.write_text(text, encoding, newline=newline)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_times(tmp_path, form):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
        for newline in ("\n", "\r\n", "\r"):
            path = saved(tmp_path, FORMS[form], encoding, newline)
            assert read_beats(path).tolist() == [0.5, 1.0, 1.525]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("", []),
        ("time,position\n", []),
        ("time,position\n1,1\n2,2\n3,3\n", [1, 2, 3]),
        ("1 1\n2 2\n3 3\n", [1, 2, 3]),
        ("1 1.1\n2 1.2\n3 1.3\n", [1, 2, 3]),
        ("1 2\n2 3\n3 4\n4 1\n5 2\n6 3\n", [1, 2, 3, 4, 5, 6]),
        ("1.1\n2.1\n3.1\n", [1.1, 2.1, 3.1]),
        ("-0:00.500\n0:00.000\n", [-0.5, 0]),
        ("1:15.5\n1:16\n", [75.5, 76]),
    ],
)
def test_other_files(tmp_path, text, times):
    assert read_beats(saved(tmp_path, text)).tolist() == times


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5\n\nchorus\n1.5\n", "line 3: cannot read 'chorus'"),
        ("0.5x\n1\n", "line 1: cannot read '0.5x'"),
        ("n/a\t4\n1.0\t1\n", "line 1: cannot read"),
        ("time,bar\n#VALUE!,4\n1.0,1\n", "line 2: cannot read"),
        ("about 0.5\n1.0\n", "line 1: cannot read"),
        ("nan\n1\n", "line 1: cannot read"),
        ("1\n1e999\n", "line 2: cannot read"),
        ("0,5,1\n1,0,2\n1,5,3\n", "line 3: 1 s does not come after 1 s"),
        ("Set list\n", "line 1: cannot read 'Set list'"),
        ("1\n\x1b[2J\n", r"line 2: cannot read '\x1b[2J'"),
        ("0.5\n1.5\n1.0\n", "line 3: 1 s does not come after 1.5 s"),
        ("1,1\n2,2\n3,3\n", "line 1: '1,1' could be one number or two"),
        ("500\n1000\n1500\n", "line 3: 1500 looks like milliseconds or samples"),
        ("500\t1.1\n1000\t1.2\n1500\t1.3\n", "line 3: 1500 looks like milliseconds"),
        ("1\t500\n2\t1000\n3\t1500\n", "line 3: 1500 looks like milliseconds"),
        ("n,beat,time\n1,1,\n2,2,1.0\n3,3,1.5\n", "line 2: cannot read"),
        ("1 1 0.5\n2 2 1.0\n3 3 1.5\n4 4 2.0\n5 1 2.5\n6 2\n", "line 6: cannot read"),
        ("n,beat\n1,1\n2,2\n3,3\n", "it has no times under 'n,beat'"),
        ("43\n86\n129\n", "line 3: 129 looks like"),
        ("FRAME,LABEL\n22050,1.1\n44100,1.2\n", "its column 'FRAME' counts in a unit"),
        ("1.3\n1.4\n2.1\n", "line 1: '1.3' counts bars and beats"),
        ("#,Name,Start\nM1,,1.1.00\nM2,,1.2.00\n", "line 2: '1.1.00' counts bars and beats"),
        ("1 0.5\n2 1.0\n3 1.5\n4 oops\n5 2.5\n6 3\n7 3.5\n8 4\n", "line 4: cannot read"),
        ("1 0.5\n2 1.0\n3 1.5\n4 1.2\n5 2.5\n", "line 4: 1.2 s does not come after"),
        ("0.5, 1.0, 1.5, 2.0", "line 1 has 4 times"),
        ("0.5 1.0 1.5\n2.0 2.5 3.0\n", "line 1 has 3 times"),
        ('{"data": [{"time": 0.5}]}', "it is JSON or XML"),
        ("beats = 0.5, 1.0, 1.5", "line 1: cannot read"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    path = saved(tmp_path, text)
    with pytest.raises(SettingError) as error:
        read_beats(path)
    assert str(error.value).startswith(f"{path}: {message}")


def test_a_reference_needs_beats_to_score(tmp_path):
    with pytest.raises(SettingError, match="--skip 0"):
        read_reference(saved(tmp_path, "1\n2\n3\n"), 5)
