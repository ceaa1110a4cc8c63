"""The likeliest beats, tempo and bar positions of a whole piece, by one Viterbi decoding.

A state is a beat: its hop, the interval that led to it, and its meter and position. Scores are
weighted log probabilities, and times are in hops.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, kernel
from livebeat.offline.activations import Activations
from livebeat.onsets import network
from livebeat.onsets.stft import FRAME_RATE
from livebeat.tracking.judges.network.likelihood import bar_states, tempo_class

Indices = NDArray[np.int64]


class Weights(NamedTuple):
    even_chance: float = 0.28
    """A beat with this probability neither gains nor loses."""
    beat_floor: float = 0.03
    tempo: float = 1.0
    """Of the tempo output, for each second."""
    bar: float = 0.25
    """Of the bar output, for each second."""
    one: float = 0.3
    """Of the downbeat output, for each beat."""
    unevenness: float = 800.0
    """Times the squared logarithm of the ratio between one interval and the next."""
    tempo_jump: float = 25.0
    """The most that any change of interval costs."""
    bar_jump: float = 8.0
    """Of a bar that is cut short, or a change of meter."""


_STEP = 0.08
"""Above this, the cost of a change of interval grows only in proportion, so that nothing is gained
by spreading a step in tempo over several beats."""
_FLOOR = 0.03
_TEMPO_WIDTH = 1.5
"""An interval gains from the tempo classes that are this near it."""


class _Model(NamedTuple):
    beats: Floats
    """The score of a beat, by hop and bar state."""
    tempos: Floats
    """Running sums of the scores by hop and interval, so that a subtraction gives one beat's."""
    bars: Floats
    """The same by hop and bar state."""
    intervals: Indices
    change_costs: Floats
    """From each interval to each other."""
    previous: Indices
    """For each bar state, the one that comes before it."""
    is_one: NDArray[np.bool_]
    tempo_jump: float
    bar_jump: float


def decode(
    heard: Activations, periods: tuple[float, float], meter: int | None, weights: Weights
) -> tuple[Indices, Indices]:
    """The hop and the position in the bar of each beat. `periods` are the shortest and longest."""
    intervals = np.arange(math.floor(periods[0]), math.ceil(periods[1]) + 1)
    states = bar_states(meter)
    positions = np.array([position for _, position in states])
    changes = np.abs(np.log(intervals[:, None] / intervals))
    model = _Model(
        _beat_scores(heard, states, weights),
        np.cumsum(weights.tempo / FRAME_RATE * _tempo_scores(heard, intervals), 0, np.float64),
        np.cumsum(weights.bar / FRAME_RATE * _bar_scores(heard, states), 0, np.float64),
        intervals,
        weights.unevenness * changes * np.minimum(changes, _STEP),
        np.array([states.index((m, (position - 2) % m + 1)) for m, position in states]),
        positions == 1,
        float(weights.tempo_jump),
        float(weights.bar_jump),
    )
    totals = np.full((intervals[-1] + 1, len(states), len(intervals)), -np.inf)
    sources = np.empty((len(heard.beat), *totals.shape[1:]), np.int16)
    _forward(model, totals, sources)
    hops, path = _trace_back(model, totals, sources)
    return hops, positions[path]


def _beat_scores(
    heard: Activations, states: tuple[tuple[int, int], ...], weights: Weights
) -> Floats:
    """For a beat at each hop, in each bar state."""
    meters, positions = np.array(states).T
    one = heard.one[:, None]
    chances = np.where(positions == 1, one * meters, (1 - one) * meters / np.maximum(meters - 1, 1))
    beat = np.log((heard.beat + weights.beat_floor) / weights.even_chance)[:, None]
    sure = np.minimum(heard.beat / 0.3, 1)[:, None]
    return np.asarray(beat + weights.one * sure * np.log(chances + 2 * _FLOOR), np.float32)


def _tempo_scores(heard: Activations, intervals: Indices) -> Floats:
    classes = np.array([tempo_class(60 * FRAME_RATE / interval) for interval in intervals])
    distances = np.abs(np.arange(network.TEMPO_CLASSES)[:, None] - classes)
    nearness = (_TEMPO_WIDTH + 0.5 - distances).clip(0, 1).astype(np.float32)
    return np.asarray(np.log(heard.tempo @ nearness + _FLOOR))


