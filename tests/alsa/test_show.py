"""One run on real ALSA drivers, as an ordinary user, through all that can befall it.

Run them with scripts/test-alsa. The tests follow on from each other, because a start is slow in
an emulator. They check counts and order, since a virtual machine keeps poor time.
"""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from livebeat.remote.local_socket import LocalClient
from scripts.alsa_vm.hardware import AUDIO_GROUP, FORMAT, Desk, Receiver, UsbMidi, modprobe, running
from scripts.rig.run import LIVEBEAT, Run, wait_until

if "LIVEBEAT_VM" not in os.environ:
    raise RuntimeError("these tests load and unload drivers. Run them with scripts/test-alsa.")

PLAYER = ["prlimit", "--rtprio=20", "setpriv", "--reuid=1000", "--regid=1000"]
IN_AUDIO_GROUP = [*PLAYER, f"--groups={AUDIO_GROUP}"]
SOCKET = "/tmp/show.sock"
CONFIG = """
input = "Loopback: PCM (hw:3,1)"
channel = 7
midi = ["livebeat,beat_note=36", "TR-8,beat_note=36"]
midi_in = "TR-8"
preset = "pi"
bpm_range = "100-140"
beats_per_bar = 2
hold_bars = 99
headless = true
midi_map = { "cc 64" = "hold" }
"""
REST = ["Note off", "Stop"]
REJOIN = ["Stop", "Song", "Continue"]


def livebeat(*words, user=IN_AUDIO_GROUP):
    return subprocess.run([*user, *LIVEBEAT, *words], capture_output=True, text=True)


def status():
    with contextlib.closing(LocalClient(SOCKET)) as client:
        return client.ask()["snapshot"]


@pytest.fixture(scope="module")
def show():
    Path("/tmp/show.toml").write_text(CONFIG)
    usb, desk = UsbMidi(), Desk()
    desk.plug_in(3)
    with contextlib.ExitStack() as stack:
        recorder = stack.enter_context(contextlib.ExitStack())
        recorder.enter_context(running(f"exec arecord -q -D hw:3,1 {FORMAT} /dev/null"))
        capture = Path("/proc/asound/card3/pcm1c/sub0/status")
        wait_until(lambda: "RUNNING" in capture.read_text(), "the recorder")
        drums = Receiver(stack.enter_context(running("exec aseqdump -p f_midi")))
        flags = ["--config", "/tmp/show.toml", "--socket", SOCKET]
        run = stack.enter_context(
            Run(*flags, env={"XDG_CONFIG_HOME": "/tmp"}, wrapper=IN_AUDIO_GROUP)
        )
        run.wait_for(lambda: "MIDI livebeat is sending" in run.log, "the virtual port", 400)
        daw = Receiver(stack.enter_context(running(f"exec aseqdump -p {virtual_port()}")))
        yield SimpleNamespace(run=run, usb=usb, desk=desk, drums=drums, daw=daw, recorder=recorder)


@pytest.fixture(autouse=True)
def log(show):
    """Show what the run logged during each test."""
    since = len(show.run.log)
    yield
    print(f"\n{show.run.log[since:]}", end="")


def virtual_port():
    """Of livebeat's two ports, the one that is not connected to the TR-8."""

    def ports():
        clients = subprocess.check_output(["aconnect", "-l"], text=True).split("client ")
        return [each for each in clients if ": 'livebeat' " in each and " 0 'livebeat" in each]

    wait_until(lambda: sum("Connecting To" in each for each in ports()) == 1, "the TR-8's port")
    (free,) = (each for each in ports() if "Connecting To" not in each)
    return free.partition(":")[0]


def wait_for_beats(show, receiver, count):
    since = len(receiver.heard)
    show.run.wait_for(lambda: len(receiver.ticks_per_beat(since)) >= count, "beats")
    assert set(receiver.ticks_per_beat(since)) == {24}


def wait_for_rejoin(show, receiver, since):
    show.run.wait_for(lambda: receiver.transport(since)[-3:] == REJOIN, "Continue")
    wait_for_beats(show, receiver, 2)


def press_pedal(show, value):
    show.usb.send(bytes([0xB0, 64, value]))
    show.run.wait_for(lambda: status()["tracking"]["held"] == bool(value), "the pedal's command")


