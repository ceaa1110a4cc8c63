"""The core decides what it decided when the transcripts beside this file were recorded."""

import pytest

from tests.tracking.golden.scenes import SCENES, first_difference, stored, transcript

BEAT = "beat 1.5000 120.000 0.900 3 4 4 3 1"


@pytest.mark.parametrize("name", SCENES)
def test_a_scene_gives_its_recorded_events(name):
    difference = first_difference(transcript(name), stored(name).read_text().splitlines())
    assert not difference, (
        "now:      {}\nrecorded: {}\n".format(*difference)
        + "If that is meant, run: python -m tests.tracking.golden.scenes"
    )


@pytest.mark.parametrize(
    ("lines", "alike"),
    [
        (["beat 1.5004 120.010 0.903 3 4 4 3 1"], True),
        (["beat 1.5020 120.000 0.900 3 4 4 3 1"], False),
        (["beat 1.5000 120.100 0.900 3 4 4 3 1"], False),
        (["beat 1.5000 120.000 0.920 3 4 4 3 1"], False),
        (["beat 1.5000 120.000 0.900 3 4 4 None 1"], False),
        ([BEAT.replace("beat", "silent")], False),
        ([BEAT, BEAT], False),
        ([], False),
    ],
)
def test_only_rounding_is_forgiven(lines, alike):
    assert (first_difference(lines, [BEAT]) is None) == alike
