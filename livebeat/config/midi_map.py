"""Which MIDI notes and controllers give which commands."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from livebeat.commands import PROGRAM, Command, parse_command
from livebeat.errors import SettingError
from livebeat.values import validation

_NOTE_OFF, _NOTE_ON, _CONTROLLER, _PROGRAM = 0x80, 0x90, 0xB0, 0xC0
_FOLLOWS_SWITCH = "hold"
"""With no value of its own, this command is on while the pedal or key is down."""


@dataclass(frozen=True)
class Trigger:
    kind: str
    """`note` or `cc`."""
    number: int
    channel: int | None = None

    def __str__(self) -> str:
        return f"{self.kind} {self.number}" + (f" channel {self.channel}" if self.channel else "")


def read_trigger(text: str) -> Trigger:
    match = re.fullmatch(r"\s*(note|cc)\s*(\d{1,9})(?:\s+channel\s*(\d{1,9}))?\s*", text.lower())
    if not match:
        raise SettingError('not a MIDI trigger. Write "note 60", "cc 64" or "cc 64 channel 2".')
    channel = validation.whole(1, 16)(match[3]) if match[3] else None
    return Trigger(match[1], validation.whole(0, 127)(match[2]), channel)


def read_midi_map(value: Any) -> dict[Trigger, str]:
    if not isinstance(value, Mapping):
        raise SettingError('give a table of triggers and commands, such as "cc 64" = "tap".')
    mapping = {}
    for trigger, command in value.items():
        with validation.error_context(validation.short_repr(str(trigger))):
            if validation.text(command).strip().lower() == _FOLLOWS_SWITCH:
                command = _FOLLOWS_SWITCH
            else:
                parse_command(str(command))
            mapping[read_trigger(str(trigger))] = command
    return mapping


def decode(message: Sequence[int]) -> tuple[Trigger, bool] | None:
    """The key or pedal that a message is about, and whether it is down."""
    kind = message[0] & 0xF0 if len(message) == 3 else 0
    if kind not in (_NOTE_OFF, _NOTE_ON, _CONTROLLER):
        return None
    channel = (message[0] & 0x0F) + 1
    if kind == _CONTROLLER:
        return Trigger("cc", message[1], channel), message[2] >= 64
    return Trigger("note", message[1], channel), kind == _NOTE_ON and message[2] > 0


class MidiMap:
    def __init__(self, mapping: Mapping[Trigger, str]) -> None:
        self.mapping = dict(mapping)
        self._values: dict[Trigger, int] = {}

    def command_for(self, message: Sequence[int]) -> Command | None:
        """The command that a MIDI message gives, if any. A program change gives `program`."""
        if len(message) == 2 and message[0] & 0xF0 == _PROGRAM:
            return Command(PROGRAM, message[1])
        if not (decoded := decode(message)):
            return None
        trigger, down = decoded
        text = self.mapping.get(trigger) or self.mapping.get(Trigger(trigger.kind, trigger.number))
        if not text:
            return None
        if text == _FOLLOWS_SWITCH:
            return Command(text, down)
        before, self._values[trigger] = self._values.get(trigger, 0), message[2]
        # A continuous pedal sweeps through many values in one press, while some footswitches
        # send the same one at each press and nothing on release.
        swept = trigger.kind == "cc" and before >= 64 and before != message[2]
        return parse_command(text) if down and not swept else None
