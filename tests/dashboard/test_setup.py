"""Choosing devices, MIDI learn and saving."""

import tomllib
from types import SimpleNamespace

import pytest

from livebeat.config.midi_map import Trigger
from livebeat.config.settings import Settings
from livebeat.config.targets import MidiTarget
from livebeat.dashboard import devices
from livebeat.errors import Unavailable
from livebeat.inputs.device_list import InputDevice
from livebeat.outputs.factory import midi_outputs
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.supervisor import Supervisor
from livebeat.timeline import State

INPUTS = [
    InputDevice(0, "Built-in [mic] (hw:0,0)", "ALSA", 1, 48000, 0.01, True),
    InputDevice(3, "X32 (hw:1,0)", "ALSA", 32, 48000, 0.01, False),
    InputDevice(4, "X32 (hw:2,0)", "ALSA", 32, 48000, 0.01, False),
]


@pytest.fixture
def plugged_in(monkeypatch):
    async def find_inputs():
        return INPUTS

    async def find_ports(api):
        return ["TR-8 [a] 20:0", "Volca 24:0"], ["FCB1010 28:0"]

    monkeypatch.setattr(devices, "find_inputs", find_inputs)

    async def find_playback():
        return {"playback": "the default output", "playback:HDMI": "PipeWire, 2 out"}

    monkeypatch.setattr(devices, "find_ports", find_ports)
    monkeypatch.setattr(devices, "find_playback", find_playback)


async def test_playback_and_drum_notes_are_inputs_too(dashboard, router, plugged_in):
    router.change(input="demo")
    async with dashboard() as user:
        for name in ("midi:FCB1010", "playback:HDMI", "playback"):
            await user.press("i")
            await user.sees("midi:FCB1010 28:0  (drum notes)")
            await user.press("up", "enter")
            assert router.supervisor.settings.input == name


async def test_an_input_is_kept_by_the_most_lasting_name_that_means_it(
    dashboard, router, plugged_in
):
    router.change(input="demo", channel=1)
    async with dashboard() as user:
        for moves, name in [(["home"], "Built-in [mic]"), (["down", "down"], "X32 (hw:2,0)")]:
            await user.press("i")
            await user.sees("Built-in [mic] (hw:0,0)  (ALSA, 1 in)")
            await user.press(*moves, "enter")
            settings = router.supervisor.settings
            assert (settings.input, settings.channel) == (name, None)
        await user.sees("c picks another")
        await user.press("c")
        await user.sees("1 and 2, mixed")
        await user.press("end", "enter")
        assert router.supervisor.settings.channel == 32
        await user.press("i")
        await user.sees("► X32 (hw:2,0)")
        await user.press("enter")
        assert router.supervisor.settings.channel == 32


async def test_a_card_that_is_in_use_and_so_unlisted_can_still_be_set(
    dashboard, router, plugged_in
):
    router.change(input="Scarlett")
    async with dashboard() as user:
        await user.press("i")
        await user.sees("► Scarlett 2i2")
        await user.press("escape", "c")
        await user.sees("A channel's number")
        await user.press("0", "enter")
        await user.sees("from 1 to 64")
        await user.press("backspace", "2", "enter")
    assert (router.supervisor.settings.input, router.supervisor.settings.channel) == ("Scarlett", 2)


async def test_midi_ports_keep_their_options_and_absent_ones_stay(dashboard, router, plugged_in):
    targets = MidiTarget("volca", offset=-8), MidiTarget("Looper")
    router.change(midi=targets)
    async with dashboard() as user:
        await user.press("u")
        await user.sees("[x] clock to       Volca 24:0")
        assert "Looper  (not there)" in user.text
        await user.press("down", "down", "space", "down", "down", "space", "enter")
        assert router.supervisor.settings.midi == (*targets, MidiTarget("TR-8 [a]"))
        assert router.supervisor.settings.midi_in == ("FCB1010",)
        for leave, left in [("escape", "volca"), ("enter", "Looper")]:
            await user.press("u")
            await user.sees("MIDI ports")
            await user.press("space", leave)
            assert router.supervisor.settings.midi[0].to == left


async def test_ticking_a_port_leaves_the_daw_its_virtual_one(dashboard, router, plugged_in):
    async with dashboard() as user:
        for keys, sent_to in [
            ([], ["livebeat"]),
            (["down", "space"], ["livebeat", "TR-8 [a]"]),
            (["space"], ["TR-8 [a]"]),
        ]:
            await user.press("u")
            await user.sees("[x] clock to       livebeat  (the virtual port")
            await user.press(*keys, "enter")
            assert bool(router.supervisor.settings.midi) == bool(keys)
            names = [output.name for output in midi_outputs(router.supervisor.settings)]
            assert names == [f"MIDI {name}" for name in sent_to]
        await user.press("u")
        await user.sees("[ ] clock to       livebeat")
        await user.press("down", "down", "space", "enter")
        assert router.supervisor.settings.midi == (MidiTarget("TR-8 [a]"), MidiTarget("livebeat"))


