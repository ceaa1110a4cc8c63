"""Adds, removes, mutes and offsets one output.

Each function returns the settings that change, and raises `LivebeatError` if that cannot be done.
An output is given by its target's `name`, by its own, or by a part of that which fits no other.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from livebeat.backends.midi_ports import VIRTUAL_NAME, has_virtual_port
from livebeat.commands import Command
from livebeat.config.settings import TARGET_LISTS, Settings
from livebeat.config.targets import MidiTarget, Target
from livebeat.errors import SettingError
from livebeat.outputs.base import Output
from livebeat.outputs.factory import build_outputs
from livebeat.values.name_matching import find_by_name, folded

Changes = dict[str, Any]
_REMOVALS: dict[str, Changes] = {
    "link": {"link": False, "link_mute": False},
    "led": {"beat_led": None, "lock_led": None, "led_mute": False},
}


def commanded(settings: Settings, command: Command) -> Changes:
    """Carry out one of `OUTPUT_COMMANDS`."""
    wanted, value = command.value
    output, index = _find(settings, wanted)
    key = "mute" if command.name == "mute" else "offset"
    if key == "mute":
        value = not output.muted if value == "toggle" else value == "on"
    if output.setting not in TARGET_LISTS:
        return {f"{output.setting}_{key}": value}
    targets = _targets(settings, output.setting)
    targets[index] = replace(targets[index], **{key: value})
    return {output.setting: tuple(targets)}


def added(settings: Settings, setting: str, text: str = "") -> Changes:
    """`setting` is `link` or one of `TARGET_LISTS`, and `text` is what its flag would take."""
    if setting == "link" and settings.link:
        raise SettingError("Link is there already. Mute it or offset it instead.")
    changes: Changes = {"link": True}
    if setting in TARGET_LISTS:
        present = _targets(settings, setting) if has_virtual_port() else getattr(settings, setting)
        changes = {setting: (*present, *Settings.check({setting: text})[setting])}
    build_outputs(replace(settings, **changes))
    return changes


def removed(settings: Settings, wanted: str) -> Changes:
    output, index = _find(settings, wanted)
    if output.setting not in TARGET_LISTS:
        return _REMOVALS[output.setting]
    targets = _targets(settings, output.setting)
    del targets[index]
    changes: Changes = {output.setting: tuple(targets)}
    if any(each.name == output.name for each in build_outputs(replace(settings, **changes))):
        raise SettingError(f"{output.name} stays while it is the only MIDI port. Mute it instead.")
    return changes


def find_output(wanted: str, outputs: Sequence[Output]) -> Output:
    """Raise `Unavailable` if there is none, and `SettingError` if several match."""
    for output in outputs:
        if output.label and folded(output.label) == folded(wanted.strip()):
            return output
    wanted = re.sub(r"(?i)^artnet\b", "Art-Net", wanted)  # As its flag is spelt.
    return outputs[find_by_name(wanted, [each.name for each in outputs], "output")]


def _find(settings: Settings, wanted: str) -> tuple[Output, int]:
    """The output, and its place among those of its setting."""
    outputs = build_outputs(settings)
    if not outputs:
        raise SettingError("this run has no outputs. Add one first.")
    output = find_output(wanted, outputs)
    listed = getattr(settings, output.setting) if output.setting in TARGET_LISTS else ()
    return output, listed.index(output.target) if listed else 0


def _targets(settings: Settings, setting: str) -> list[Target]:
    """With no MIDI port named, the virtual one is in use."""
    return list(getattr(settings, setting)) or [MidiTarget(VIRTUAL_NAME)] * (setting == "midi")
