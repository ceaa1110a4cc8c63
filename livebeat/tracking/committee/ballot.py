"""What both of the committee's votes share: the pools' recent beats, compared and counted.

Times are in frames.
"""

from livebeat.jit.kernels import Record, Records, fields, kernel
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.committee import agreement
from livebeat.tracking.ibt.pool import RECENT_BEATS

WINDOW_FRAMES = round(8 * FRAME_RATE)
MOST_MEMBERS = 24
_FULL_AGREEMENT = 0.8
"""Pools that are all right still agree no better than this on real playing."""

BALLOT = fields(
    beat_counts=("i8", MOST_MEMBERS),
    beats=("f8", (MOST_MEMBERS, RECENT_BEATS)),
    work=("f8", agreement.WORK_SIZE),
    prediction_fit=("f8", MOST_MEMBERS),  # How well the beats that a pool predicted fit.
    weight=("f8", MOST_MEMBERS),  # These two are left unused by an equal vote.
    agreement=("f8", MOST_MEMBERS),  # A member's mean with the others.
    votes=("f8", MOST_MEMBERS),
)


@kernel
def gather_beats(ballot: Record, n: int, pool: Record, first: float, last: float) -> None:
    """Note the beats that member `n` predicted between two frames."""
    count = 0
    for k in range(max(pool.beat_count - RECENT_BEATS, 0), pool.beat_count):
        if first < pool.beats[k % RECENT_BEATS] <= last:
            ballot.beats[n, count] = pool.beats[k % RECENT_BEATS]
            count += 1
    ballot.beat_counts[n] = count


@kernel
def compare_pair(ballot: Record, n: int, m: int, by_regularity: bool | None) -> tuple[float, float]:
    """Two members' agreement, and the share of a vote that each gives the other.

    Half of that share needs their beats to fall together, as agreement forgives the off-beat.
    `by_regularity` is True or None: with None, numba leaves that measure uncompiled.
    """
    one, other = ballot.beats[n, : ballot.beat_counts[n]], ballot.beats[m, : ballot.beat_counts[m]]
    if by_regularity is not None:
        agreed = agreement.regularity(one, other, ballot.work)
    else:
        agreed = agreement.information_gain(one, other, ballot.work)
    return agreed, agreed * (1 + agreement.coincidence(one, other)) / 2


@kernel
def count_votes(ballot: Record, pools: Records, leader: int, bonus: float) -> tuple[int, float]:
    """The new leader, and the mean agreement from 0 to 1. The present one's votes get a bonus."""
    ballot.votes[leader] *= bonus
    count, most, mean_agreement = len(pools), 0.0, 0.0
    for n in range(count):
        mean_agreement += ballot.agreement[n] / count
        if pools[n].best >= 0 and ballot.votes[n] > most:
            leader, most = n, ballot.votes[n]
    return leader, min(mean_agreement / _FULL_AGREEMENT, 1.0) if count > 1 else 1.0
