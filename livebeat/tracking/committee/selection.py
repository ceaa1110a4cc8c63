"""The committee's vote: which pool agrees most with the reliable ones, and how sure that is."""

from livebeat.jit.kernels import Record, Records, fields, kernel
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.committee import agreement
from livebeat.tracking.grid_score import REACH, beats_fit, expected_beats, expected_f_measure
from livebeat.tracking.ibt.pool import RECENT_BEATS

WINDOW_FRAMES = round(8 * FRAME_RATE)
MOST_MEMBERS = 24
RELIABILITY_POWER = 6
LEADER_BONUS = 1.3
_HINDSIGHT_FRAMES = round(3 * FRAME_RATE)
_HINDSIGHT_SHARE = 0.7
_GOOD_FIT = 0.6
_FULL_AGREEMENT = 0.8
"""Pools that are all right still agree no better than this on real playing."""

BALLOT = fields(
    beat_counts=("i8", MOST_MEMBERS),
    beats=("f8", (MOST_MEMBERS, RECENT_BEATS)),
    work=("f8", agreement.WORK_SIZE),
    prediction_fit=("f8", MOST_MEMBERS),  # How well the beats that a pool predicted fit.
    weight=("f8", MOST_MEMBERS),
    agreement=("f8", MOST_MEMBERS),  # A member's mean with the others.
    votes=("f8", MOST_MEMBERS),
)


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
    """Return the new leader and the confidence. `heard[0]` is the curve of beat probability.

    `by_regularity` is True or None: with None, numba leaves that measure uncompiled.
    """
    ballot = ballots[0]
    count = len(pools)
    _weigh_members(ballot, pools, agents, heard[0], now)
    _compare_members(ballot, count, by_regularity)
    ballot.votes[leader] *= LEADER_BONUS
    most, mean_agreement = 0.0, 0.0
    for n in range(count):
        mean_agreement += ballot.agreement[n] / count
        if pools[n].best >= 0 and ballot.votes[n] > most:
            leader, most = n, ballot.votes[n]
    fit = min(ballot.prediction_fit[leader] / _GOOD_FIT, 1.0)
    return leader, min(mean_agreement / _FULL_AGREEMENT, 1.0) * fit if count > 1 else fit


@kernel
def _weigh_members(
    ballot: Record, pools: Records, agents: Records, heard: Record, now: int
) -> None:
    """A pool is reliable if its predicted beats fitted, and its best agent fits the recent past."""
    first = max(now - WINDOW_FRAMES, pools[0].since)
    recent = max(now - _HINDSIGHT_FRAMES, first)
    expected = expected_beats(heard, first, now)
    for n in range(len(pools)):
        _gather(ballot, n, pools[n], first, now - REACH)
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
    """Each votes for itself in full, and for another as far as they agree.

    Half of that vote needs their beats to fall together, as agreement forgives the off-beat.
    """
    counts = ballot.beat_counts
    for n in range(count):
        ballot.votes[n], ballot.agreement[n] = ballot.weight[n], 0.0
        for m in range(n):
            one, other = ballot.beats[n, : counts[n]], ballot.beats[m, : counts[m]]
            if by_regularity is not None:
                agreed = agreement.regularity(one, other, ballot.work)
            else:
                agreed = agreement.information_gain(one, other, ballot.work)
            share = agreed * (1 + agreement.coincidence(one, other)) / 2
            for member, voter in ((n, m), (m, n)):
                ballot.agreement[member] += agreed / (count - 1)
                ballot.votes[member] += share * ballot.weight[voter]


@kernel
def _gather(ballot: Record, n: int, pool: Record, first: float, last: float) -> None:
    count = 0
    for k in range(max(pool.beat_count - RECENT_BEATS, 0), pool.beat_count):
        if first < pool.beats[k % RECENT_BEATS] <= last:
            ballot.beats[n, count] = pool.beats[k % RECENT_BEATS]
            count += 1
    ballot.beat_counts[n] = count
