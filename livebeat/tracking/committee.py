"""Several pools, each on its own feature, and the choice between them."""

import math
from livebeat.timeline import Timeline
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from livebeat.compiled import Floats, Records, kernel, records
from livebeat.options import FEATURE_NAMES as NAMES
from livebeat.onsets.spectrum import FRAME_RATE
from livebeat.tracking import agreement
from livebeat.tracking.agents import (
    AGENT,
    NO_STEP,
    OUTER_LATE,
    POOL_SIZE,
    admit,
    oldest_frame,
    replay,
)
from livebeat.tracking.curve import CURVE, DELAY_HOPS, HISTORY_FRAMES, append, prepare_curve
from livebeat.tracking.induction import EVERY_FRAMES, weigh_periods
from livebeat.tracking.pool import POOL, RECENT_BEATS, STEP, referee, step_pool

DELAYS = dict(
    csd=3.0, sfx=1.9, sflf=1.4, ef=2.0, hf=1.4, maf=1.4, bef=2.8, psf=0.8, bas=2.1, mix=0, net=5
)
WINDOW_FRAMES = 8 * FRAME_RATE
PRIOR_BPM = 135
PRIOR_OCTAVES = 0.8
ANCHOR_OCTAVES = 0.15
RANGE_MARGIN = 1.02
LEADER_BONUS = 1.1
ALIKE = 1.0
SELF = 0.0
WEIGHTS = {}
MIXW = {}


@dataclass(frozen=True, slots=True)
class Guess:
    """A pool's best agent, in seconds."""

    period: float
    beat: float
    """Its next beat."""
    onset: float
    """Where it heard its last beat."""


class Committee:
    def __init__(
        self, names: tuple[str, ...], frame_rate: float, by_regularity: bool, tree_size: int = 0
    ) -> None:
        count = len(names)
        self.names = names
        self.frame_rate = frame_rate
        self.now = -DELAY_HOPS
        self.curves = records(CURVE, count + 1)
        self.pools = records(POOL, count)
        self.agents = records(AGENT, count * POOL_SIZE).reshape(count, POOL_SIZE)
        self.trees = records(STEP, count * tree_size).reshape(count, tree_size)
        self.mix = self.curves[count]
        self.leader = 0
        self.agreement = np.zeros(count)
        self._by_regularity = by_regularity
        self._sources = np.array([NAMES.index(name) if name != "mix" else -1 for name in names])
        self._weights = np.array([WEIGHTS.get(n, 1.0) for n in names])
        self._shares = np.array([MIXW.get(n, 1.0) * (n != "mix") for n in names])
        self._shares /= self._shares.sum()
        self._pairs = np.zeros((count, count))
        self._alike = np.zeros((count, count))
        self._beats = np.zeros((count, RECENT_BEATS))
        self._counts = np.zeros(count, np.int64)
        self._work = np.zeros(agreement.WORK_SIZE)
        for curve, name in zip(self.curves, names, strict=False):
            prepare_curve(curve, DELAYS[name], 0.8 * (name != "net"))
        self.pools["best"] = -1
        self.anchor(None)

    def step(self, values: Floats) -> None:
        self.now += 1
        _step(
            self.curves,
            self.pools,
            self.agents,
            self.trees,
            self._sources,
            self._shares,
            values,
            self.now,
        )

    def set_range(self, low_bpm: float, high_bpm: float) -> None:
        shortest = 60 * self.frame_rate / high_bpm / RANGE_MARGIN
        longest = 60 * self.frame_rate / low_bpm * RANGE_MARGIN
        self.pools["shortest"], self.pools["longest"] = shortest, longest
        periods = self.agents["period"]
        periods[(periods < shortest) | (periods > longest)] = 0
        self.pools["salience"] = 0
        for pool, agents in zip(self.pools, self.agents, strict=True):
            pool.best = -1
            referee(pool, agents)

    def anchor(self, period: float | None) -> None:
        self.pools["prior_period"] = (period or 60 / PRIOR_BPM) * self.frame_rate
        self.pools["prior_octaves"] = ANCHOR_OCTAVES if period else PRIOR_OCTAVES
        self.pools["slow_bias"] = 0.4

    def forget(self, keep_seconds: float) -> None:
        self.agents["period"] = 0
        self.pools["best"] = -1
        self.pools["inductions"] = self.pools["beat_count"] = 0
        self.pools["since"] = max(self.now - round(keep_seconds * self.frame_rate), 0)

    def seed(self, grid: Timeline) -> None:
        """Make a given period and phase every pool's only agent, as IBT's given beats do."""
        self.anchor(grid.period)
        period = grid.period * self.frame_rate
        judged = (self.now - OUTER_LATE * period - 1) / self.frame_rate
        beat = grid.time_of(math.floor(grid.beat_at(judged))) * self.frame_rate
        _seed(self.curves, self.pools, self.agents, period, beat, self.now)

    def review(self) -> float:
        _compare(
            self.pools,
            self.agents,
            self.now,
            self._by_regularity,
            self._beats,
            self._counts,
            self._work,
            self._pairs,
            self._alike,
        )
        w = self._weights
        others = np.maximum(w.sum() - w, 1e-9)
        self.agreement = self._pairs @ w / others
        merit = (
            (self._pairs * (1 - ALIKE + ALIKE * self._alike)) @ w
            + w * (self.agreement * (1 - SELF) + SELF)
            + 1e-3
        )
        merit[self.leader] *= LEADER_BONUS
        self.leader = int(np.argmax(merit * (self.pools["best"] >= 0)))
        return float(self.agreement @ w / w.sum())

    def guess(self, member: int) -> Guess | None:
        best = self.pools["best"][member]
        if best < 0:
            return None
        period, beat, onset, *_ = self.agents[member, best].item()
        return Guess(period / self.frame_rate, beat / self.frame_rate, onset / self.frame_rate)


