"""The performer's commands. Keys, OSC, MIDI, phones, `ctl` and the docs all map onto these."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from livebeat.errors import SettingError
from livebeat.options import read_beats_per_bar, read_nudge, read_offset
from livebeat.values import validation
from livebeat.values.validation import Reader


@dataclass(frozen=True)
class Definition:
    key: str
    """The dashboard's key, if it has one."""
    help: str
    form: str = ""
    """How its value is written. A button has none."""
    reader: Reader[Any] | None = None


COMMANDS = {
    "tap": Definition("space", "Tap the beat: two or more taps give the tempo and the phase."),
    "one": Definition("1", "The nearest beat is the first of the bar."),
    "half": Definition("h", "Go on at half the tempo."),
    "double": Definition("d", "Go on at double the tempo."),
    "third": Definition("3", "Go on at a third of the tempo."),
    "triple": Definition("t", "Go on at three times the tempo."),
    "flip": Definition("f", "Move to the off-beat."),
    "earlier": Definition("left", "Nudge the beat 10 ms earlier, until beats cease."),
    "later": Definition("right", "Nudge the beat 10 ms later, until beats cease."),
    "nudge": Definition("", "Nudge the beat by any amount, up to 250 ms.", "MS", read_nudge),
    "hold": Definition("o", "Keep the tempo and ignore the input.", "on|off", validation.switch),
    "start": Definition("s", "Start the receivers from the top, on the next bar."),
    "stop": Definition("x", "Stop the receivers on the next bar, until `start` or `reset`."),
    "set_bpm": Definition("b", "Set the tempo, and track near it.", "BPM", validation.bpm),
    "set_range": Definition("r", "Set the tempos to consider.", "LO-HI", validation.bpm_range),
    "set_beats_per_bar": Definition("m", "Set the meter.", "N|auto", read_beats_per_bar),
    "set_offset": Definition("e", "Set the global offset.", "MS", read_offset),
    "reset": Definition("ctrl+r", "End the beats, forget the song, and listen afresh."),
    "next": Definition("n", "Go to the next song of the set list."),
    "previous": Definition("p", "Go to the previous song of the set list."),
    "song": Definition("", "Go to a song of the set list.", "N|NAME", validation.text),
}
"""These steer the tracker and the set list."""


class ForOutput(NamedTuple):
    """The value of a command to one output."""

    output: str
    """Its name, or a part that fits no other."""
    value: float | str


def _read_mute(given: Any) -> ForOutput:
    if isinstance(given, list | tuple):
        output, state = given
    else:
        typed = re.fullmatch(r"(?is)(.*?)(?:(?:^|\s+)(on|off|toggle))?", validation.text(given))
        assert typed
        output, state = typed[1], typed[2] or "on"
        if not output:
            raise SettingError("it names no output. Put one first, as in `mute Link on`.")
    if str(state).lower() == "toggle":
        return ForOutput(validation.text(output), "toggle")
    return ForOutput(validation.text(output), "on" if validation.switch(state) else "off")


def _read_output_offset(given: Any) -> ForOutput:
    if not isinstance(given, list | tuple):
        if not (typed := re.fullmatch(r"(?is)(.*?\S)\s+(\S+(?:\s*ms)?)", str(given))):
            raise SettingError("it needs an output and an offset. Give both, such as Link -20.")
        given = typed.groups()
    output, offset = given
    return ForOutput(validation.text(output), read_offset(offset))


OUTPUT_COMMANDS = {
    "mute": Definition(
        "", "Silence one output, or let it play again.", "OUTPUT on|off|toggle", _read_mute
    ),
    "set_output_offset": Definition(
        "", "Set one output's own offset.", "OUTPUT MS", _read_output_offset
    ),
}
"""These change one output's settings, and never reach the tracker."""
ALL_COMMANDS = COMMANDS | OUTPUT_COMMANDS


@dataclass(frozen=True)
class Command:
    """A command whose value has been checked."""

    name: str
    value: Any = None

    def __str__(self) -> str:
        """As it would be typed."""
        value = self.value
        if isinstance(value, bool):
            value = "on" if value else "off"
        elif value is None:
            value = "auto" if self.name == "set_beats_per_bar" else ""
        parts = value if isinstance(value, tuple) else [value]
        joint = " " if isinstance(value, ForOutput) else "-"
        text = joint.join(f"{part:g}" if isinstance(part, float) else str(part) for part in parts)
        return f"{self.name} {text}".rstrip()


def definition_of(name: str) -> Definition:
    if name not in ALL_COMMANDS:
        raise validation.unknown("command", name, ALL_COMMANDS)
    return ALL_COMMANDS[name]


def read_command(name: str, arguments: Sequence[Any] = ()) -> Command:
    definition = definition_of(name)
    with validation.error_context(name):
        if not definition.reader:
            if arguments:
                raise SettingError("it takes no value. Leave that out.")
            return Command(name)
        if not arguments:
            raise SettingError(f"it needs a value. Add {definition.form}.")
        return Command(name, definition.reader(arguments[0] if len(arguments) == 1 else arguments))


def parse_command(text: str) -> Command:
    """Read a command as it is typed, such as `set_bpm 128`."""
    name, *rest = text.split(maxsplit=1) or [""]
    return read_command(name.lower().replace("-", "_"), [each.strip() for each in rest])
