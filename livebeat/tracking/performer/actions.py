"""The performer's commands as the core takes them: one type for each, with checked values.

`livebeat.commands` names them for keys, pedals and the wire. `Controls.apply` carries them out.
Times are seconds on the tracker's clock.
"""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Tap:
    time: float


@dataclass(frozen=True)
class One:
    """The beat nearest to this time is a downbeat."""

    time: float


@dataclass(frozen=True)
class Phrase:
    """The bar line nearest to this time begins a phrase."""

    time: float


@dataclass(frozen=True)
class SetTempo:
    bpm: float


@dataclass(frozen=True)
class ScaleTempo:
    """Go to another metrical level."""

    factor: float


@dataclass(frozen=True)
class Flip:
    """Go to the off-beat."""


@dataclass(frozen=True)
class Nudge:
    ms: float


EARLIER, LATER = Nudge(-10), Nudge(10)


@dataclass(frozen=True)
class Hold:
    on: bool


@dataclass(frozen=True)
class Start:
    """Start the receivers from the top, on the next bar."""


@dataclass(frozen=True)
class Stop:
    """Stop the receivers on the next bar, until `Start` or `Reset`."""


@dataclass(frozen=True)
class End:
    """The song is over: stop the receivers now, and go to the set list's next song."""


@dataclass(frozen=True)
class Reset:
    """End the beats, and undo every correction."""


@dataclass(frozen=True)
class Configure:
    """Change one of the `Options`."""

    name: str
    value: Any


@dataclass(frozen=True)
class NewSong:
    """Drop what was heard and corrected in this song."""


@dataclass(frozen=True)
class StepSong:
    """Go so many songs on in the set list, or back if negative."""

    songs: int


@dataclass(frozen=True)
class ChooseSong:
    wanted: str
    """A name, a part of one, or a number from 1."""


@dataclass(frozen=True)
class ChooseProgram:
    """Go to the song that a MIDI program change selects."""

    program: int


@dataclass(frozen=True)
class Locate:
    """Say which bar comes next."""

    wanted: str
    """A bar's number, or a section's name or a part of it."""


@dataclass(frozen=True)
class StepBar:
    """Move the count so many bars on, or back if negative, at the next bar line."""

    bars: int


@dataclass(frozen=True)
class RepeatSection:
    """At the end of this section, go back to its first bar."""


@dataclass(frozen=True)
class NextSection:
    """At the next bar line, go to the next section."""


Action = (
    (Tap | One | SetTempo | ScaleTempo | Flip | Nudge)
    | (Hold | Start | Stop | Reset | Configure)
    | (End | NewSong | StepSong | ChooseSong | ChooseProgram)
    | (Locate | StepBar | RepeatSection | NextSection | Phrase)
)
