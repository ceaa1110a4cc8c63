"""IBT's agents: competing hypotheses of period and phase, each following the onset curve.

After Oliveira, Gouyon, Martins and Reis, "IBT: A Real-time Tempo and Beat Tracking System" (2010),
section 2.3. Unlike the paper's, scores decay, so that a pool can run for hours. All times are in
frames.
"""

import math

from livebeat.jit.kernels import Record, Records, fields, kernel
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.odf_buffer import HISTORY_FRAMES, peak

POOL_SIZE = 30
INNER_WINDOW = 5.0  # 58 ms each side of a predicted beat. The paper has 46 ms.
OUTER_EARLY = 0.2  # The outer window's reach before and after the beat, in periods.
OUTER_LATE = 0.4
PHASE_GAIN = 0.6  # The shares of a timing error that correct the phase and the period.
PERIOD_GAIN = 0.06
INHERITANCE = 0.8  # The share of its parent's score that a child starts with.
MEMORY = 12 * FRAME_RATE  # The time constant of a score: 12 s.
SAME_PERIOD = 1.0  # Two agents are duplicates within 12 ms of period and 23 ms of phase.
SAME_PHASE = 2.0
OBSOLETE_SHARE = 0.2  # An agent under this share of the best score is removed.
LOST_AFTER_MISSES = 8
NO_STEP = -1

AGENT = fields(
    period="f8",  # 0 marks a free place in the pool.
    beat="f8",  # The first predicted beat that has not been scored yet.
    onset="f8",  # The onset peak that the last scored beat was matched with.
    score="f8",
    misses="i8",
    step="i8",  # The index of its last scored beat in the backtrace tree (`pool.STEP`).
)


@kernel
def adopted(step: int) -> int:
    """Encode a tree index as a link from an induced agent to the agent that was best before it.

    Such links are below `NO_STEP`. The function is its own inverse, so it also decodes them.
    """
    return -2 - step


@kernel
def score_prediction(curve: Record, beat: float, period: float) -> tuple[float, float, float]:
    """Score a predicted beat against the onset curve (equation 10).

    Return the error to the peak in the inner window; the error to a higher peak in the outer
    window, or 0 if there is none; and what the beat adds to the score.
    """
    late = OUTER_LATE * period
    near, near_height = peak(curve, beat - INNER_WINDOW, beat + INNER_WINDOW, 1 / late)
    far, far_height = peak(curve, beat - OUTER_EARLY * period, beat + late, 0.0)
    gain = (1 - abs(near - beat) / late) * near_height - curve.beat_cost
    outer_error = 0.0
    if far_height > near_height and abs(far - beat) > INNER_WINDOW:
        outer_error = far - beat
        gain -= abs(outer_error) / late * far_height
    return near - beat, outer_error, gain * period / MEMORY


@kernel
def replay(curve: Record, beat: float, period: float, since: float) -> float:
    """The score that an agent would have now, had it followed the curve since a frame."""
    score, weight, start = 0.0, 1.0, period
    while beat > max(since, 0.0):
        error, _, gain = score_prediction(curve, beat, period)
        score += weight * gain
        weight *= math.exp(-period / MEMORY)
        beat += PHASE_GAIN * error - period
        period = min(max(period - PERIOD_GAIN * error, 0.8 * start), 1.25 * start)
    return score


@kernel
def oldest_frame(pool: Record, now: int) -> int:
    """The first frame that still counts as evidence."""
    return int(max(pool.since, now - HISTORY_FRAMES + pool.longest))


@kernel
def duplicates(agent: Record, period: float, beat: float) -> bool:
    if not agent.period or abs(agent.period - period) >= SAME_PERIOD:
        return False
    apart = abs(agent.beat - beat) % period
    return bool(min(apart, period - apart) < SAME_PHASE)


@kernel
def admit(
    pool: Record, agents: Records, period: float, beat: float, score: float, step: int
) -> None:
    """Add an agent. It replaces a duplicate, or in a full pool the worst, if it scores higher."""
    if not pool.shortest <= period <= pool.longest:
        return
    place, to_beat = -1, math.inf
    for n in range(POOL_SIZE):
        if duplicates(agents[n], period, beat):
            place, to_beat = n, agents[n].score
            break
        worth = agents[n].score if agents[n].period else -math.inf
        if n != pool.best and worth < to_beat:
            place, to_beat = n, worth
    if score > to_beat:
        agent = agents[place]
        agent.period, agent.beat, agent.onset = period, beat, beat - period
        agent.score, agent.misses, agent.step = score, 0, step


@kernel
def advance(pool: Record, agents: Records, n: int, curve: Record) -> None:
    """Score an agent's beat and predict its next (equation 6); spawn children on a miss."""
    agent = agents[n]
    beat, period = agent.beat, agent.period
    error, outer_error, gain = score_prediction(curve, beat, period)
    agent.score = agent.score * math.exp(-period / MEMORY) + gain
    agent.onset = beat + error
    agent.period = min(max(period + PERIOD_GAIN * error, pool.shortest), pool.longest)
    agent.beat = beat + period + PHASE_GAIN * error
    agent.misses = agent.misses + 1 if outer_error else 0
    if outer_error:
        # Equations 7 to 9: three children put the error down to phase, to tempo, or to both.
        score, step = agent.score - abs(agent.score) * (1 - INHERITANCE), agent.step
        for change in (0.0, outer_error, outer_error / 2):
            shift = outer_error + (change if change == outer_error else 0.0)
            admit(pool, agents, period + change, beat + period + shift, score, step)


@kernel
def cull(pool: Record, agents: Records, n: int) -> None:
    """Remove an agent that keeps missing, or the worse of two duplicates (loss, redundancy)."""
    agent = agents[n]
    if agent.misses >= LOST_AFTER_MISSES and n != pool.best:
        agent.period = 0.0
        return
    for other in range(POOL_SIZE):
        if other != n and duplicates(agents[other], agent.period, agent.beat):
            loser, winner = (other, n) if agents[other].score < agent.score else (n, other)
            agents[loser].period = 0.0
            if pool.best == loser:
                pool.best = winner
            if loser == n:
                return


@kernel
def cull_obsolete(pool: Record, agents: Records) -> None:
    """Remove the agents that have fallen far behind the best (obsolescence)."""
    for n in range(POOL_SIZE):
        if n != pool.best and agents[n].score < OBSOLETE_SHARE * agents[pool.best].score:
            agents[n].period = 0.0
