"""How far the committee was behind a pulse, beat by beat. Times are in frames."""

from livebeat.jit.kernels import Floats, Records, kernel
from livebeat.tracking.ibt.pool import RECENT_BEATS

_TOGETHER_FRAMES = 5.0
_SAME_PERIOD_SHARE = 0.15
"""A pool's own intervals scatter by up to this share, as its agents correct themselves."""


@kernel
def backing_at(pools: Records, votes: Floats, beat: float, period: float) -> float:
    """The sum of the votes of the pools that predicted this beat, a period after their last."""
    total = 0.0
    for n in range(len(pools)):
        beats, count = pools[n].beats, pools[n].beat_count
        oldest, newest = max(count - RECENT_BEATS, 0) + 1, count - 1
        while oldest < newest:  # Bisect for its first beat that is not too early.
            middle = (oldest + newest) // 2
            if beats[middle % RECENT_BEATS] < beat - _TOGETHER_FRAMES:
                oldest = middle + 1
            else:
                newest = middle
        own, before = beats[oldest % RECENT_BEATS], beats[(oldest - 1) % RECENT_BEATS]
        in_step = abs(own - before - period) < _SAME_PERIOD_SHARE * period
        if oldest < count and in_step and abs(own - beat) < _TOGETHER_FRAMES:
            total += votes[n]
    return total
