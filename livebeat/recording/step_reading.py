"""Reads a step from its line. The line may be damaged or a stranger's, so each value is checked."""

import functools
import json
import re
from dataclasses import is_dataclass, replace
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from livebeat.commands import COMMANDS, PROGRAM, Command, read_command
from livebeat.options import Options, read_nudge
from livebeat.recording import steps
from livebeat.repertoire.bar_numbers import read_bar
from livebeat.timeline import BeatEvent
from livebeat.tracking.performer.choices import Choices
from livebeat.values import validation

_KINDS = {kind.__name__: kind for kind in get_args(steps.Step)}
_LARGEST = {int: 2**48, float: 1e8}
_read_tempo = validation.number(10, 1000)
"""Wider than the tracker's range: a beat's tempo bends while it catches up with the music."""
_hints = functools.cache(get_type_hints)


def read_step(line: bytes) -> tuple[steps.Step, int]:
    """The step and its place. Raise ValueError if the line is not one."""
    try:
        keys = json.loads(line)
        return _checked(_typed(_KINDS[keys["step"]], keys)), _typed(int, keys["at"])
    except (KeyError, TypeError, RecursionError) as error:
        raise ValueError(error) from None


def _typed(kind: Any, given: Any) -> Any:
    """Make a `kind` of parsed JSON. Keys that only another release has are left out."""
    if kind is Any:
        return given
    if isinstance(kind, UnionType):
        return None if given is None else _typed((set(get_args(kind)) - {NoneType}).pop(), given)
    if isinstance(kind, type) and is_dataclass(kind):
        hints, keys = _hints(kind), _typed(dict, given)
        return kind(**{name: _typed(hints[name], keys[name]) for name in hints if name in keys})
    if get_origin(kind) in (tuple, list):
        return get_origin(kind)(_typed(get_args(kind)[0], each) for each in _typed(list, given))
    if kind in _LARGEST:
        if isinstance(given, int | kind) and abs(given) < _LARGEST[kind]:
            return kind(given)
    elif kind is bool and given in (0, 1):
        return bool(given)
    elif isinstance(given, get_origin(kind) or kind):
        return given
    raise TypeError(kind)


def _checked(step: steps.Step) -> steps.Step:
    match step:
        case steps.Begin():
            validation.sample_rate(step.sample_rate)
            Options.read(step.options)
        case steps.Sound():
            validation.whole(1, 10**6)(step.file)
            validation.whole(0, 2**32)(step.frame)
        case steps.LookAhead():
            validation.number(0, 10)(step.seconds)
        case steps.Learn() if not re.fullmatch("[0-9a-f]{16}", step.file):
            raise ValueError(step.file)
        case steps.Restore(choices, event):
            return steps.Restore(
                choices and _checked_choices(choices), event and _checked_event(event)
            )
        case steps.Apply(command):
            return replace(step, command=_checked_command(command))
        case steps.Decided(event):
            _checked_event(event)
    return step


def _checked_choices(choices: Choices) -> Choices:
    read_nudge(choices.nudge_ms)
    validation.optional(_read_tempo)(choices.expected_bpm)
    validation.optional(read_bar)(choices.next_bar)
    return replace(choices, settings=Options.check(choices.settings))


def _checked_event(event: BeatEvent) -> BeatEvent:
    _read_tempo(event.timeline.bpm)
    validation.whole(1, 16)(event.beats_per_bar)
    validation.whole(1, 16)(event.position)
    validation.whole(1, 1000)(event.place.phrase_bars)
    return event


def _checked_command(command: Command) -> Command:
    """Only a command to the tracker passes, so a recording cannot reach an output."""
    if command.name == PROGRAM:
        return Command(PROGRAM, validation.whole(0, 127)(command.value))
    return read_command(command.name, [command.value] if COMMANDS[command.name].reader else [])
