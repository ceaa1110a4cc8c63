"""Several pools, each on its own feature, and the choice between them."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, Records, bound, kernel, plain, records
from livebeat.onsets import registry
from livebeat.timeline import Timeline
from livebeat.tracking.committee import member_specs
from livebeat.tracking.committee.ballot import BALLOT
from livebeat.tracking.committee.equal_vote import vote_equally
from livebeat.tracking.committee.selection import vote
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.ibt.agents import AGENT, OUTER_LATE, POOL_SIZE
from livebeat.tracking.ibt.induction import EVERY_FRAMES
from livebeat.tracking.ibt.pool import POOL, STEP, referee, seed_pool, step_pool
from livebeat.tracking.odf_buffer import (
    CURVE,
    DELAY_HOPS,
    HISTORY_FRAMES,
    NORMALISER,
    normalise,
    peak,
    prepare_normaliser,
)

ANCHOR_OCTAVES = 0.15
RANGE_MARGIN = 1.02
_EAGER_INDUCTIONS = 8


class Committee:
    """With a `tree_size`, each pool keeps that many steps of its family tree.

    A `classic` committee hears no network, and its votes are equal.
    """

    def __init__(
        self,
        names: tuple[str, ...],
        frame_rate: float,
        by_regularity: bool,
        tree_size: int = 0,
        classic: bool = False,
    ) -> None:
        count, sources = len(names), member_specs.features_for(names, classic)
        mixes = member_specs.mixes(names, classic)
        self.names = names
        self.frame_rate = frame_rate
        self.now = -DELAY_HOPS
        """The curves' newest frame."""
        self.leader = 0
        self.confidence = 0.0
        """From 0 to 1, as of the last review: how well the pools agree, and the leader fits."""
        ballots = plain(records(BALLOT))
        self.agreement = ballots["agreement"][0, :count]
        """Each member's with the others, as of the last review."""
        self.pools = records(POOL, count)
        self.agents = records(AGENT, count * POOL_SIZE).reshape(count, POOL_SIZE)
        self.trees = records(STEP, count * tree_size).reshape(count, tree_size)
        self.curves = records(CURVE, len(mixes))
        self.shared = plain(self.curves)[count:]
        self._members = [member_specs.member(name) for name in names]
        self._sources = np.array([registry.NAMES.index(name) for name in sources])
        self._shares = np.array([[mix.get(name, 0.0) for name in sources] for mix in mixes])
        self._normalisers = records(NORMALISER, len(sources))
        for normaliser, name in zip(self._normalisers, sources, strict=True):
            prepare_normaliser(
                normaliser, registry.DELAY_HOPS[name], name in member_specs.PROBABILITIES
            )
        self.pools["best"], self.pools["eager_inductions"] = -1, math.inf
        self.pools["support_weight"] = [each.support_weight for each in self._members]
        self.curves["beat_cost"][:count] = [each.beat_cost for each in self._members]
        self._best = self.pools["best"]
        self._periods, self._beats, self._onsets = (
            self.agents[name] for name in ("period", "beat", "onset")
        )
        state = self._normalisers, self._sources, self._shares, self.curves, self.pools, self.agents
        self._step = bound(_step, *state, self.trees, np.zeros((1, 1)), 0, free=3)
        voting, measure = (ballots, self.pools, self.agents), by_regularity or None
        if classic:
            self._vote = bound(vote_equally, *voting, measure, 0, 0, free=2)
        else:
            heard = self.shared[member_specs.BEAT :]
            self._vote = bound(vote, *voting, heard, measure, 0, 0, free=2)
        self._peak = bound(_peak, self.shared, 0, 0.0, 0.0, free=3)
        self._external = None
        if "obtain" in names:
            from livebeat.tracking.committee.obtain_adapter import ObtainAdapter

            n = names.index("obtain")
            self._external = ObtainAdapter(frame_rate, self.pools[n], self.agents[n, 0])
        self.anchor(None)

    def step(self, rows: Floats) -> None:
        """Take in some hops' onset features: a row for each, in the order of `registry.NAMES`."""
        if self._external:
            for n in range(len(rows)):
                self._external.step(rows[n], self.now + n + 1)
                self._step(self.trees, rows[n : n + 1], self.now + n + 1)
        else:
            self._step(self.trees, rows, self.now + 1)
        self.now += len(rows)

    def set_range(self, low_bpm: float, high_bpm: float) -> None:
        shortest = 60 * self.frame_rate / high_bpm / RANGE_MARGIN
        longest = 60 * self.frame_rate / low_bpm * RANGE_MARGIN
        self.pools["shortest"], self.pools["longest"] = shortest, longest
        self.period_range_frames = shortest, longest
        self.pools["best"] = -1
        periods = self.agents["period"]
        periods[(periods < shortest) | (periods > longest)] = 0
        _choose_best(self.pools, self.agents)
        if self._external:
            self._external.obtain.set_range(shortest, longest)

    def save_inductions(self) -> None:
        """Once a pool has heard a few seconds of a song, let it induce half as often."""
        self.pools["eager_inductions"] = _EAGER_INDUCTIONS

    def anchor(self, period: float | None) -> None:
        """Strongly prefer periods near this one, in seconds. None restores the usual priors."""
        period = period and self.into_range(period)
        periods = [period or 60 / each.prior_bpm for each in self._members]
        widths = [ANCHOR_OCTAVES if period else each.prior_octaves for each in self._members]
        self.pools["prior_period"] = np.multiply(periods, self.frame_rate)
        self.pools["prior_octaves"] = widths
        if self._external:
            self._external.obtain.prefer(period and period * self.frame_rate)

    def forget(self, keep_seconds: float) -> None:
        """End every agent, and let nothing older than this count for the new ones."""
        self.agents["period"] = 0
        self.pools["best"] = -1
        self.pools["inductions"] = self.pools["beat_count"] = 0
        self.pools["since"] = max(self.now - round(keep_seconds * self.frame_rate), 0)
        if self._external:
            self._external.obtain.forget()

    def seed(self, grid: Timeline) -> None:
        """Make a given period and phase every pool's only agent, as IBT's given beats do."""
        self.anchor(grid.period)
        grid = replace(grid, bpm=60 / self.into_range(grid.period))
        period = grid.period * self.frame_rate
        judged = (self.now - OUTER_LATE * period - 1) / self.frame_rate
        beat = grid.time_of(math.floor(grid.beat_at(judged))) * self.frame_rate
        for n, pool in enumerate(self.pools):
            seed_pool(pool, self.agents[n], self.curves[n], period, beat, self.now)

    def into_range(self, period: float) -> float:
        """The nearest octave of a period that the pools may take."""
        low, high = (end / self.frame_rate for end in self.period_range_frames)
        octaves = [period * each for each in (1, 2, 0.5, 4, 0.25) if low <= period * each <= high]
        return float(octaves[0] if octaves else min(max(period, low * 1.001), high / 1.001))

    def review(self) -> None:
        """Hold a vote, which sets `leader`, `agreement` and `confidence`."""
        self.leader, self.confidence = self._vote(self.now, self.leader)

    def peak_near(self, curve: int, time: float, reach_frames: float) -> tuple[float, float]:
        """The time and the height of a shared curve's highest point near a time."""
        frame, height = self._peak(curve, time * self.frame_rate, reach_frames)
        return frame / self.frame_rate, height

    def hypothesis(self, member: int) -> BeatHypothesis | None:
        if (best := self._best.item(member)) < 0:
            return None
        return BeatHypothesis(
            self._periods.item(member, best) / self.frame_rate,
            self._beats.item(member, best) / self.frame_rate,
            self._onsets.item(member, best) / self.frame_rate,
        )


