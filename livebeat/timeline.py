"""What the core tells the world: beats, and the timeline that every output reads."""

from dataclasses import dataclass
from enum import StrEnum


class State(StrEnum):
    NO_SIGNAL = "no signal"
    LISTENING = "listening"
    LOCKED = "locked"
    HOLDING = "holding"


@dataclass(frozen=True, slots=True)
class Beat:
    """A beat that is about to sound. It is never revised."""

    time: float
    """Seconds from the first sample."""
    bpm: float
    confidence: float
    """From 0 to 1."""
    position: int
    """1 is the first beat of the bar."""


@dataclass(frozen=True, slots=True)
class Timeline:
    """A tempo, and the time of one numbered beat."""

    bpm: float
    beat: int
    time: float

    @property
    def period(self) -> float:
        return 60 / self.bpm

    def time_of(self, beat: float) -> float:
        return self.time + (beat - self.beat) * self.period

    def beat_at(self, time: float) -> float:
        return self.beat + (time - self.time) / self.period


@dataclass(frozen=True, slots=True)
class Cue:
    """All that is decided about one beat. If no later cue comes, it stands for later beats too."""

    timeline: Timeline
    position: int = 1
    beats_per_bar: int = 4
    confidence: float = 1.0
    sounding: bool = True
    """False once beats have ceased. The pulse goes on, for the ticks."""
    playing: bool = True
    """Whether the receivers' transport should run."""

    def position_of(self, beat: int) -> int:
        return (self.position - 1 + beat - self.timeline.beat) % self.beats_per_bar + 1
