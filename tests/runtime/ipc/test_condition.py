import pytest

from livebeat.runtime.ipc.condition import Condition
from livebeat.runtime.ipc.status import OutputHealth, Snapshot, Tracking
from livebeat.timeline import BeatEvent, Timeline


@pytest.mark.parametrize(("muted", "fault"), [(False, "MIDI TR-8 is down: gone."), (True, "")])
def test_an_output_that_is_down_is_a_fault_unless_it_is_muted(muted, fault):
    outputs = [OutputHealth("MIDI TR-8", False, "gone.", required=True, muted=muted)]
    snapshot = Snapshot(input_trouble="", tracking=Tracking(peak_db=-20), outputs=outputs)
    (condition := Condition()).take(snapshot, 0.0)
    assert condition.fault == fault


@pytest.mark.parametrize(
    ("doubt", "ending"),
    [("double", "it. Widen the range to 232"), ("half", "halves it"), ("flip", "flips it")],
)
def test_advice_names_the_range_that_a_level_needs(doubt, ending):
    tracking = Tracking(doubt=doubt, settings={"bpm_range": (55, 210)})
    snapshot = Snapshot(input_trouble="", tracking=tracking, event=BeatEvent(Timeline(116, 0, 0)))
    (condition := Condition()).take(snapshot, 0.0)
    assert condition.advice("K").endswith(ending)
