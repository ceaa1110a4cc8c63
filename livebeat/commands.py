"""The performer's commands. Keys, OSC, MIDI, phones, `ctl` and the docs all map onto these."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from livebeat.errors import SettingError
from livebeat.options import read_beats_per_bar, read_nudge, read_offset
from livebeat.tracking.performer import actions
from livebeat.tracking.performer.actions import Action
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
    action: Callable[[Any, float], Action] | None = None
    """Makes what the tracker takes, from the value and the time at which it was given."""
    default: Any = None
    """The value, if it may be left out."""


def _button(key: str, text: str, action: Action) -> Definition:
    return Definition(key, text, action=lambda value, time: action)


def _timed(key: str, text: str, make: Callable[[float], Action]) -> Definition:
    return Definition(key, text, action=lambda value, time: make(time))


def _valued(
    key: str, text: str, form: str, reader: Reader[Any], make: Callable[[Any], Action]
) -> Definition:
    return Definition(key, text, form, reader, lambda value, time: make(value))


def _setting(key: str, text: str, form: str, reader: Reader[Any], option: str) -> Definition:
    return _valued(key, text, form, reader, partial(actions.Configure, option))


def _read_bar_or_section(given: Any) -> str:
    """OSC senders give a bar's number as a float."""
    return validation.text(int(given) if isinstance(given, float) and given.is_integer() else given)


COMMANDS = {
    "tap": _timed(
        "space", "Tap the beat: two or more taps give the tempo and the phase.", actions.Tap
    ),
    "one": _timed("1", "The nearest beat is the first of the bar.", actions.One),
    "half": _button("h", "Go on at half the tempo.", actions.ScaleTempo(1 / 2)),
    "double": _button("d", "Go on at double the tempo.", actions.ScaleTempo(2)),
    "third": _button("3", "Go on at a third of the tempo.", actions.ScaleTempo(1 / 3)),
    "triple": _button("t", "Go on at three times the tempo.", actions.ScaleTempo(3)),
    "flip": _button("f", "Move to the off-beat.", actions.Flip()),
    "earlier": _button("left", "Nudge the beat 10 ms earlier, until beats cease.", actions.EARLIER),
    "later": _button("right", "Nudge the beat 10 ms later, until beats cease.", actions.LATER),
    "nudge": _valued(
        "", "Nudge the beat by any amount, up to 250 ms.", "MS", read_nudge, actions.Nudge
    ),
    "hold": _valued(
        "o", "Keep the tempo and ignore the input.", "on|off", validation.switch, actions.Hold
    ),
    "start": _button("s", "Start the receivers from the top, on the next bar.", actions.Start()),
    "stop": _button(
        "x", "Stop the receivers on the next bar, until `start` or `reset`.", actions.Stop()
    ),
    "end": _button("z", "End the song: Stop now, and arm the set list's next song.", actions.End()),
    "set_bpm": _valued(
        "b", "Set the tempo, and track near it.", "BPM", validation.bpm, actions.SetTempo
    ),
    "set_range": _setting(
        "r", "Set the tempos to consider.", "LO-HI", validation.bpm_range, "bpm_range"
    ),
    "set_beats_per_bar": _setting(
        "m", "Set the meter.", "N|auto", read_beats_per_bar, "beats_per_bar"
    ),
    "set_offset": _setting("e", "Set the global offset.", "MS", read_offset, "offset"),
    "reset": _button(
        "ctrl+r", "End the beats, forget the song, and listen afresh.", actions.Reset()
    ),
    "next": _button("n", "Go to the next song of the set list.", actions.StepSong(1)),
    "previous": _button("p", "Go to the previous song of the set list.", actions.StepSong(-1)),
    "song": _valued(
        "", "Go to a song of the set list.", "N|NAME", validation.text, actions.ChooseSong
    ),
    "locate": _valued(
        "/",
        "The next bar is this one, or this section's first.",
        "BAR|SECTION",
        _read_bar_or_section,
        actions.Locate,
    ),
    "bar_back": _button("-", "Count one bar less, from the next bar.", actions.StepBar(-1)),
    "bar_on": _button("+", "Count one bar more, from the next bar.", actions.StepBar(1)),
    "again": _button("up", "When this section ends, play it again.", actions.RepeatSection()),
    "next_section": _button("down", "The next bar begins the next section.", actions.NextSection()),
    "phrase": _timed("8", "The nearest bar line begins a phrase.", actions.Phrase),
}
"""These steer the tracker and the set list."""
PROGRAM = "program"
"""The name of the command that a MIDI program change gives. It cannot be typed."""


class ForOutput(NamedTuple):
    """The value of a command to one output."""

    output: str
    """Its name, or a part that fits no other."""
    value: float | str


def _read_on_off_toggle(given: Any) -> str:
    if str(given).strip().lower() == "toggle":
        return "toggle"
    return "on" if validation.switch(given) else "off"


def _read_mute(given: Any) -> ForOutput:
    if isinstance(given, list | tuple):
        output, state = given
    else:
        typed = re.fullmatch(r"(?is)(.*?)(?:(?:^|\s+)(on|off|toggle))?", validation.text(given))
        assert typed
        output, state = typed[1], typed[2] or "on"
        if not output:
            raise SettingError("it names no output. Put one first, as in `mute Link on`.")
    return ForOutput(validation.text(output), _read_on_off_toggle(state))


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
SHOW_COMMANDS = {
    "blackout": Definition(
        "0",
        "Darken the lights at once, or let them play again. MIDI goes on.",
        "on|off|toggle",
        _read_on_off_toggle,
        default="on",
    ),
    "cues": Definition("5", "Arm or disarm the cues.", "on|off|toggle", _read_on_off_toggle),
    "fire": Definition(
        "", "Send one cue now, even while they are disarmed.", "NAME|SONG.N", validation.text
    ),
}
"""These go to the clock, so they work with no tracker."""
MARK = "mark"
ALL_COMMANDS = (
    COMMANDS
    | OUTPUT_COMMANDS
    | SHOW_COMMANDS
    | {MARK: Definition(".", "Mark this moment, to find it in the recording's report.")}
)


@dataclass(frozen=True)
class Command:
    """A command whose value has been checked."""

    name: str
    value: Any = None

    def action(self, time: float) -> Action:
        """What the tracker takes for one of `COMMANDS`, given at a time on its clock."""
        if self.name == PROGRAM:
            return actions.ChooseProgram(self.value)
        make = COMMANDS[self.name].action
        assert make
        return make(self.value, time)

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
        if not arguments and definition.default is not None:
            return Command(name, definition.default)
        if not arguments:
            raise SettingError(f"it needs a value. Add {definition.form}.")
        return Command(name, definition.reader(arguments[0] if len(arguments) == 1 else arguments))


def parse_command(text: str) -> Command:
    """Read a command as it is typed, such as `set_bpm 128`."""
    name, *rest = text.split(maxsplit=1) or [""]
    return read_command(name.lower().replace("-", "_"), [each.strip() for each in rest])
