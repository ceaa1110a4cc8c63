"""What the committee votes on: how well its pools agree lately, and how reliable each is."""

import numpy as np

from livebeat.compiled import Floats, Record, Records, fields, kernel
from livebeat.onsets.spectrum import FRAME_RATE
from livebeat.tracking import agreement
from livebeat.tracking.curve import peak, value_at
from livebeat.tracking.pool import RECENT_BEATS

WINDOW_FRAMES = 8 * FRAME_RATE
MOST_MEMBERS = 24
_HIT_FRAMES = 4.0
_PEAK_FLOOR = 0.1

BALLOT = fields(
    by_regularity="?",
    window="f8",
    beat_counts=("i8", MOST_MEMBERS),
    beats=("f8", (MOST_MEMBERS, RECENT_BEATS)),
    work=("f8", agreement.WORK_SIZE),
    agreement=("f8", (MOST_MEMBERS, MOST_MEMBERS)),
    coincidence=("f8", (MOST_MEMBERS, MOST_MEMBERS)),
    reliability=("f8", MOST_MEMBERS),
)


@kernel
def fill_ballot(ballot: Record, pools: Records, heard: Record, now: int) -> None:
    """Compare the beats that the pools predicted. `heard` is the curve of beat probability."""
    last = now - _HIT_FRAMES - 1
    first = max(last - ballot.window, pools[0].since)
    expected = expected_beats(heard, int(first), int(last))
    for n in range(len(pools)):
        one = _gather(ballot, n, pools[n], first, last)
        ballot.reliability[n] = _f_measure(one, heard, expected)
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


@kernel
def expected_beats(heard: Record, first: int, last: int) -> float:
    """The sum of the heights of the curve's peaks."""
    total = 0.0
    for frame in range(first, last):
        height = value_at(heard, frame)
        if height > _PEAK_FLOOR and value_at(heard, frame - 1) < height >= value_at(
            heard, frame + 1
        ):
            total += height
    return total


@kernel
def _f_measure(beats: Floats, heard: Record, expected: float) -> float:
    """The F-measure to expect of these beats, if the probabilities are right."""
    hits = 0.0
    for beat in beats:
        hits += peak(heard, beat - _HIT_FRAMES, beat + _HIT_FRAMES, 0.0)[1]
    return 2 * hits / (len(beats) + expected + 1)
