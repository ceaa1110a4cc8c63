import pytest

from livebeat.formats.beat_positions import read_beats_and_positions

TIMES = [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5]
POSITIONS = [3, 1, 2, 3, 1, 2, 1]
BARS = [0, 1, 1, 1, 2, 2, 3]


@pytest.mark.parametrize(
    "row",
    [
        "{t}\t{p}",
        "{t:g} {p}",
        "{t:.6f}\t{t:.6f}\t{p}",
        "{t},{p}.0",
        "{comma};{p}",
        "{t}\t{bar}\t{p}",
        "{t}\t{p}\t{bar}",
        '{t:.3f},"{bar}.{p}"',
    ],
)
def test_positions_are_found_in_each_layout(tmp_path, row):
    rows = zip(TIMES, POSITIONS, BARS, strict=True)
    lines = [row.format(t=t, p=p, bar=b + 10, comma=str(t).replace(".", ",")) for t, p, b in rows]
    (path := tmp_path / "a.beats").write_text("\n".join(lines))
    times, positions = read_beats_and_positions(path)
    assert (times.tolist(), positions.tolist()) == (TIMES, POSITIONS)


def test_a_beat_with_no_label_has_position_0(tmp_path):
    (path := tmp_path / "a.txt").write_text("1.1\t1.1\t1\n1.6\t1.6\t\n2.1\t2.1\tx\n2.6\t2.6\t1\n")
    assert read_beats_and_positions(path)[1].tolist() == [1, 0, 0, 1]
    path.write_text("0.1\n1.1\n1.6\n2.1\n")
    assert read_beats_and_positions(path)[1].tolist() == [0, 0, 0, 0]
