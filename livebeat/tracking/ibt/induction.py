"""IBT's induction: new hypotheses of period and phase, estimated from the last few seconds.

The paper runs it once (section 2.2). Here it runs twice a second, and its candidates are
scored over the same past as the existing agents, so that they compete fairly.
"""

import math

from livebeat.jit.kernels import Record, Records, kernel
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.ibt.agents import NO_STEP, OUTER_LATE, admit, adopted, oldest_frame, replay
from livebeat.tracking.odf_buffer import autocorrelate, highest, value_at, vertex

EVERY_FRAMES = 43
WINDOW_FRAMES = round(6 * FRAME_RATE)
SHORTEST_WINDOW_FRAMES = round(1.4 * FRAME_RATE)
LAGS = 400
PERIODS = 192
"""One more than the longest period, in whole frames."""
CANDIDATES = 3
NEWCOMER_SHARE = 0.9
"""A candidate is scored on the audio that it was fitted to, so its score is marked down."""
_RHYTHM_INDUCTIONS = 12
_SLOW_BIAS = 0.4
"""Favours long lags. It offsets the prior's lean to fast tempos, which only scores need."""
_OLDER_BEAT_WEIGHT = 0.9


@kernel
def induce(pool: Record, agents: Records, curve: Record, now: int) -> None:
    """Update the period weights, and admit an agent for each of the likeliest periods."""
    first = max(pool.since, now - WINDOW_FRAMES + 1)
    if now - first < SHORTEST_WINDOW_FRAMES:
        return
    autocorrelate(curve, first, now, pool.work, pool.correlation)
    pool.inductions += 1
    for lag in range(LAGS):
        change = pool.correlation[lag] - pool.rhythm[lag]
        pool.rhythm[lag] += change / min(pool.inductions, _RHYTHM_INDUCTIONS)
    weigh_periods(pool)
    step = agents[pool.best].step if pool.best >= 0 else NO_STEP
    step = min(step, adopted(step))
    for _ in range(CANDIDATES):
        period = take_period(pool)
        if period:
            beat = best_phase(curve, period, first, now)
            score = NEWCOMER_SHARE * replay(curve, beat, period, oldest_frame(pool, now))
            admit(pool, agents, period, beat + period, score, step)


@kernel
def weigh_periods(pool: Record) -> None:
    """Set each period's weight in the referee's choice, and its salience as a candidate.

    The weight is the tempo prior times the support from periods in whole-number ratios, which
    is the job of the paper's equation 3.
    """
    rhythm, recent = pool.rhythm, pool.correlation
    for lag in range(PERIODS):
        pool.salience[lag] = 0.0
    for lag in range(math.floor(pool.shortest), math.ceil(pool.longest) + 2):
        prior = math.exp(-0.5 * (math.log2(lag / pool.prior_period) / pool.prior_octaves) ** 2)
        support = rhythm[lag] + max(rhythm[lag // 2], rhythm[lag // 2 + 1])
        support += highest(rhythm, 2 * lag, 1) + highest(rhythm, 4 * lag, 2)
        pool.weights[lag] = prior * math.exp(pool.support_weight * support)
        if recent[lag - 1] < recent[lag] >= recent[lag + 1] and lag <= math.ceil(pool.longest):
            evidence = recent[lag] + highest(recent, 2 * lag, 1) / 2 + 0.2
            pool.salience[lag] = prior * evidence * lag**_SLOW_BIAS


@kernel
def take_period(pool: Record) -> float:
    """Return the most salient period and remove it from the candidates. 0 if none is left."""
    lag = 0
    for other in range(PERIODS):
        if pool.salience[other] > pool.salience[lag]:
            lag = other
    if lag == 0:
        return 0.0
    pool.salience[lag] = 0.0
    recent = pool.correlation
    period = lag + vertex(recent[lag - 1], recent[lag], recent[lag + 1])
    return float(min(max(period, pool.shortest), pool.longest))


@kernel
def best_phase(curve: Record, period: float, first: int, now: int) -> float:
    """Fit a pulse train of this period to the curve. Return its latest beat that can be scored."""
    latest = now - OUTER_LATE * period - 1
    best, best_total = latest, 0.0
    for shift in range(math.ceil(period)):
        beat, weight, total = latest - shift, 1.0, 0.0
        while beat > first:
            frame = int(beat)
            share = beat - frame
            total += weight * value_at(curve, frame) * (1 - share)
            total += weight * value_at(curve, frame + 1) * share
            beat, weight = beat - period, weight * _OLDER_BEAT_WEIGHT
        if total > best_total:
            best, best_total = latest - shift, total
    return best
