"""The vote of the classic preset, in which every pool counts the same.

After Zapata, Davies and Gómez, "Multi-Feature Beat Tracking" (2014), section II-C: the leader is
the member with the greatest mean mutual agreement. Times are in frames.
"""

from livebeat.jit.kernels import Record, Records, kernel
from livebeat.tracking.committee.ballot import (
    WINDOW_FRAMES,
    compare_pair,
    count_votes,
    gather_beats,
)
from livebeat.tracking.grid_score import REACH

_LEADER_BONUS = 1.1
_SAME_PERIOD_SHARE = 0.04
_SAME_PHASE_FRAMES = 6.0
_PRESENT_VOTE = 2.0
"""What two pools give each other for having the same pulse now. Their past beats give up to 1."""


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
        gather_beats(ballot, n, pools[n], max(now - WINDOW_FRAMES, pools[n].since), now - REACH)
        ballot.votes[n], ballot.agreement[n] = 1.0, 0.0
        for m in range(n):
            agreed, votes = compare_pair(ballot, n, m, by_regularity)
            if min(pools[n].best, pools[m].best) >= 0:
                same = _same_pulse(agents[n, pools[n].best], agents[m, pools[m].best])
                votes += _PRESENT_VOTE * same
            for member in (n, m):
                ballot.agreement[member] += agreed / (count - 1)
                ballot.votes[member] += votes
    return count_votes(ballot, pools, leader, _LEADER_BONUS)


@kernel
def _same_pulse(one: Record, other: Record) -> bool:
    apart = abs(one.beat - other.beat) % one.period
    in_phase = min(apart, one.period - apart) < _SAME_PHASE_FRAMES
    return bool(in_phase and abs(other.period / one.period - 1) < _SAME_PERIOD_SHARE)