@kernel
def _choose_best(pools: Records, agents: Records) -> None:
    for n in range(len(pools)):
        referee(pools[n], agents[n])


@kernel
def _peak(curves: Records, n: int, middle: float, reach: float) -> tuple[float, float]:
    return peak(curves[n], middle - reach, middle + reach, 0.0)


@kernel
def _step(
    normalisers: Records,
    sources: NDArray[np.int64],
    shares: Floats,
    curves: Records,
    pools: Records,
    agents: Records,
    trees: Records,
    rows: Floats,
    first_frame: int,
) -> None:
    for hop in range(len(rows)):
        now = first_frame + hop
        for n in range(len(normalisers)):
            normalise(normalisers[n], now + DELAY_HOPS, rows[hop, sources[n]])
        for row in range(len(curves)):
            total = 0.0
            for n in range(len(normalisers)):
                total += shares[row, n] * normalisers[n].value
            curves[row].values[now % HISTORY_FRAMES] = total
        for n in range(len(pools)):
            # The pools take turns, so that no hop pays for more than one induction.
            every = EVERY_FRAMES * (2 if pools[n].inductions >= pools[n].eager_inductions else 1)
            due = (now - 2 * n) % every == 0 or (pools[n].best < 0 and now % 8 == n % 8)
            step_pool(pools[n], agents[n], curves[n], trees[n], now, due)
