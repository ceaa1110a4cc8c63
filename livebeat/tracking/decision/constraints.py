"""What the settings and the performer's choices leave for the judge to choose."""

from livebeat.tracking.decision.history import SongHistory
from livebeat.tracking.judges.base import Scope
from livebeat.tracking.judges.changes import Change
from livebeat.tracking.performer.performer import Performer
from livebeat.values.validation import FASTEST_BPM, SLOWEST_BPM

CHOSEN_TEMPO_RATIO = 1.25
"""A tempo that was set or chosen stands for the tempos within this ratio of it."""


def scope_of(
    performer: Performer, period: float | None, history: SongHistory, power: float
) -> Scope:
    """`period` is that of the beats being sent, in seconds. `power` is the last second's."""
    choices, options = performer.choices, performer.options
    bpm, (low, high) = choices.expected_bpm, options.bpm_range
    if period and choices.level:
        bpm = 60 / period
    if bpm:
        low = max(bpm / CHOSEN_TEMPO_RATIO, SLOWEST_BPM)
        high = min(bpm * CHOSEN_TEMPO_RATIO, FASTEST_BPM)
    return Scope(
        history.since,
        (low, high),
        options.beats_per_bar,
        strict=bool(choices.expected_bpm) or not bpm,
        usual_height=history.flux_height,
        usual_strength=history.strength,
        hushed=history.hushed(power),
    )


def barred_changes(performer: Performer, now: float) -> set[Change]:
    """The changes that would undo what the performer chose."""
    choices, barred = performer.choices, set()
    if choices.level or choices.phase:
        barred.add(Change.LEVEL)
    if choices.phase:
        barred.add(Change.OFF_BEAT)
    if now < performer.trusted_until:
        barred |= {Change.NEW_SONG, Change.SLIP, Change.RESUME}
    return barred
