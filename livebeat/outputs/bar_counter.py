"""Follows the events' bars and beats, and notices when they jump."""

from livebeat.timeline import BeatEvent

JUMP_SECONDS = 0.04
"""A beat further than this from its predicted time counts as a jump, not a correction."""


class BarCounter:
    """Call `advance` with the event of every beat, as that beat is played."""

    def __init__(self) -> None:
        self.bar = 0
        """See `Place.bar`."""
        self.count = 0
        """Beats from the start of bar 1, as if every bar had been whole."""
        self.jumped = False
        """Whether this beat breaks from the last: in time, tempo, meter, position or bar."""
        self._last: BeatEvent | None = None

    def advance(self, event: BeatEvent) -> None:
        last, self._last = self._last, event if event.sounding else None
        if last is None or event.timeline.beat != last.timeline.beat + 1:
            self.jumped = True
        else:
            expected = last.after(1)
            self.jumped = (
                event.song_beat == 0
                or (event.position, event.beats_per_bar) != (expected.position, last.beats_per_bar)
                or event.place.bar != expected.place.bar
                or abs(event.timeline.time - expected.timeline.time) > JUMP_SECONDS
                or abs(event.timeline.period - last.timeline.period) > JUMP_SECONDS
            )
        self.bar = event.place.bar
        self.count = max(self.bar - 1, 0) * event.beats_per_bar + event.position - 1
