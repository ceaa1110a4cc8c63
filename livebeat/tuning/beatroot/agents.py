"""The agents: each follows one period and phase through the onsets. The best gives the beats."""

import numpy as np

from livebeat.jit.kernels import Floats, Record, Records, fields, kernel, records
from livebeat.offline.global_tempo import Times

START_SECONDS = 5.0
"""Each onset this near the first begins an agent for every period."""
INNER_SECONDS = 0.04
"""An onset this near a predicted beat is taken for it. Further off, it may or may not be."""
EARLY_SHARE = 0.15
LATE_SHARE = 0.3
"""The outer window, as shares of the period."""
CORRECTION = 0.02
"""The share of a timing error that is added to the period."""
MOST_CHANGE = 0.2
"""How far a period may move from its first value, as a share of it."""
EXPIRY_SECONDS = 10.0
SAME_PERIOD_SECONDS = 0.01
SAME_BEAT_SECONDS = 0.02
MOST_AGENTS = 1024

AGENT = fields(
    period="f8",
    first_period="f8",
    beat="f8",
    score="f8",
    step="i8",  # Its newest beat's place among the steps, or -1.
)
STEP = fields(time="f8", period="f8", before="i8")


def best_beats(onsets: Floats, saliences: Floats, periods: Floats) -> Times:
    """The best agent's onsets, with beats filled in evenly where it found none."""
    agents, steps = records(AGENT, MOST_AGENTS), records(STEP, 64 * len(onsets) + MOST_AGENTS)
    while (step := _run_agents(onsets, saliences, periods, agents, steps)) == len(steps):
        steps = records(STEP, 2 * len(steps))
    path, before = [], steps["before"]
    while step >= 0:
        path.append(step)
        step = before[step]
    if not path:
        return np.zeros(0)
    taken = steps[path[::-1]]
    numbers = np.append(0, (np.diff(taken["time"]) / taken["period"][:-1]).round().cumsum())
    return np.asarray(np.interp(np.arange(numbers[-1] + 1), numbers, taken["time"]))


@kernel
def _run_agents(
    onsets: Floats, saliences: Floats, periods: Floats, agents: Records, steps: Records
) -> int:
    """The best agent's last step, or -1 with no agent, or `len(steps)` if they are too few."""
    count, used, best_step, best_score = 0, 0, -1, -np.inf
    for n, onset in enumerate(onsets):
        if used + MOST_AGENTS > len(steps):
            return len(steps)
        first_step, living = used, count
        for a in range(living):
            agent = agents[a]
            beats = np.rint((onset - agent.beat) / agent.period)
            error = onset - agent.beat - beats * agent.period
            if beats > 0 and -EARLY_SHARE <= error / agent.period <= LATE_SHARE:
                if abs(error) > INNER_SECONDS and count < MOST_AGENTS:
                    agents[count], count = agent, count + 1  # This copy passes over the onset.
                used = _accept(agent, onset, error, saliences[n], steps, used)
        if onset - onsets[0] < START_SECONDS or not count:
            for period in periods[: MOST_AGENTS - count]:
                agent, count = agents[count], count + 1
                agent.period, agent.first_period, agent.score, agent.step = period, period, 0, -1
                used = _accept(agent, onset, 0.0, saliences[n], steps, used)
        for a in range(count):
            if agents[a].step >= first_step and agents[a].score > best_score:
                best_step, best_score = agents[a].step, agents[a].score
        count = _prune(agents, count, onset)
    return best_step


@kernel
def _accept(
    agent: Record, onset: float, error: float, salience: float, steps: Records, used: int
) -> int:
    """Take an onset as the agent's next beat, and return the number of steps now used."""
    window = agent.period * (LATE_SHARE if error > 0 else EARLY_SHARE)
    agent.score += (1 - abs(error) / window / 2) * salience
    if abs((agent.period + CORRECTION * error) / agent.first_period - 1) < MOST_CHANGE:
        agent.period += CORRECTION * error
    step = steps[used]
    step.time, step.period, step.before = onset, agent.period, agent.step
    agent.beat, agent.step = onset, used
    return used + 1


@kernel
def _prune(agents: Records, count: int, now: float) -> int:
    """Drop agents that have long found no beat, and the worse of any two that agree."""
    kept = 0
    for a in range(count):
        agent, place = agents[a], kept
        if now - agent.beat > EXPIRY_SECONDS:
            continue
        # Only an agent that has just moved can have come to agree with another.
        for other in range(kept if agent.beat == now else 0):
            same_beat = now - agents[other].beat < SAME_BEAT_SECONDS
            if same_beat and abs(agent.period - agents[other].period) < SAME_PERIOD_SECONDS:
                place = other
                break
        if place == kept or agent.score > agents[place].score:
            agents[place] = agent
        kept += place == kept
    return kept