def test_a_busy_card_is_listed_and_waited_for_by_its_true_cause(show):
    busy = "is in use by arecord"
    show.run.wait_for_log(f"waiting: input 'Loopback: PCM (hw:3,1)' {busy}")
    assert f"Loopback: PCM (hw:3,1) (ALSA) {busy}" in livebeat("devices").stdout
    assert "listening to" not in show.run.log


def test_a_user_outside_the_audio_group_is_told_so(show):
    listed = livebeat("devices", user=[*PLAYER, "--clear-groups"]).stdout
    assert "(hw:3,0) (ALSA) is closed to this user. Join the audio group" in listed
    assert "sequencer is closed to this user" in listed


def test_one_channel_of_ten_drives_the_virtual_port_and_the_usb_device(show):
    show.recorder.close()
    show.run.wait_for_log("listening to Loopback: PCM (hw:3,1), channel 7")
    for receiver in (show.daw, show.drums):
        show.run.wait_for(lambda receiver=receiver: "Start" in receiver.transport(), "Start")
        wait_for_beats(show, receiver, 4)
        assert next(each for each in receiver.transport() if each not in REST) == "Start"
    assert show.run.beats[-1]["bpm"] == pytest.approx(120, rel=0.03)
    print(f"Dropouts: {status()['dropouts']}")


def test_only_livebeats_own_threads_are_real_time(show):
    def priorities(pid):
        return sorted(
            os.sched_getparam(int(each)).sched_priority for each in os.listdir(f"/proc/{pid}/task")
        )

    children = show.run.children()
    assert Path(f"/proc/{children['clock']}").stat().st_uid == 1000
    assert priorities(children["engine"]) == [0, 0, 5]  # The watch on the parent, PortAudio, main.
    assert priorities(children["clock"]) == [0, 8, 8, 8, 8]  # The watch, main and three outputs.


def test_a_usb_device_that_is_out_for_a_moment_rejoins_in_both_directions(show):
    press_pedal(show, 127)
    number, since, daw_since = show.usb.client(), len(show.drums.heard), len(show.daw.heard)
    with show.usb.unplugged():
        time.sleep(0.15)
    assert show.usb.client() == number
    show.run.wait_for_log("MIDI TR-8 is down")
    wait_for_rejoin(show, show.drums, since)
    show.run.wait_for_log("MIDI input TR-8 is connected", 2)
    press_pedal(show, 0)
    assert set(show.daw.ticks_per_beat(daw_since)) == {24}


def test_a_usb_device_is_found_under_a_new_number(show):
    number = show.usb.client()
    with show.usb.unplugged():
        show.run.wait_for_log("MIDI TR-8 is down: the port has gone")
        modprobe("snd-dummy")
        since = len(show.drums.heard)
    assert show.usb.client() != number
    wait_for_rejoin(show, show.drums, since)
    show.run.wait_for_log("MIDI input TR-8 is connected", 3)
    press_pedal(show, 127)


def test_a_program_on_the_virtual_port_rejoins_a_new_clock(show):
    since = [len(each.heard) for each in (show.daw, show.drums)]
    os.kill(show.run.children()["clock"], signal.SIGKILL)
    wait_for_rejoin(show, show.daw, since[0])
    wait_for_rejoin(show, show.drums, since[1])


def test_the_clock_plays_on_while_the_card_is_unplugged(show):
    since = len(show.daw.heard)
    show.desk.unplug()
    show.run.wait_for_log("waiting: input 'Loopback: PCM (hw:3,1), channel 7' has stopped")
    wait_for_beats(show, show.daw, 4)
    assert set(show.daw.ticks_per_beat(since)) == {24}
    assert show.daw.transport(since) == []
    assert "the clock hung" not in show.run.log
    assert "the engine hung" not in show.run.log


def test_the_same_capture_device_is_found_on_a_renumbered_card(show):
    show.desk.plug_in(4)
    show.run.wait_for(lambda: show.run.log.count("listening to") == 2, "the card", 400)
    assert "listening to Loopback: PCM (hw:4,1), channel 7" in show.run.log
    press_pedal(show, 0)
    show.run.wait_for_state("locked")


def test_quit_ends_the_run_and_every_receiver_gets_stop(show):
    receivers = show.daw, show.drums
    for receiver in receivers:
        wait_for_beats(show, receiver, 1)
    assert livebeat("ctl", "--socket", SOCKET, "quit").returncode == 0
    assert show.run.finish(30) == 0
    wait_until(lambda: all(each.heard[-1] == "Stop" for each in receivers), "Stop", 10)
