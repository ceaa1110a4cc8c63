"""A pulse that the clock is to take at once, and what about it is then settled."""

from dataclasses import dataclass

from livebeat.timeline import Timeline


@dataclass(frozen=True)
class ForcedGrid:
    grid: Timeline
    level: bool = False
    """Whether the performer chose its metrical level."""
    phase: bool = False
    """Whether the performer chose which half of the beat is the beat."""
    one: float | None = None
    """The time of a downbeat, in seconds."""
    meter: int | None = None
    bar: bool = False
    """Whether the performer chose that downbeat."""
    counted_in: bool = False

    def added_to(self, earlier: "ForcedGrid") -> "ForcedGrid":
        """This grid, with what an earlier command in the same beat had settled."""
        return ForcedGrid(
            self.grid,
            self.level or earlier.level,
            self.phase or earlier.phase,
            earlier.one if self.one is None else self.one,
            self.meter or earlier.meter,
            self.bar or earlier.bar,
            self.counted_in or earlier.counted_in,
        )
