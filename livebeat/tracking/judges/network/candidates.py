"""The pulses that the judge chooses among. Times are in seconds."""

from collections.abc import Iterator

from livebeat.jit.kernels import Records, bound, kernel, plain, records
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import BEAT
from livebeat.tracking.hypothesis import LEVELS, BeatHypothesis
from livebeat.tracking.ibt.induction import best_phase, take_period, weigh_periods
from livebeat.tracking.ibt.pool import POOL
from livebeat.tracking.judges.base import RECENT_SECONDS
from livebeat.tracking.odf_buffer import autocorrelate

MOST_CANDIDATES = 32
_INDUCTION_PRIOR = (140, 1.1)
"""BPM, and its width in octaves."""
_ALIKE_TEMPO = 0.025
_ALIKE_SECONDS = 0.035


class Candidates:
    def __init__(self, committee: Committee) -> None:
        self._committee = committee
        pools = plain(records(POOL))
        pools["prior_period"] = 60 / _INDUCTION_PRIOR[0] * committee.frame_rate
        pools["prior_octaves"] = _INDUCTION_PRIOR[1]
        self._induce = bound(_induce_once, pools, committee.shared, 0.0, 0.0, 0, 0, free=4)

    def gather(
        self, own: BeatHypothesis | None, bpm_range: tuple[float, float], pause_end: float | None
    ) -> list[BeatHypothesis]:
        """The pulse that is being sent, if any, and then its rivals. No two are alike."""
        found: list[BeatHypothesis] = []
        for pulse in self._proposals(own, bpm_range, pause_end):
            if pulse and len(found) < MOST_CANDIDATES and not _has_alike(found, pulse):
                found.append(pulse)
        return found

    def _proposals(
        self, own: BeatHypothesis | None, bpm_range: tuple[float, float], pause_end: float | None
    ) -> Iterator[BeatHypothesis | None]:
        committee = self._committee
        leader = committee.hypothesis(committee.leader)
        yield own
        if own and pause_end is not None:
            yield BeatHypothesis.even(own.period, pause_end)
        yield leader
        yield from map(committee.hypothesis, range(len(committee.names)))
        if own:
            yield self._induced()
            yield from _levels(own, bpm_range)
        if leader and not (own and own.relation(leader)):
            yield from _levels(leader, bpm_range)
        elif leader:
            yield BeatHypothesis.even(leader.period, leader.onset - leader.period / 2)

    def _induced(self) -> BeatHypothesis | None:
        """IBT's induction on the last few seconds alone, as the pools are slow to drop a song."""
        committee, rate = self._committee, self._committee.frame_rate
        first = max(committee.now - round(RECENT_SECONDS * rate), 0)
        period, beat = self._induce(*committee.period_range_frames, first, committee.now)
        return BeatHypothesis.even(period / rate, beat / rate) if period else None


def _levels(pulse: BeatHypothesis, bpm_range: tuple[float, float]) -> Iterator[BeatHypothesis]:
    """A pulse's off-beat, and each phase of each of its levels that is in range."""
    yield BeatHypothesis.even(pulse.period, pulse.onset - pulse.period / 2)
    for level in LEVELS[1:]:
        if bpm_range[0] <= 60 * level / pulse.period <= bpm_range[1]:
            for back in range(max(round(1 / level), 1)):
                yield BeatHypothesis.even(pulse.period / level, pulse.onset - back * pulse.period)


def _has_alike(pulses: list[BeatHypothesis], pulse: BeatHypothesis) -> bool:
    for other in pulses:
        if abs(other.period / pulse.period - 1) < _ALIKE_TEMPO:
            if (other.onset - pulse.onset + _ALIKE_SECONDS) % other.period < 2 * _ALIKE_SECONDS:
                return True
    return False


@kernel
def _induce_once(
    pools: Records, shared: Records, shortest: float, longest: float, first: int, now: int
) -> tuple[float, float]:
    pool, curve = pools[0], shared[BEAT]
    pool.shortest, pool.longest = shortest, longest
    autocorrelate(curve, first, now, pool.work, pool.correlation)
    weigh_periods(pool)
    period = take_period(pool)
    return period, best_phase(curve, period, first, now) if period else 0.0
