"""IBT's induction on the last few seconds alone, for when the pools still hold an old pulse.

An agent's score has a memory of 12 s, so the pools are slow to drop a song that has ended.
"""

from livebeat.jit.kernels import Records, bound, kernel, plain, records
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.ibt.induction import best_phase, take_period, weigh_periods
from livebeat.tracking.ibt.pool import POOL
from livebeat.tracking.odf_buffer import autocorrelate


class FreshInduction:
    def __init__(self, committee: Committee) -> None:
        self._committee = committee
        state = plain(records(POOL)), committee.pools, committee.curves
        self._induce = bound(_induce, *state, 0, 0, 0, free=3)

    def pulses(self, seconds: float) -> list[BeatHypothesis | None]:
        """The likeliest pulse in each member's curve."""
        committee, rate = self._committee, self._committee.frame_rate
        first = max(committee.now - round(seconds * rate), 0)
        found = (self._induce(n, first, committee.now) for n in range(len(committee.names)))
        return [
            BeatHypothesis.even(period / rate, beat / rate) if period else None
            for period, beat in found
        ]


@kernel
def _induce(
    scratch: Records, pools: Records, curves: Records, member: int, first: int, now: int
) -> tuple[float, float]:
    pool, own, curve = scratch[0], pools[member], curves[member]
    pool.shortest, pool.longest = own.shortest, own.longest
    pool.prior_period, pool.prior_octaves = own.prior_period, own.prior_octaves
    autocorrelate(curve, first, now, pool.work, pool.correlation)
    weigh_periods(pool)
    period = take_period(pool)
    return period, best_phase(curve, period, first, now) if period else 0.0
