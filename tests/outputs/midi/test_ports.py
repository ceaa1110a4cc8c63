"""The ports under the MIDI encoder. RtMidi's JACK API stands in for the native one."""

import contextlib
import os
import signal
import sys
import threading
from dataclasses import replace

import pytest

from livebeat.backends.jack import open_client
from livebeat.backends.midi_ports import open_native
from livebeat.config.targets import MidiTarget
from livebeat.errors import Unavailable
from livebeat.outputs.midi.jack_port import JackMidiOutput
from livebeat.outputs.midi.rtmidi_port import NativeMidiOutput
from livebeat.outputs.midi.serial_port import SerialMidiOutput
from livebeat.timeline import State
from scripts.rig.peers import START, STOP, TICK, DinSocket, DrumMachine
from scripts.rig.run import wait_until
from scripts.rig.servers import JackServer
from tests.outputs.beat_events import song, ticks_of

NOTE_ON, NOTE_OFF = b"\x99\x24\x7f", b"\x89\x24\x00"
REST = [NOTE_OFF, STOP]
ONE_BEAT = [*REST, START, TICK, NOTE_ON, *[TICK] * 6, NOTE_OFF, *[TICK] * 17, *REST]


class StandIn:
    """A native port has passed a message on when `send_message` returns. RtMidi's JACK port has
    only queued it, and drops its queue when deleted. So this one lets JACK take it first."""

    def __init__(self, kind):
        self._port = open_native(kind, jack=True)

    def __getattr__(self, name):
        return getattr(self._port, name)

    def delete(self):
        with contextlib.closing(open_client("periods")) as client:
            periods = set()
            wait_until(lambda: periods.add(client.last_frame_time) or len(periods) > 3, "JACK")
        self._port.delete()


@pytest.fixture(scope="module")
def server():
    with JackServer() as server, pytest.MonkeyPatch.context() as patch:
        for name, value in server.env.items():
            patch.setenv(name, value)
        patch.setattr("livebeat.outputs.midi.rtmidi_port.open_native", StandIn)
        yield server


@contextlib.contextmanager
def opened(kind, to):
    with contextlib.closing(kind(MidiTarget(to, beat_note=36), True)) as output:
        output.open()
        yield output


def play_one_beat(output):
    for tick in ticks_of(song("1")):
        output.play(replace(tick, time=tick.time - 2))  # In the past, so nothing waits.


@pytest.mark.parametrize("kind", [NativeMidiOutput, JackMidiOutput])
class TestEitherKind:
    def test_a_port_is_found_by_part_of_its_name_and_gets_a_stop_at_the_end(self, server, kind):
        with DrumMachine(server) as drums:
            with opened(kind, "DRUM") as output:
                assert output.detail == "drums:in"
                wait_until(lambda: drums.port.number_of_connections, "the connection", 5)
                play_one_beat(output)
            wait_until(lambda: drums.count(STOP) == 2, "Stop", 5)
        assert [message for _, message in drums.messages] == ONE_BEAT

    def test_stop_is_not_lost_if_the_server_stalls_as_the_port_closes(self, server, kind):
        with DrumMachine(server) as drums:
            with opened(kind, "drums"):
                wait_until(lambda: drums.port.number_of_connections, "the connection", 5)
                server.send_signal(signal.SIGSTOP)
                threading.Timer(0.15, server.send_signal, [signal.SIGCONT]).start()
            wait_until(lambda: drums.count(STOP) == 2, "Stop", 5)

    def test_the_virtual_port_can_be_named_to_give_it_options(self, server, kind):
        with DrumMachine(server) as drums, opened(kind, "drums"), opened(kind, "livebeat"):
            names = [port.name for port in drums.client.get_ports(is_midi=True, is_output=True)]
        assert len(names) == 2
        assert kind is NativeMidiOutput or "livebeat:clock" in names

    def test_an_unplugged_port_is_noticed_and_found_again(self, server, kind):
        with contextlib.closing(kind(MidiTarget("drums"), True)) as output:
            with DrumMachine(server):
                output.open()
            with pytest.raises(Unavailable, match="has gone"):
                wait_until(lambda: output.report(State.LOCKED, 1), "the loss to be noticed", 5)
            output.close()
            with DrumMachine(server) as drums:
                output.open()
                wait_until(lambda: drums.port.number_of_connections, "the connection", 5)
                play_one_beat(output)
                wait_until(lambda: drums.count(TICK) == 24, "a beat's ticks", 5)

    def test_two_names_for_one_port_do_not_double_its_clock(self, server, kind):
        with DrumMachine(server):
            with opened(kind, "drums"), pytest.raises(Unavailable, match="MIDI drums already"):
                with opened(kind, "rum"):
                    pass
            with opened(kind, "rum") as output:
                assert output.detail == "drums:in"


