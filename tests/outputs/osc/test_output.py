"""What goes to an OSC target and when, on fake time."""

from dataclasses import replace

import pytest
from pythonosc.osc_message import OscMessage

from livebeat.config.targets import NetworkTarget
from livebeat.outputs.osc.output import OscOutput
from tests.outputs.beat_events import song
from tests.outputs.fake_time import datagrams_of


def messages(target, events, seconds, monkeypatch):
    sent = datagrams_of(OscOutput(NetworkTarget.parse(target), {}), monkeypatch, events, seconds)
    return [(time, OscMessage(each).address, *OscMessage(each).params) for time, each in sent]


@pytest.mark.parametrize("rate", [0, 60])
def test_with_only_playing_no_bar_is_told_twice_and_nothing_goes_while_stopped(monkeypatch, rate):
    beats = song("1234" * 6)
    events = [replace(event, song_beat=None) for event in beats]
    for n in range(12, 20):
        events[n] = replace(beats[n - 12], timeline=beats[n].timeline)
    sent = messages(f"desk:9000,only_playing=true,rate={rate}", events, 13, monkeypatch)
    assert [value for _, address, value in sent if address == "/livebeat/bar"] == [1, 2]
    assert 6.95 < sent[0][0] < sent[-2][0] < 11
    assert sent[-1] == (pytest.approx(11, abs=0.02), "/livebeat/stop", 1)


def test_resolumes_resync_is_pressed_and_let_go(monkeypatch):
    sent = messages("resolume@vj", song("1234"), 2.9, monkeypatch)
    resyncs = [(round(time, 3), value) for time, address, value in sent if "resync" in address]
    assert repr(resyncs) == "[(1.0, 1), (1.125, 0)]"
