import pytest

from livebeat.runtime.ipc.condition import Condition
from livebeat.runtime.ipc.status import OutputHealth, Snapshot, Tracking


@pytest.mark.parametrize(("muted", "fault"), [(False, "MIDI TR-8 is down: gone."), (True, "")])
def test_an_output_that_is_down_is_a_fault_unless_it_is_muted(muted, fault):
    outputs = [OutputHealth("MIDI TR-8", False, "gone.", required=True, muted=muted)]
    snapshot = Snapshot(input_trouble="", tracking=Tracking(peak_db=-20), outputs=outputs)
    (condition := Condition()).take(snapshot, 0.0)
    assert condition.fault == fault
