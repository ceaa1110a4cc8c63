"""An entry of the journal, as a line of JSON and as a line of the log."""

import json
from dataclasses import dataclass, field
from typing import Any

from livebeat.commands import Command

_TIME_DIGITS = 4
_NAME = str | None
_KEYS: dict[str, dict[str, Any]] = {
    "beat": {"bpm": float, "confidence": float, "bar": int, "song": _NAME},
    "state": {"state": str},
    **{event: {"number": int, "name": str} for event in ("song", "recognised")},
    **{event: {"bar": int} for event in ("start", "stop", "end", "phrase", "breakdown", "drop")},
    "move": {"bar": int, "from_bar": int, "beats": int, "asked": bool},
    "section": {"name": str, "bar": int},
    "cue": {"name": str, "timing": str},
    "command": {"name": str, "text": str, "error": _NAME},
    "mark": {"number": int},
    "dropout": {},
    "clipping": {},
    "warning": {"text": str},
}
"""For each event, the keys that a report relies on, with their types."""
_LARGEST = 1e8


@dataclass(frozen=True, slots=True)
class Entry:
    """One thing that happened. docs/wire-formats.md lists the events, and the keys of each."""

    event: str
    time: float
    """Seconds from the run's first sample."""
    keys: dict[str, Any] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Any:
        """None for a key that it does not have."""
        return self.keys.get(key)

    def as_json(self) -> str:
        time = round(float(self.time), _TIME_DIGITS)
        return json.dumps({"event": self.event, "time": time, **self.keys})


def read_entry(line: bytes) -> Entry | None:
    """Raise ValueError if the line is damaged. Return None for an event of a later release."""
    try:
        keys = json.loads(line, parse_constant=_no_number, parse_float=_bounded, parse_int=_whole)
        event, time = keys.pop("event"), keys.pop("time")
        if event not in _KEYS:
            return None
        fits = all(isinstance(keys[name], kind) for name, kind in _KEYS[event].items())
        if fits and time >= -1 and keys.get("bpm", 1) >= 1:
            return Entry(event, float(time), keys)
    except (AttributeError, KeyError, TypeError, RecursionError):
        pass
    raise ValueError("it is no entry")


def _no_number(text: str) -> float:
    raise ValueError(text)


def _bounded(text: str) -> float:
    return number if abs(number := float(text)) < _LARGEST else _no_number(text)


def _whole(text: str) -> int:
    return int(_bounded(text))


def command_entry(command: Command, time: float, error: BaseException | None) -> Entry:
    """`error` is why the command did not run, if it did not."""
    keys = {"name": command.name, "text": str(command), "error": str(error) if error else None}
    return Entry("command", time, keys)


def log_line(entry: Entry) -> str:
    """The words for an entry that the log tells of by itself. Otherwise an empty string."""
    match entry.event:
        case "song":
            return f"song {entry['number']}: {entry['name']}"
        case "recognised":
            return f"recognised {entry['name']}"
        case "start":
            return f"Start at bar {entry['bar']}"
        case "stop":
            return f"Stop at bar {entry['bar']}"
        case "move":
            cause = "for a command or a new song" if entry["asked"] else "to follow the music"
            return f"moved from bar {entry['from_bar']} to bar {entry['bar']}, {cause}"
        case "section":
            return f"{entry['name']}, from bar {entry['bar']}"
        case "breakdown" | "drop":
            return f"{entry.event} in bar {entry['bar']}"
        case "cue":
            return f"cue {entry['name']}, to {entry['output']}, {entry['timing']}"
        case "clipping":
            return "the input is clipping. Turn its gain down."
        case "mark":
            return f"mark {entry['number']}"
    return ""
