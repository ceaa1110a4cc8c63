"""IBT's rules, on curves made by hand. Times are in frames."""

import numpy as np
import pytest

from livebeat.onsets.registry import NAMES, SFLF
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.ibt import agents as ibt


class Pool:
    def __init__(self, peaks=()):
        committee = Committee(("sflf",), 86.0, False)
        committee.set_range(55, 210)
        self.pool, self.agents, self.curve = (
            committee.pools[0],
            committee.agents[0],
            committee.curves[0],
        )
        for frame, height in peaks:
            self.curve.values[frame - 1 : frame + 2] = height / 2, height, height / 2

    def add(self, period, beat, score):
        ibt.admit(self.pool, self.agents, float(period), float(beat), float(score), -1)

    def alive(self):
        living = self.agents[self.agents["period"] > 0]
        return sorted((round(a.period, 2), round(a.beat, 2)) for a in living)


def test_a_peak_in_the_inner_window_bends_period_and_phase():
    pool = Pool([(103, 5)])
    pool.add(40, 100, 1)
    ibt.advance(pool.pool, pool.agents, 0, pool.curve)
    assert pool.alive() == [(40 + 3 * ibt.PERIOD_GAIN, 140 + 3 * ibt.PHASE_GAIN)]
    assert pool.agents[0].score > 1


def test_a_peak_in_the_outer_window_costs_score_and_spawns_three_children():
    pool = Pool([(110, 5)])
    pool.add(40, 100, 1)
    ibt.advance(pool.pool, pool.agents, 0, pool.curve)
    assert pool.alive() == [(40, 140), (40, 150), (45, 150), (50, 160)]
    parent, *children = pool.agents["score"][:4]
    assert parent < np.exp(-40 / ibt.MEMORY)
    assert children == pytest.approx([ibt.INHERITANCE * parent] * 3)


@pytest.mark.parametrize("frame", [90, 118])
def test_a_peak_past_the_outer_window_is_not_seen(frame):
    pool = Pool([(frame, 5)])
    assert ibt.score_prediction(pool.curve, 100.0, 40.0) == (0, 0, 0)


def test_a_full_pool_replaces_its_worst_only_with_a_better_one():
    pool = Pool()
    for n in range(ibt.POOL_SIZE):
        pool.add(30 + 2 * n, 100, 1 + n)
    pool.add(41, 120, 0.5)
    assert (41, 120) not in pool.alive()
    pool.add(41, 120, 1.5)
    assert (41, 120) in pool.alive()
    assert (30, 100) not in pool.alive()


def test_the_worse_of_two_alike_is_redundant():
    pool = Pool()
    pool.add(40, 100, 1)
    pool.add(40, 110, 2)
    pool.agents[1].beat = 101
    ibt.cull(pool.pool, pool.agents, 0)
    assert pool.alive() == [(40, 101)]


def test_an_agent_far_behind_the_best_is_obsolete():
    pool = Pool()
    for period, score in [(40, 10), (50, 2.1), (60, 1.9)]:
        pool.add(period, 100, score)
    pool.pool.best = 0
    ibt.cull_obsolete(pool.pool, pool.agents)
    assert pool.alive() == [(40, 100), (50, 100)]


def test_an_agent_that_keeps_missing_is_lost():
    pool = Pool()
    pool.add(40, 100, 1)
    pool.add(50, 100, 1)
    pool.agents["misses"][:2] = ibt.LOST_AFTER_MISSES - 1, ibt.LOST_AFTER_MISSES
    for n in (0, 1):
        ibt.cull(pool.pool, pool.agents, n)
    assert pool.alive() == [(40, 100)]


def test_induction_finds_a_pulse_and_then_a_new_one():
    committee, values = Committee(("sflf",), 86.0, False), np.zeros(len(NAMES))
    committee.set_range(55, 210)
    for period, frames in [(40, 400), (51, 1800)]:
        for frame in range(frames):
            values[SFLF] = 10.0 * (frame % period == 0)
            committee.step(values[None])
        assert committee.hypothesis(0).period * 86 == pytest.approx(period, abs=0.3)
