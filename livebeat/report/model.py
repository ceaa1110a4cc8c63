"""What a report is made of. Times are seconds from the run's first sample."""

from array import array
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from livebeat.journal.entries import Entry
from livebeat.repertoire.songs import Song


class Span(NamedTuple):
    start: float
    end: float

    @property
    def seconds(self) -> float:
        return self.end - self.start


class Line(NamedTuple):
    """A sentence about one moment."""

    time: float
    kind: str
    """The event that it tells of, or `hold`."""
    text: str


@dataclass
class Performance:
    """One song as it was played, from its first beat to its last."""

    name: str | None = None
    times: "array[float]" = field(default_factory=lambda: array("d"))
    """Of its beats. The next three have a value for each."""
    bpms: "array[float]" = field(default_factory=lambda: array("f"))
    confidences: "array[float]" = field(default_factory=lambda: array("f"))
    bars: "array[int]" = field(default_factory=lambda: array("q"))
    entries: list[Entry] = field(default_factory=list)
    """All but its beats, with those from the pause before it."""
    holds: list[Span] = field(default_factory=list)
    running: list[Span] = field(default_factory=list)
    """When the receivers ran."""
    end: float = 0.0
    ending: str = ""
    """`ceased`, `next` if it ran into another, or `cut` if the run ended first."""

    @property
    def start(self) -> float:
        return self.times[0]

    @property
    def bpm(self) -> float:
        return median(self.bpms)

    @property
    def last_hold(self) -> Span | None:
        """The hold that lasted until its end, if any."""
        return self.holds[-1] if self.holds and self.holds[-1].end >= self.end else None

    def of(self, *events: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.event in events]

    def commands(self, *names: str) -> list[Entry]:
        """Those of these commands that ran."""
        return [each for each in self.of("command") if each["name"] in names and not each["error"]]


@dataclass(frozen=True)
class Chapter:
    """The report's part about one performance."""

    title: str
    summary: str
    performance: Performance
    lines: list[Line]
    advice: list[str]


@dataclass(frozen=True)
class Subject:
    """What was played, and how."""

    title: str
    songs: list[Song]
    remarks: list[str] = field(default_factory=list)
    """What the reader must know first, such as damage."""
    verdict: str = ""
    """How a replay compares with its run."""
    differences: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Report:
    subject: Subject
    seconds: float
    figures: list[tuple[str, str]]
    """Each a value and what it counts, such as `2` and `moves`."""
    chapters: list[Chapter]
    last_lines: list[Line]
    """About what came after the last beat."""
    advice: list[str]
