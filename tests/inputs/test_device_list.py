from dataclasses import replace
from types import SimpleNamespace

import pytest

from livebeat.errors import SettingError, Unavailable
from livebeat.inputs import device_list
from livebeat.inputs.device_list import InputDevice, find_again, find_input, identity_of
from livebeat.values.name_matching import find_by_name


def inputs(*names):
    return [InputDevice(n, name, "ALSA", 2, 48000, 0.01, not n) for n, name in enumerate(names)]


@pytest.mark.parametrize(
    ("wanted", "number"), [(None, 0), ("1", 1), ("scarlett", 1), ("828", 2), ("hw:3", 2)]
)
def test_an_input_is_found_by_number_or_by_part_of_its_name(wanted, number):
    devices = inputs("default", "Scarlett 2i2: - (hw:1,0)", "MOTU 828 (hw:3,0)")
    assert find_input(wanted, devices).number == number


def test_a_number_is_not_taken_for_part_of_a_name():
    with pytest.raises(Unavailable, match="no input has the number 2"):
        find_input("2", inputs("Scarlett 2i2"))


def test_a_renumbered_input_is_found_again_and_no_other_takes_its_place():
    before = inputs("Mic (hw:0,0)", "USB (hw:1,0)")
    identity = identity_of(before[1], before)
    assert find_again(identity, inputs("USB (hw:2,0)", "Mic (hw:0,0)")).number == 0
    with pytest.raises(Unavailable):
        find_again(identity, inputs("Mic (hw:0,0)", "USB Camera (hw:1,0)"))


def test_nor_does_its_twin():
    both = inputs("USB (hw:1,0)", "USB (hw:2,0)")
    identity = identity_of(both[1], both)
    with pytest.raises(Unavailable):
        find_again(identity, both[:1])
    assert find_again(identity, both) == both[1]


@pytest.mark.parametrize(
    ("wanted", "names", "index"),
    [
        ("Box 128:0", ["Midi Through 14:0", "Box 129:0"], 1),
        ("Box 128:0", ["Boxer 128:0", "Box:Box MIDI 1 20:0", "Box 129:0"], 2),
        ("Box 24:0", ["Box 20:0", "Box 24:0"], 1),
        ("Box 24:1", ["Box 20:0", "Box 20:1"], 1),
        ("flo\u0308te", ["Synth", "FL\u00d6TE 20:0"], 1),
        ("mic", ["Line", "Mic (USB)", "Mic (USB)"], 1),
    ],
)
def test_a_port_is_found_whatever_its_number_or_spelling(wanted, names, index):
    assert find_by_name(wanted, names, "port") == index


def test_a_name_that_fits_two_is_refused_with_both():
    with pytest.raises(SettingError, match="'Box A', 'Box B'"):
        find_by_name("box", ["Box A", "Box B"], "port")


def test_of_two_devices_on_a_renumbered_card_only_the_same_one_is_taken():
    before, after = (inputs(f"PCM (hw:{n},0)", f"PCM (hw:{n},1)") for n in (0, 4))
    for identity in (identity_of(before[1], before), identity_of(before[1], before[1:])):
        assert find_again(identity, after) == find_input("PCM (hw:0,1)", after) == after[1]
        with pytest.raises(Unavailable):
            find_again(identity, after[:1])
    with pytest.raises(Unavailable):
        find_input("PCM (hw:0,1)", after[:1])


def test_a_busy_card_is_named_as_busy_and_no_other_takes_its_place():
    free, busy = inputs("USB Camera (hw:1,0)", "USB (hw:2,0)")
    devices = [free, replace(busy, blocked="in use by arecord.")]
    for find, name in [(find_input, "USB"), (find_again, identity_of(busy, devices))]:
        with pytest.raises(Unavailable, match=r"'USB \(hw:2,0\)' is in use by arecord"):
            find(name, devices)
    with pytest.raises(Unavailable, match="in use"):
        find_input(None, devices[1:])
    assert find_input("US", devices) == free


FOCUSRITE = "Analogue 1 + 2 (Focusrite USB Audio)"
WINDOWS = [
    InputDevice(n, name, system, 2, 48000, 0.01, not n)
    for n, (name, system) in enumerate(
        [
            (FOCUSRITE[:31], "MME"),
            (FOCUSRITE, "Windows DirectSound"),
            ("Focusrite USB ASIO", "ASIO"),
            (FOCUSRITE, "Windows WASAPI"),
            ("Analogue 1 + 2 (Focusrite)", "Windows WDM-KS"),
        ]
    )
]


@pytest.mark.parametrize(
    ("wanted", "number"), [("Focusrite", 3), (FOCUSRITE, 3), (FOCUSRITE[:31], 0), ("asio", 2)]
)
def test_on_windows_one_device_under_several_names_is_not_ambiguous(wanted, number):
    assert find_input(wanted, WINDOWS).number == number


def test_on_windows_an_input_comes_back_under_its_own_api():
    assert [find_again(identity_of(each, WINDOWS), WINDOWS) for each in WINDOWS] == WINDOWS


def test_on_windows_asking_for_asio_says_how_to_turn_it_on(monkeypatch):
    monkeypatch.setattr(device_list, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.delenv("SD_ENABLE_ASIO", raising=False)
    with pytest.raises(Unavailable, match="SD_ENABLE_ASIO"):
        find_input("ASIO", WINDOWS[:2])
