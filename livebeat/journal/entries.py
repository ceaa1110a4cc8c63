"""An entry of the journal, as a line of JSON and as a line of the log."""

import json
from dataclasses import dataclass, field
from typing import Any

from livebeat.commands import Command

_TIME_DIGITS = 4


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
            cause = "as asked" if entry["asked"] else "to follow the music"
            return f"moved from bar {entry['from_bar']} to bar {entry['bar']}, {cause}"
        case "section":
            return f"{entry['name']}, from bar {entry['bar']}"
        case "clipping":
            return "the input is clipping. Turn its gain down."
        case "mark":
            return f"mark {entry['number']}"
    return ""
