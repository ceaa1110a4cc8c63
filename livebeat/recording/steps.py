"""The steps of a recording: all that reached the tracker besides samples, and what it decided.

An engine's work is one *stretch*, which opens with `Begin`. Each step has a place `at` in its
stretch: the number of frames that the tracker had taken in. Run time is in seconds from the run's
first sample.
"""

import json
from dataclasses import dataclass, fields
from typing import Any

from livebeat.commands import Command
from livebeat.options import Options
from livebeat.timeline import BeatEvent
from livebeat.tracking.performer.choices import Choices
from livebeat.values.time_signature import TimeSignature

FORMAT = "livebeat recording"
VERSION = 1
LONGEST_SPAN_SECONDS = 120.0
"""Steps are written far more often than this, so a longer span between two is damage."""


@dataclass(frozen=True)
class Begin:
    """A new tracker. Whatever the last one knew comes to it only by `Restore`."""

    time: float
    """The run time of its first frame."""
    sample_rate: float
    options: dict[str, Any]
    input_lost: bool


@dataclass(frozen=True)
class Sound:
    """From here on, the samples are those of an audio file, from one of its frames."""

    file: int
    frame: int


@dataclass(frozen=True)
class Silence:
    """From here on, silence stands in for the input."""


@dataclass(frozen=True)
class Reached:
    """The tracker has got this far."""


@dataclass(frozen=True)
class LookAhead:
    seconds: float


@dataclass(frozen=True)
class Learn:
    index: int
    """The song's, in the set list."""
    file: str
    """From the engine, a path. In a recording, the digest that names its own copy."""


@dataclass(frozen=True)
class Restore:
    """Each stretch has one. What the tracker decided before it was not sent."""

    choices: Choices | None
    event: BeatEvent | None
    """In the stretch's time."""


@dataclass(frozen=True)
class Apply:
    command: Command
    time: float
    """When it was given, in the stretch's time."""


@dataclass(frozen=True)
class Decided:
    event: BeatEvent
    """In run time."""
    sent: float
    """The run time at which it left for the clock."""
    origin: float = 0.0
    """The machine's time at run time 0, as it then seemed. It moves if the input stalls."""


@dataclass(frozen=True)
class Lost:
    """The disk fell so far behind that audio or steps were dropped just before this."""


@dataclass(frozen=True)
class End:
    """The run ended in good order."""

    time: float


Step = (Begin | Sound | Silence | Reached | Lost | End) | (
    LookAhead | Learn | Restore | Apply | Decided
)


def line_of(step: Step, at: int) -> bytes:
    keys = {"step": type(step).__name__, "at": at, **_keys_of(step)}
    return json.dumps(keys, default=_keys_of, separators=(",", ":")).encode() + b"\n"


def plain_options(options: Options) -> dict[str, Any]:
    """The options as JSON holds them, and as `Options.read` takes them."""
    given = _keys_of(options)
    if isinstance(meter := options.beats_per_bar, TimeSignature):
        given["beats_per_bar"] = meter.text
    return given


def _keys_of(value: Any) -> dict[str, Any]:
    return {each.name: getattr(value, each.name) for each in fields(value)}