@kernel
def _step(curves, pools, agents, trees, sources, shares, values, now):
    slot = now % HISTORY_FRAMES
    mix = 0.0
    for n in range(len(pools)):
        if sources[n] >= 0:
            append(curves[n], now, values[sources[n]])
            mix += shares[n] * curves[n].values[slot]
    curves[len(pools)].values[slot] = mix
    for n in range(len(pools)):
        inducing = (now - pools[n].since + 2 * n) % EVERY_FRAMES == 0
        step_pool(
            pools[n],
            agents[n],
            curves[n if sources[n] >= 0 else len(pools)],
            trees[n],
            now,
            inducing,
        )


@kernel
def _seed(curves, pools, agents, period, beat, now):
    for n in range(len(pools)):
        pool = pools[n]
        for agent in agents[n]:
            agent.period = 0.0
        pool.best = -1
        score = replay(curves[n], beat, period, oldest_frame(pool, now))
        admit(pool, agents[n], period, beat + period, max(score, 1e-3), NO_STEP)
        weigh_periods(pool)
        referee(pool, agents[n])


@kernel
def _compare(pools, agents, now, by_regularity, beats, counts, work, pairs, alike):
    for n in range(len(pools)):
        pool = pools[n]
        counts[n] = 0
        for k in range(max(pool.beat_count - RECENT_BEATS, 0), pool.beat_count):
            if pool.beats[k % RECENT_BEATS] > now - WINDOW_FRAMES:
                beats[n, counts[n]] = pool.beats[k % RECENT_BEATS]
                counts[n] += 1
        for m in range(n):
            one, other = beats[n, : counts[n]], beats[m, : counts[m]]
            if by_regularity:
                pairs[n, m] = pairs[m, n] = agreement.regularity(one, other, work)
            else:
                pairs[n, m] = pairs[m, n] = agreement.information_gain(one, other, work)
            hits = 0
            for a in one:
                for b in other:
                    hits += abs(a - b) < 5
            alike[n, m] = alike[m, n] = hits / max(len(one), len(other), 1)