async def test_a_named_virtual_port_is_listed_once_and_keeps_options(dashboard, router, plugged_in):
    targets = MidiTarget("volca"), MidiTarget("LiveBeat", offset=4)
    router.change(midi=targets)
    async with dashboard() as user:
        await user.press("u")
        await user.sees("[x] clock to       livebeat")
        assert (user.text.count("for a DAW"), user.text.count("not there")) == (1, 0)
        await user.press("space", "enter")
    assert router.supervisor.settings.midi == targets[1:]


async def test_windows_has_no_virtual_port_and_its_index_is_not_kept(
    dashboard, router, monkeypatch
):
    async def find_ports(api):
        return ["TR-8 1"], []

    monkeypatch.setattr(devices, "find_ports", find_ports)
    monkeypatch.setattr("livebeat.backends.midi_ports.sys", SimpleNamespace(platform="win32"))
    async with dashboard() as user:
        await user.press("u")
        await user.sees("TR-8 1")
        assert "virtual" not in user.text
        await user.press("space", "enter")
    assert router.supervisor.settings.midi == (MidiTarget("TR-8"),)


async def test_what_cannot_be_chosen_says_why(dashboard, router):
    router.change(input="demo", midi_api="none")
    async with dashboard() as user:
        for key, why in [("c", "one channel"), ("u", "MIDI is off"), ("k", "Tick one with u")]:
            await user.press(key)
            await user.sees(why)


async def test_a_listing_that_hangs_is_given_up(monkeypatch):
    monkeypatch.setattr(devices, "_START", "import time; time.sleep(60)")
    monkeypatch.setattr(devices, "TIMEOUT_SECONDS", 0.1)
    monkeypatch.setattr(devices, "_EXIT_SECONDS", 0.1)
    with pytest.raises(Unavailable, match="cannot be listed"):
        await devices.find_inputs()


async def test_learning_moves_a_pedal_and_never_leaves_the_pedals_dead(dashboard, router):
    pedal, pad = Trigger("cc", 64, 1), Trigger("note", 36)
    router.change(midi_in=("FCB",), midi_map={pedal: "half", pad: "set_bpm 90"})
    async with dashboard() as user:
        await user.press("k")
        await user.sees("MIDI learn")
        assert not router.learning
        await user.press("enter")
        assert router.learning
        router.learned = pedal
        await user.sees("cc 64 channel 1 now gives tap, and no longer half.")
        assert not router.learning
        assert router.supervisor.settings.midi_map == {pedal: "tap", pad: "set_bpm 90"}
        await user.press("end", "delete", "enter", "escape")
        assert not router.learning
        assert router.supervisor.settings.midi_map == {pedal: "tap"}
        await user.press("escape")
        await user.sees("w saves")


async def test_saving_shows_what_it_will_write_and_asks(dashboard, router, config):
    config.write_text("# Friday\noffset = 3  # the long cable\n")
    commanded = {"bpm_range": [60.0, 100.0], "beats_per_bar": 3, "offset": -12.0}
    router.show({"settings": commanded})
    router.change(input="X32", duration=5.0)
    async with dashboard() as user:
        await user.press("w")
        await user.sees("offset = -12")
        await user.press("n")
        assert "X32" not in config.read_text()
        await user.press("w")
        await user.sees("Save?")
        await user.press("y")
        await user.sees("Saved to")
        await user.press("w")
        await user.sees("nothing to save")
    assert "offset = -12  # the long cable" in config.read_text()
    assert tomllib.loads(config.read_text()) == {"version": 1, "input": "X32", **commanded}


async def test_a_change_is_saved_before_the_run_has_taken_it_up(dashboard, router, plugged_in):
    router.supervisor = Supervisor(Settings(), EventLog(False, False))  # It is never run.
    router.change = router.supervisor.change
    async with dashboard() as user:
        await user.press("i")
        await user.sees("built-in band")
        await user.press("home", "down", "down", "enter", "w")
        await user.sees('input = "X32 (hw:2,0)"')


async def test_a_songs_own_range_and_meter_are_not_saved(dashboard, router, config):
    router.show({"settings": {"bpm_range": [60, 70], "beats_per_bar": 7, "offset": 4}}, songs=["A"])
    async with dashboard() as user:
        await user.press("w")
        await user.sees("Save?")
        await user.press("y")
        await user.sees("Saved to")
        assert tomllib.loads(config.read_text()) == {"version": 1, "offset": 4}
        config.write_text("offset = = 4")
        await user.press("w")
        await user.sees("valid")
    assert config.read_text() == "offset = = 4"


async def test_quitting_names_what_is_not_saved(dashboard, router):
    router.show(state=State.LISTENING, event=None)
    async with dashboard() as user:
        router.change(link_offset=-20.0)
        await user.press("q")
        await user.sees("Not saved: link_offset.")
        await user.press("n", "w")
        await user.sees("Save?")
        await user.press("y")
        await user.sees("Saved to")
        await user.press("q")
        assert user.app.return_value is True
