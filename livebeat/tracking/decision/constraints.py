"""What the settings and the performer's commands leave for the decision model to choose."""

from livebeat.options import Options
from livebeat.tracking.decision.changes import Change
from livebeat.tracking.decision.evidence import Scope
from livebeat.tracking.decision.song import Song
from livebeat.tracking.performer.overrides import Overrides
from livebeat.tracking.smoothing.phase_lock import PhaseLockedLoop
from livebeat.values.validation import FASTEST_BPM, SLOWEST_BPM

CHOSEN_TEMPO_RATIO = 1.25
"""A tempo that was set or chosen stands for the tempos within this ratio of it."""


def scope_of(
    options: Options, overrides: Overrides, follower: PhaseLockedLoop | None, song: Song
) -> Scope:
    bpm, (low, high) = overrides.expected_bpm, options.bpm_range
    if follower and follower.level_chosen:
        bpm = 60 / follower.period
    if bpm:
        low = max(bpm / CHOSEN_TEMPO_RATIO, SLOWEST_BPM)
        high = min(bpm * CHOSEN_TEMPO_RATIO, FASTEST_BPM)
    strict = bool(overrides.expected_bpm) or not bpm
    return Scope(song.since, (low, high), options.beats_per_bar, strict, song.flux_height)


def barred_changes(overrides: Overrides, follower: PhaseLockedLoop, now: float) -> set[Change]:
    """The changes that would undo what the performer chose."""
    barred = set()
    if follower.level_chosen or follower.phase_chosen:
        barred.add(Change.LEVEL)
    if follower.phase_chosen:
        barred.add(Change.OFF_BEAT)
    if now < overrides.trusted_until:
        barred |= {Change.NEW_SONG, Change.SLIP, Change.RESUME}
    return barred
