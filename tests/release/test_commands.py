"""The commands of 0.1.0 and 0.2.0 are still taken, as text (`ctl`, a MIDI map) and by OSC."""

import pytest
from pythonosc.osc_message_builder import OscMessageBuilder

from livebeat.commands import Command, parse_command
from livebeat.remote.osc_server import commands_in

BUTTONS = "tap one half double flip earlier later start stop reset next previous".split()
BUTTONS += ["third", "triple"]  # Since 0.2.0.
WITH_VALUES = [
    ("nudge -20", [-20], -20),
    ("hold on", [1], True),
    ("hold off", [0.0], False),
    ("set_bpm 128.5", [128.5], 128.5),
    ("set_range 70-140", [70, 140], (70, 140)),
    ("set_beats_per_bar 3", [3.0], 3),
    ("set_beats_per_bar auto", ["auto"], None),
    ("set_offset 15", [15], 15),
    ("song 2", [2], "2"),
    ("song Slow waltz", ["Slow waltz"], "Slow waltz"),
    # Since 0.2.0.
    ("mute resolume", ["resolume", 1], ("resolume", "on")),
    ("mute My drums off", ["My drums", 0.0], ("My drums", "off")),
    ("mute resolume toggle", ["resolume toggle"], ("resolume", "toggle")),
    ("set_output_offset link -20", ["link", -20], ("link", -20)),
]
"""The text, the OSC arguments, and the value that both give."""


def by_osc(name, *arguments):
    builder = OscMessageBuilder(f"/livebeat/{name}")
    for argument in arguments:
        builder.add_arg(argument)
    return list(commands_in(builder.build().dgram))


@pytest.mark.parametrize("name", BUTTONS)
def test_a_button_acts_on_a_press_and_not_on_a_release(name):
    assert [parse_command(name)] == by_osc(name) == by_osc(name, 1.0) == [Command(name)]
    assert by_osc(name, 0.0) == []


@pytest.mark.parametrize(("text", "arguments", "value"), WITH_VALUES)
def test_a_command_takes_the_value_that_it_took(text, arguments, value):
    name = text.split()[0]
    assert [parse_command(text)] == by_osc(name, *arguments) == [Command(name, value)]