def test_a_jack_server_that_is_held_up_is_not_said_to_have_stopped(server, monkeypatch):
    with opened(JackMidiOutput, "") as output:
        monkeypatch.setattr("livebeat.outputs.midi.jack_port._SILENT_SECONDS", 0.05)
        server.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(Unavailable, match="JACK is held up"):
                wait_until(lambda: output.now() < 0, "the stall to be noticed", 5)
        finally:
            server.send_signal(signal.SIGCONT)


def test_windows_is_told_that_it_has_no_virtual_port(monkeypatch):
    output = NativeMidiOutput(MidiTarget(), True)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(Unavailable, match="--midi PORT"):
        output.open()


def test_a_serial_port_gets_the_same_bytes():
    ours, theirs = os.openpty()
    try:
        with opened(SerialMidiOutput, os.ttyname(theirs)) as output:
            play_one_beat(output)
        heard = b""
        while heard.count(STOP) < 2:
            heard += os.read(ours, 999)
    finally:
        os.close(ours)
        os.close(theirs)
    assert heard == b"".join(ONE_BEAT)


def test_a_serial_port_that_takes_no_more_is_an_error_and_no_byte_is_skipped():
    ours, theirs = os.openpty()
    try:
        with opened(SerialMidiOutput, os.ttyname(theirs)) as output:
            assert os.read(ours, 3) + os.read(ours, 1) == b"".join(REST)
            sent = 0
            with pytest.raises(OSError, match="timeout"):
                while sent < 10**6:
                    output.send(b"\x99\x24\x7f")
                    sent += 3
            heard = b""
            while len(heard) < sent:
                heard += os.read(ours, sent - len(heard))
    finally:
        os.close(ours)
        os.close(theirs)
    assert heard == b"\x99\x24\x7f" * (sent // 3)


def test_a_named_jack_receiver_that_has_gone_is_noticed_though_another_listens(server):
    with DrumMachine(server, "monitor") as monitor, contextlib.ExitStack() as plugged:
        plugged.enter_context(DrumMachine(server))
        with opened(JackMidiOutput, "drums") as output:
            monitor.port.connect("livebeat-out:clock")
            output.report(State.LOCKED, 1)
            plugged.close()
            with pytest.raises(Unavailable, match="has gone"):
                wait_until(lambda: output.report(State.LOCKED, 1), "the loss to be noticed", 5)


def test_a_port_that_another_run_sends_to_is_busy_until_that_ends(server, tmp_path):
    with DrumMachine(server), DinSocket(tmp_path / "din") as din:
        for kind, to in [(JackMidiOutput, "drums"), (SerialMidiOutput, str(din.path))]:
            with opened(kind, to):
                kind._owners.clear()  # As in another process.
                with pytest.raises(Unavailable, match="busy"), opened(kind, to):
                    pass
            with opened(kind, to):
                pass


def test_stop_is_repeated_only_to_a_receiver_that_should_be_stopped(tmp_path):
    with DinSocket(tmp_path / "din") as din:
        with opened(SerialMidiOutput, str(din.path)) as output:
            output.repeat_stop()
            play_one_beat(output)
            output.repeat_stop()
        wait_until(lambda: din.kinds().count(STOP) >= 3, "Stop", 5)
    assert din.kinds() == [*REST, *ONE_BEAT]
