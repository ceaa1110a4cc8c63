"""A run sends the OSC, OS2L, Art-Net, MIDI and JSON that 0.1.0 and 0.2.0 sent. It may send more."""

import json

import pytest

from livebeat.config.osc_profiles import built_in_profiles
from livebeat.runtime.ipc.messages import Dropout
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.status_builder import StatusBuilder
from scripts.rig.lighting import flashes
from scripts.rig.run import wait_until
from tests.release.recorded import (
    AS_READ,
    AS_SENT,
    each_recorded,
    lost_keys,
    plain,
    without_additions,
)

OSC_TYPES = {
    "/livebeat/beat": int,
    "/livebeat/bar": int,
    "/livebeat/bpm": float,
    "/livebeat/confidence": float,
    "/livebeat/state": str,
    "/livebeat/beat_phase": float,
    "/livebeat/bar_phase": float,
    "/livebeat/next_beat": float,
}
STATUS_TYPES = {
    **dict.fromkeys(["state", "input", "song"], str),
    **dict.fromkeys(["bpm", "confidence", "peak_db", "nudge_ms", "cpu_percent"], int | float),
    **dict.fromkeys(["playing", "held"], bool),
    **dict.fromkeys(["dropouts", "dropped_packets"], int),
    **dict.fromkeys(["outputs", "lateness_ms"], list),
    "settings": dict,
}


def test_a_run_that_is_stopped_exits_with_0(sent):
    assert sent.code == 0


def test_the_default_osc_addresses_carry_the_same_types(sent):
    for address, kind in OSC_TYPES.items():
        assert {type(value) for value in sent.osc.values(address)} == {kind}, address
    assert sent.osc.values("/livebeat/bpm")[-1] == pytest.approx(128, rel=0.05)
    assert sent.osc.values("/livebeat/bar")[0] == min(sent.osc.values("/livebeat/beat")) == 1
    assert "locked" in sent.osc.values("/livebeat/state")


@pytest.mark.parametrize(("release", "name"), each_recorded("profiles"))
def test_a_built_in_profile_keeps_its_port_its_rate_and_its_messages(release, name):
    now, then = plain(built_in_profiles()[name]), AS_READ[release]["profiles"][name]
    assert (now["port"], now["rate"]) == (then["port"], then["rate"])
    for message in then["send"]:
        if (name, message["on"]) == ("resolume", "resync"):  # The same press, now with a release.
            message = {**message, "release": 0}
        assert message in [without_additions(each, message) for each in now["send"]]


def test_the_levels_and_their_onsets_are_floats_from_0_to_1(sent):
    for name in ("level", "low", "mid", "high"):
        values = sent.reactive.values(f"/livebeat/{name}")
        assert {type(value) for value in values} == {float}, name
        assert 0 <= min(values) <= max(values) <= 1, name
    assert max(sent.reactive.values("/livebeat/level")) > 0.5
    assert set(sent.reactive.values("/livebeat/mid_onset")) == {0.0, 1.0}


def test_art_net_has_the_same_universe_and_channels(sent):
    assert {frame.universe for frame in sent.dmx} == {258}
    beat, one, ramp, confidence, level = ({each.values[n] for each in sent.dmx} for n in range(5))
    assert {0, 255} <= beat & one
    assert len(flashes(sent.dmx, 1)) > len(flashes(sent.dmx, 2))
    assert len(ramp) > 3
    assert min(max(confidence), max(level)) > 0


def test_os2l_beats_have_the_same_keys(sent):
    types = {"evt": str, "change": bool, "pos": int, "bpm": float, "strength": float}
    beats = [each for each in sent.os2l if each["evt"] == "beat"]
    assert {key: type(beats[-1][key]) for key in types} == types
    assert beats[0]["change"]


def test_midi_clock_has_24_ticks_to_a_beat_and_its_note_on_channel_10(sent):
    assert sent.din.ticks_per_note()[-2:] == [24, 24]
    assert {b"\x99\x3c\x7f", b"\x89\x3c\x00"} <= set(sent.din.kinds())


def test_json_events_have_the_same_keys(sent):
    types = {"time": float, "bpm": float, "confidence": float, "position": int}
    assert {key: type(sent.run.beats[-1][key]) for key in types} == types
    assert "locked" in sent.run.states
    assert not lost_keys({each["event"]: each for each in sent.run.events}, AS_SENT["events"])
    songs = [each for each in sent.run.events if each["event"] == "song"]
    assert [(each["number"], each["name"]) for each in songs] == [(1, "Opener")]


def test_a_dropout_event_has_its_count(capfd):
    event_log, lines = EventLog(to_stderr=False, as_json=True), []
    StatusBuilder(event_log).take(Dropout())
    wait_until(lambda: lines.extend(capfd.readouterr().out.splitlines()) or lines, "the event")
    event_log.close()
    assert json.loads(lines[0]).items() >= {"event": "dropout", "count": 1}.items()


def test_ctl_status_has_the_same_keys(sent):
    assert sent.status.returncode == 0
    status = json.loads(sent.status.stdout)
    for key, kind in STATUS_TYPES.items():
        assert isinstance(status[key], kind), key
    assert not lost_keys(status, AS_SENT["status"])
    assert {"bpm_range", "beats_per_bar", "offset"} <= set(status["settings"])
    assert {"name", "healthy", "detail"} <= set(status["outputs"][0])
