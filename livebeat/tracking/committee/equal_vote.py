"""The vote of the classic preset, in which every pool counts the same.

After Zapata, Davies and Gómez, "Multi-Feature Beat Tracking" (2014), section II-C: the leader is
the member with the greatest mean mutual agreement. Times are in frames.
"""

from livebeat.jit.kernels import Floats, Record, Records, fields, kernel
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.committee import agreement
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.ibt.pool import RECENT_BEATS

_WINDOW_FRAMES = round(8 * FRAME_RATE)
_MOST_MEMBERS = 16
_LEADER_BONUS = 1.1
_FULL_AGREEMENT = 0.8
"""Pools that are all right still agree no better than this on real playing."""
_SAME_PERIOD_SHARE = 0.04
_SAME_PHASE_FRAMES = 6.0
_PRESENT_VOTE = 2.0
"""What two pools give each other for having the same pulse now. Their past beats give up to 1."""

EQUAL_BALLOT = fields(
    beat_counts=("i8", _MOST_MEMBERS),
    beats=("f8", (_MOST_MEMBERS, RECENT_BEATS)),
    work=("f8", agreement.WORK_SIZE),
    agreement=("f8", _MOST_MEMBERS),  # A member's mean with the others.
    votes=("f8", _MOST_MEMBERS),
)


@kernel
def vote_equally(
    ballots: Records,
    pools: Records,
    agents: Records,
    by_regularity: bool | None,
    now: int,
    leader: int,
) -> tuple[int, float]:
    """Return the new leader, and the mean mutual agreement as a confidence from 0 to 1."""
    ballot, count = ballots[0], len(pools)
    for n in range(count):
        _gather_beats(ballot, n, pools[n], max(now - _WINDOW_FRAMES, pools[n].since), now - REACH)
        ballot.votes[n], ballot.agreement[n] = 1.0, 0.0
        for m in range(n):
            one = ballot.beats[n, : ballot.beat_counts[n]]
            other = ballot.beats[m, : ballot.beat_counts[m]]
            agreed = _agreement(one, other, ballot.work, by_regularity)
            # Agreement forgives the off-beat, so half of it needs the beats to fall together.
            votes = agreed * (1 + agreement.coincidence(one, other)) / 2
            if min(pools[n].best, pools[m].best) >= 0:
                same = _same_pulse(agents[n, pools[n].best], agents[m, pools[m].best])
                votes += _PRESENT_VOTE * same
            for member in (n, m):
                ballot.agreement[member] += agreed / (count - 1)
                ballot.votes[member] += votes
    ballot.votes[leader] *= _LEADER_BONUS
    most, mean_agreement = 0.0, 0.0
    for n in range(count):
        mean_agreement += ballot.agreement[n] / count
        if pools[n].best >= 0 and ballot.votes[n] > most:
            leader, most = n, ballot.votes[n]
    return leader, min(mean_agreement / _FULL_AGREEMENT, 1.0) if count > 1 else 1.0


@kernel
def _agreement(one: Floats, other: Floats, work: Floats, by_regularity: bool | None) -> float:
    if by_regularity is not None:
        return agreement.regularity(one, other, work)
    return agreement.information_gain(one, other, work)


@kernel
def _same_pulse(one: Record, other: Record) -> bool:
    apart = abs(one.beat - other.beat) % one.period
    in_phase = min(apart, one.period - apart) < _SAME_PHASE_FRAMES
    return bool(in_phase and abs(other.period / one.period - 1) < _SAME_PERIOD_SHARE)


@kernel
def _gather_beats(ballot: Record, n: int, pool: Record, first: float, last: float) -> None:
    count = 0
    for k in range(max(pool.beat_count - RECENT_BEATS, 0), pool.beat_count):
        if first < pool.beats[k % RECENT_BEATS] <= last:
            ballot.beats[n, count] = pool.beats[k % RECENT_BEATS]
            count += 1
    ballot.beat_counts[n] = count
