"""Where the band is, as the dashboard, the phone page and `ctl status` show it."""

import math
from dataclasses import dataclass, replace

from livebeat.outputs.cue_player import SURE_BAR
from livebeat.runtime.ipc.status import Snapshot
from livebeat.timeline import BeatEvent


@dataclass(frozen=True)
class ShownPlace:
    """Whatever is not known is None."""

    expected: bool = False
    """Whether music is playing that has not been recognised as the set list's present song."""
    bar: int | None = None
    section: str | None = None
    bar_of_section: int | None = None
    next_section: str | None = None
    bars_to_go: int | None = None
    confidence: float | None = None
    """In a learned song, the probability that the song and the bar are right."""
    chosen_bar: int | None = None
    """The number that the performer has given the next bar."""
    repeating: bool = False
    phrase_bar: int | None = None
    phrase_bars: int = 8
    breakdown: bool = False
    count: tuple[int, int] | None = None
    """The beats of a count-in that have been heard, and how many it is to have."""
    next_cue: str = ""
    """Its name, and when it comes."""
    disarmed: bool = False
    blackout: bool = False

    @property
    def in_doubt(self) -> bool:
        """Whether the place is too unsure for a cue to fire."""
        return self.confidence is not None and self.confidence < SURE_BAR

    @property
    def heading(self) -> str:
        """The section, or else what stands in its place."""
        if self.count:
            return "Count-in {} of {}".format(*self.count)
        if self.section:
            return self.section
        return "Breakdown" if self.breakdown else "Which song?" if self.expected else ""

    @property
    def coming(self) -> str:
        """The next section or the chosen bar, with when it comes."""
        if self.next_section and self.bars_to_go:
            again = " again" if self.repeating and self.next_section == self.section else ""
            if not self.chosen_bar or self.bars_to_go == 1:
                return f"{self.next_section}{again} in {self.bars_to_go}"
        if self.chosen_bar:
            return f"Bar {self.chosen_bar} next"
        return f"{self.section} again" if self.repeating and self.section else ""

    @property
    def sureness(self) -> str:
        if self.confidence is None:
            return ""
        return f"{'in doubt' if self.in_doubt else 'sure'} {100 * self.confidence:.0f} %"


def latest_beat(event: BeatEvent | None, now: float) -> BeatEvent | None:
    """The newest event, or the beat that it stands for by now, as while the engine restarts."""
    if not event:
        return None
    return event.after(max(math.floor(event.timeline.beat_at(now)) - event.timeline.beat, 0))


def _next_cue(snapshot: Snapshot, beat: BeatEvent | None) -> str:
    """Its bars to go are counted like a section's. They are not known across a coming jump."""
    show, tracking = snapshot.show, snapshot.tracking
    if not (cue := show.next_cue):
        return ""
    if beat and show.beats_to_cue is not None and not tracking.next_bar:
        bars = (beat.position - 1 + show.beats_to_cue) // beat.beats_per_bar
        if not (tracking.repeating and bars >= (beat.place.bars_to_go or 0)):
            return f"{cue.name} in {bars or 'this bar'}"
    return f"{cue.name} at {cue.where}"


def shown_place(snapshot: Snapshot, beat: BeatEvent | None) -> ShownPlace:
    tracking = snapshot.tracking
    count = (tracking.count[0], tracking.count[1]) if tracking.count else None
    shown = ShownPlace(
        chosen_bar=tracking.next_bar,
        count=count,
        next_cue=_next_cue(snapshot, beat),
        disarmed=snapshot.show.has_cues and not snapshot.show.cues_armed,
        blackout=snapshot.show.blackout,
    )
    if not (beat and beat.sounding):
        return shown
    place = beat.place
    # Before Start, only a learned song's bar has a number that means anything.
    numbered = beat.song_beat is not None or place.rehearsal_time is not None
    return replace(
        shown,
        expected=tracking.song_index is not None and place.song is None,
        bar=place.bar if numbered else None,
        section=place.section,
        bar_of_section=None if place.section_bar is None else place.bar - place.section_bar + 1,
        next_section=place.next_section,
        bars_to_go=place.bars_to_go,
        confidence=place.bar_confidence,
        repeating=tracking.repeating,
        phrase_bar=place.phrase_bar,
        phrase_bars=place.phrase_bars,
        breakdown=place.breakdown,
    )
