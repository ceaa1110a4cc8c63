"""What a judge is asked, and what it reports. Times are in seconds."""

from collections.abc import Collection
from typing import NamedTuple, Protocol

from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.changes import Change
from livebeat.tracking.judges.expectation import Expectation

RECENT_SECONDS = 3.0
"""The stretch over which a pulse's strength is measured, and a new song's tempo is induced."""


class Scope(NamedTuple):
    """What is being looked for, and what the song has been like so far."""

    since: float
    """Audio before this time is no evidence."""
    bpm_range: tuple[float, float]
    meter: int | None
    strict: bool = True
    """False if the range only says which level to take, and a new song may lie outside it."""
    usual_height: float = 0.0
    """The mean height of the song's beats in the flux."""
    usual_strength: float = 0.0
    hushed: bool = False
    """Whether the last second was far quieter than the song."""
    expectation: Expectation | None = None
    """The pulse of a learned song, while its rehearsal is sure of it."""


class Incumbent(NamedTuple):
    """What is being sent, and how firmly it is held."""

    pulse: BeatHypothesis
    meter: int = 4
    position: int = 1
    """Of the beat at the pulse's `onset`."""
    holding: bool = False
    """Whether the clock is playing on without the music."""
    firmness: float = 1.0
    """The share of each change's cost that applies."""
    barred: Collection[Change] = ()
    """The changes that the performer has ruled out."""
    beats_since_one: int | None = None
    """Beats since the downbeat that the performer chose, if they chose one."""
    level_support: float = 0.0
    """The largest lead that its level has had in this song. Another level must undo that too."""
    bar_support: float = 0.0
    """The same for its downbeat and meter."""
    settled: bool = True
    """False early in a song, while changes are cheap."""

    def allows(self, meter: int, position: int) -> bool:
        """Whether the last beat may have this place in the bar, given the performer's downbeat."""
        return self.beats_since_one is None or position == self.beats_since_one % meter + 1


class Rival(NamedTuple):
    """A pulse and a bar to send in place of the incumbent."""

    change: Change
    pulse: BeatHypothesis
    meter: int
    position: int
    """Of the beat at the pulse's `onset`."""
    seconds: float
    """How far back its lead reaches."""

    @property
    def one(self) -> float:
        """The time of a downbeat."""
        return self.pulse.onset - (self.position - 1) * self.pulse.period


class Hearing(NamedTuple):
    """A judge's report on the audio up to now."""

    followed: bool
    """Whether the pulse can be heard. If not, and there is no `switch`, the clock should hold."""
    confidence: float = 0.0
    switch: Rival | None = None
    """The rival to take."""
    doubt: str | None = None
    """The command that would take a rival which leads, but by too little to be taken."""
    guide: BeatHypothesis | None = None
    """The pulse whose last onset should steer the clock: the incumbent, or a level of it."""
    strength: float = 0.0
    """Of the strongest pulse, from 0 to 1."""
    flux_height: float = 0.0
    """The mean height of the incumbent's recent beats in the flux."""
    lead: float = 0.0
    """The incumbent's, over the best other bar, level or off-beat."""
    level_lead: float = 0.0
    """The same over the other levels alone."""
    bar_lead: float = 0.0
    """The same over the other downbeats and meters alone."""


class Judge(Protocol):
    """It steers nothing. The committee has voted just before each call but `resumption`."""

    def first_pulse(self, scope: Scope) -> Hearing:
        """With no beats going: report the pulse to begin on as a `switch`, if there is one."""

    def weigh(self, incumbent: Incumbent, scope: Scope) -> Hearing:
        """Once for each beat that is sent, shortly before the next is decided."""

    def resumption(self, incumbent: Incumbent, scope: Scope) -> Rival | None:
        """Between beats, just after a pause: the band's new phase, if it has one."""

    def hears_music(self) -> bool:
        """Whether the sound is music, with a beat or not, and not speech, applause or noise."""
