"""What the front remembers for a new engine, so that it goes on where the last left off."""

from dataclasses import dataclass

from livebeat.outputs.output import TimedCue
from livebeat.runtime.snapshot import Tracking


@dataclass
class Handover:
    origin: float | None = None
    """The host time of the run's first sample."""
    source_origin: float | None = None
    """The same for the present input."""
    identity: str | None = None
    timed: TimedCue | None = None
    tracking: Tracking | None = None
