"""What the committee votes on: how well its pools agree lately, and how reliable each is."""

import numpy as np

from livebeat.compiled import Floats, Record, Records, fields, kernel
from livebeat.onsets.spectrum import FRAME_RATE
from livebeat.tracking import agreement
from livebeat.tracking.fit import REACH, beats_fit, expected_beats, pulse_fit
from livebeat.tracking.pool import RECENT_BEATS

WINDOW_FRAMES = 8 * FRAME_RATE
MOST_MEMBERS = 24
_HINDSIGHT_FRAMES = round(3 * FRAME_RATE)

BALLOT = fields(
    by_regularity="?",
    window="f8",
    beat_counts=("i8", MOST_MEMBERS),
    beats=("f8", (MOST_MEMBERS, RECENT_BEATS)),
    work=("f8", agreement.WORK_SIZE),
    agreement=("f8", (MOST_MEMBERS, MOST_MEMBERS)),
    coincidence=("f8", (MOST_MEMBERS, MOST_MEMBERS)),
    foresight=("f8", MOST_MEMBERS),  # How well the beats that a pool predicted fit.
    hindsight=("f8", MOST_MEMBERS),  # How well its present guess fits the last few seconds.
)


@kernel
def fill_ballot(ballot: Record, pools: Records, agents: Records, heard: Record, now: int) -> None:
    """Compare the beats that the pools predicted. `heard` is the curve of beat probability."""
    first = max(now - int(ballot.window), pools[0].since)
    expected = expected_beats(heard, first, now)
    for n in range(len(pools)):
        one = _gather(ballot, n, pools[n], first, now - REACH)
        ballot.foresight[n] = beats_fit(heard, one, expected)
        ballot.hindsight[n] = 0.0
        if pools[n].best >= 0:
            best = agents[n, pools[n].best]
            recent = max(first, now - _HINDSIGHT_FRAMES)
            ballot.hindsight[n] = pulse_fit(heard, best.period, best.onset, recent, now)
        for m in range(n):
            other = ballot.beats[m, : ballot.beat_counts[m]]
            if ballot.by_regularity:
                agreed = agreement.regularity(one, other, ballot.work)
            else:
                agreed = agreement.information_gain(one, other, ballot.work)
            ballot.agreement[n, m] = ballot.agreement[m, n] = agreed
            ballot.coincidence[n, m] = ballot.coincidence[m, n] = agreement.coincidence(one, other)


@kernel
def _gather(ballot: Record, n: int, pool: Record, first: float, last: float) -> Floats:
    count = 0
    for k in range(max(pool.beat_count - RECENT_BEATS, 0), pool.beat_count):
        if first < pool.beats[k % RECENT_BEATS] <= last:
            ballot.beats[n, count] = pool.beats[k % RECENT_BEATS]
            count += 1
    ballot.beat_counts[n] = count
    return np.asarray(ballot.beats[n, :count])
