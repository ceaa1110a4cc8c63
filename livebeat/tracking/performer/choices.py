"""All that the performer has chosen, as one value.

It is also the checkpoint from which a new engine goes on. So this module imports nothing heavy:
the supervisor keeps the value between engines.
"""

from dataclasses import dataclass, field, replace
from typing import Any

from livebeat.timeline import BeatEvent


@dataclass(frozen=True)
class Choices:
    """The beat and its place in the song travel separately, as the last `BeatEvent`."""

    # These last until the performer changes them.
    settings: dict[str, Any] = field(default_factory=dict)
    """The options that commands or the present song have put in place of the run's."""
    held: bool = False
    armed: bool = True
    """Whether the transport is to run. A change takes effect on the next downbeat."""
    song_index: int | None = None
    """The present song of the set list."""
    song_awaited: bool = False
    """Whether it became the present song when the last one ended, and has yet to begin."""
    song_known: bool = False
    """Whether it was recognised or chosen. Until then, a learned song is only expected."""
    song_chosen: bool = False
    """Whether the performer chose it. No other is then recognised before it has been heard."""

    # These last for one song.
    nudge_ms: float = 0.0
    expected_bpm: float | None = None
    """A tempo that a command or the set list gave, while it still applies."""
    level: bool = False
    """Whether the metrical level is the performer's. The judge may then not change it."""
    phase: bool = False
    """The same for which half of the beat is the beat."""
    one: bool = False
    """The same for the downbeat. The meter may still be the music's."""
    phrase_set: bool = False
    """Whether the count of the phrase is the performer's. That lasts for some phrases."""
    flipped: bool = False
    """Whether the last `flip` moved the bar half a beat later, so that the next moves it back."""

    # These wait for a beat to carry them out.
    starting: bool = False
    """Whether the receivers are to start from the top on the next downbeat."""
    ceasing: bool = False
    """Whether the beats are to end."""
    next_bar: int | None = None
    """The number that the next bar is to have."""
    repeating: bool = False
    """Whether this section is to be played again."""

    def after(self, event: BeatEvent) -> "Choices":
        """These choices, without the waiting ones that a later event has carried out."""
        begun = event.place.bar if event.position == 1 and event.song_beat is not None else None
        located = begun is not None and begun == self.next_bar
        return replace(
            self,
            starting=self.starting and event.song_beat != 0 and not located,
            ceasing=self.ceasing and event.sounding,
            next_bar=None if located else self.next_bar,
            repeating=self.repeating and (begun is None or begun != event.place.section_bar),
        )
