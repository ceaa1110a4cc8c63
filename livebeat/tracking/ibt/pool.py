"""One IBT beat tracker: a pool of agents on one onset curve, and its referee."""

import math

from livebeat.jit.kernels import Record, Records, fields, kernel
from livebeat.tracking.ibt.agents import (
    NO_STEP,
    OUTER_LATE,
    POOL_SIZE,
    admit,
    advance,
    cull,
    cull_obsolete,
    oldest_frame,
    replay,
)
from livebeat.tracking.ibt.induction import LAGS, PERIODS, WINDOW_FRAMES, induce, weigh_periods

INCUMBENT_BONUS = 1.15  # Hysteresis: the best agent's score is multiplied by this.
RECENT_BEATS = 48
_LEAST_SCORE = 1e-3

POOL = fields(
    shortest="f8",  # The range of periods, in frames.
    longest="f8",
    prior_period="f8",
    prior_octaves="f8",
    support_weight="f8",
    since="i8",  # Nothing before this frame counts as evidence.
    best="i8",  # The index of the agent that the referee chose, or -1.
    next_due="f8",  # No agent's beat can be scored before this frame.
    inductions="i8",
    eager_inductions="f8",  # After so many, they come half as often.
    correlation=("f4", LAGS),  # The autocorrelation of the last induction window.
    rhythm=("f4", LAGS),  # The running mean of `correlation`.
    weights=("f4", PERIODS),
    salience=("f4", PERIODS),
    work=("f4", WINDOW_FRAMES),
    beat_count="i8",
    beats=("f8", RECENT_BEATS),  # A ring buffer of the best agent's predicted beats.
    steps="i8",
    external="?",  # Another kind of tracker sets agent 0; the pool only records its beats.
)

STEP = fields(onset="f8", parent="i8")
"""A node of the backtrace tree: one scored beat. Live tracking passes an empty tree."""


@kernel
def step_pool(
    pool: Record, agents: Records, curve: Record, tree: Records, now: int, inducing: bool
) -> None:
    """Take in the curve's newest frame."""
    if pool.best >= 0 and note_beat(pool, agents[pool.best], now) and pool.external:
        note_step(pool, agents[pool.best], tree)
    if pool.external or (now < pool.next_due and not inducing):
        return
    for n in range(POOL_SIZE):
        if now >= due_frame(agents[n]):
            note_step(pool, agents[n], tree)
            advance(pool, agents, n, curve)
            cull(pool, agents, n)
    if inducing:
        induce(pool, agents, curve, now)
    referee(pool, agents)


@kernel
def seed_pool(
    pool: Record, agents: Records, curve: Record, period: float, beat: float, now: int
) -> None:
    """Replace all agents with one of this period, whose last scored beat is `beat`."""
    for n in range(POOL_SIZE):
        agents[n].period = 0.0
    pool.best = -1
    score = replay(curve, beat, period, oldest_frame(pool, now))
    admit(pool, agents, period, beat + period, max(score, _LEAST_SCORE), NO_STEP)
    weigh_periods(pool)
    referee(pool, agents)


@kernel
def due_frame(agent: Record) -> float:
    """The frame at which an agent's beat can be scored: the end of its outer window."""
    return float(agent.beat + OUTER_LATE * agent.period + 1) if agent.period else math.inf


@kernel
def referee(pool: Record, agents: Records) -> None:
    """Choose the best agent by its score and the weight of its tempo."""
    best, best_merit = -1, -math.inf
    pool.next_due = math.inf
    for n in range(POOL_SIZE):
        agent = agents[n]
        if not agent.period:
            continue
        pool.next_due = min(pool.next_due, due_frame(agent))
        lag = int(agent.period)
        share = agent.period - lag
        weight = pool.weights[lag] * (1 - share) + pool.weights[lag + 1] * share
        merit = (
            weight * max(agent.score, _LEAST_SCORE) * (INCUMBENT_BONUS if n == pool.best else 1.0)
        )
        if merit > best_merit:
            best, best_merit = n, merit
    pool.best = best
    if best >= 0:
        cull_obsolete(pool, agents)


@kernel
def note_beat(pool: Record, best: Record, now: int) -> bool:
    """Add the best agent's beat to the pool's recent beats, if it has just passed."""
    last = pool.beats[(pool.beat_count - 1) % RECENT_BEATS] if pool.beat_count else -math.inf
    if not last + best.period / 2 < best.beat <= now:
        return False
    pool.beats[pool.beat_count % RECENT_BEATS] = best.beat
    pool.beat_count += 1
    return True


@kernel
def note_step(pool: Record, agent: Record, tree: Records) -> None:
    """Add an agent's last matched onset to the backtrace tree, if one is kept."""
    if pool.steps < len(tree):
        tree[pool.steps].onset, tree[pool.steps].parent = agent.onset, agent.step
        agent.step = pool.steps
        pool.steps += 1
