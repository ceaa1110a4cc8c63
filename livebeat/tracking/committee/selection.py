"""The committee's vote: which pool agrees most with the reliable ones, and how sure that is."""

from livebeat.jit.kernels import Record, Records, kernel
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.committee.ballot import (
    WINDOW_FRAMES,
    compare_pair,
    count_votes,
    gather_beats,
)
from livebeat.tracking.grid_score import REACH, beats_fit, expected_beats, expected_f_measure

RELIABILITY_POWER = 6
LEADER_BONUS = 1.3
_HINDSIGHT_FRAMES = round(3 * FRAME_RATE)
_HINDSIGHT_SHARE = 0.7
_GOOD_FIT = 0.6


@kernel
def vote(
    ballots: Records,
    pools: Records,
    agents: Records,
    heard: Records,
    by_regularity: bool | None,
    now: int,
    leader: int,
) -> tuple[int, float]:
    """Return the new leader and the confidence. `heard[0]` is the curve of beat probability."""
    ballot = ballots[0]
    _weigh_members(ballot, pools, agents, heard[0], now)
    _compare_members(ballot, len(pools), by_regularity)
    leader, agreed = count_votes(ballot, pools, leader, LEADER_BONUS)
    return leader, agreed * min(ballot.prediction_fit[leader] / _GOOD_FIT, 1.0)


@kernel
def _weigh_members(
    ballot: Record, pools: Records, agents: Records, heard: Record, now: int
) -> None:
    """A pool is reliable if its predicted beats fitted, and its best agent fits the recent past."""
    first = max(now - WINDOW_FRAMES, pools[0].since)
    recent = max(now - _HINDSIGHT_FRAMES, first)
    expected = expected_beats(heard, first, now)
    for n in range(len(pools)):
        gather_beats(ballot, n, pools[n], first, now - REACH)
        beats = ballot.beats[n, : ballot.beat_counts[n]]
        ballot.prediction_fit[n] = beats_fit(heard, beats, expected)
        reliability = (1 - _HINDSIGHT_SHARE) * ballot.prediction_fit[n]
        if pools[n].best >= 0:
            best = agents[n, pools[n].best]
            reliability += _HINDSIGHT_SHARE * expected_f_measure(
                heard, best.period, best.onset, recent, now
            )
        ballot.weight[n] = (reliability + 0.02) ** RELIABILITY_POWER


@kernel
def _compare_members(ballot: Record, count: int, by_regularity: bool | None) -> None:
    """Each votes for itself in full, and for another as far as they agree."""
    for n in range(count):
        ballot.votes[n], ballot.agreement[n] = ballot.weight[n], 0.0
        for m in range(n):
            agreed, share = compare_pair(ballot, n, m, by_regularity)
            for member, voter in ((n, m), (m, n)):
                ballot.agreement[member] += agreed / (count - 1)
                ballot.votes[member] += share * ballot.weight[voter]