def _bar_scores(heard: Activations, states: tuple[tuple[int, int], ...]) -> Floats:
    """In a meter that the network does not count, all the positions score the same."""
    fits = [
        [m % meter == 0 and (p - 1) % meter + 1 == at for meter, at in states]
        for m, p in network.BAR_STATES
    ]
    return np.asarray(np.log(heard.bar @ np.array(fits, np.float32) + _FLOOR))


@kernel
def _forward(model: _Model, totals: Floats, sources: NDArray[np.int16]) -> None:
    """Find the best path to each beat, by its hop, its bar state and the interval after it.

    `totals` is a ring of those paths' scores. `sources` has the beat before, as its state times the
    number of intervals plus its interval, or -1 for none.
    """
    scores, origins = np.empty(totals.shape[1:]), np.empty(totals.shape[1:], np.int16)
    for hop in range(len(sources)):
        for n in range(len(model.intervals)):
            _arrive(model, totals, hop, n, scores[:, n], origins[:, n])
        for state in range(len(scores)):
            row = totals[hop % len(totals), state]
            _leave(model, scores[state], origins[state], row, sources[hop, state])
            for n in range(len(row)):
                row[n] += model.beats[hop, state]


@kernel
def _arrive(
    model: _Model, totals: Floats, hop: int, n: int, scores: Floats, origins: NDArray[np.int16]
) -> None:
    """For each bar state, the best way to a beat at `hop` over the interval of index `n`."""
    start, count = max(hop - model.intervals[n], 0), len(model.intervals)
    first, best, best_state = hop < model.intervals[n], -np.inf, 0
    tempo = model.tempos[hop, n] - model.tempos[start, n]
    for state in range(len(scores)):
        before = model.previous[state]
        scores[state] = tempo + model.bars[hop, before] - model.bars[start, before]
        scores[state] += 0.0 if first else totals[start % len(totals), before, n]
        origins[state] = -1 if first else before * count + n
        if scores[state] > best:
            best, best_state = scores[state], state
    for state in range(len(scores)):  # A bar may be cut short, but the next begins on its one.
        if model.is_one[state] and best - model.bar_jump > scores[state]:
            scores[state], origins[state] = best - model.bar_jump, origins[best_state]


@kernel
def _leave(
    model: _Model,
    scores: Floats,
    origins: NDArray[np.int16],
    totals: Floats,
    sources: NDArray[np.int16],
) -> None:
    """For each interval after a beat, choose the best interval before it."""
    best = int(scores.argmax())
    for n in range(len(scores)):
        total, source = scores[best] - model.tempo_jump, best
        for step in (-1, 1):
            m = n
            while 0 <= m < len(scores) and scores[best] - model.change_costs[n, m] > total:
                if scores[m] - model.change_costs[n, m] > total:
                    total, source = scores[m] - model.change_costs[n, m], m
                m += step
        totals[n], sources[n] = total, origins[source]


def _trace_back(
    model: _Model, totals: Floats, sources: NDArray[np.int16]
) -> tuple[Indices, Indices]:
    """The hops and the bar states of the best path whose last interval reaches past the end."""
    lasts = np.arange(max(len(sources) - len(totals), 0), len(sources))
    ends = totals[lasts % len(totals)] + (model.bars[-1] - model.bars[lasts])[:, :, None]
    reaching = lasts[:, None] + model.intervals >= len(sources)
    ends += np.where(reaching, model.tempos[-1] - model.tempos[lasts], -np.inf)[:, None]
    last, state, n = map(int, np.unravel_index(ends.argmax(), ends.shape))
    hops, states = [int(lasts[last])], [state]
    while (source := int(sources[hops[-1], state, n])) >= 0:
        state, n = divmod(source, len(model.intervals))
        hops.append(hops[-1] - int(model.intervals[n]))
        states.append(state)
    return np.array(hops[::-1]), np.array(states[::-1])
