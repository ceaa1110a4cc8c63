"""IBT's non-causal mode: traces the final best agent back through its ancestors."""

from collections.abc import Callable

import numpy as np

from livebeat.jit.kernels import Floats, Record, Records, records
from livebeat.offline.feature_cache import CommitteeReplay
from livebeat.options import Options
from livebeat.tracking.ibt.agents import (
    NO_STEP,
    PERIOD_GAIN,
    PHASE_GAIN,
    POOL_SIZE,
    adopted,
    score_prediction,
)
from livebeat.tracking.odf_buffer import CURVE, HISTORY_FRAMES

_PREDECESSOR_SHARE = 0.6
"""Weight of the earlier agent's score: the later one keeps a stretch unless it fits far worse."""
_MARGIN_FRAMES = 256
_EARLY_FRAMES = 2
"""A beat on the first sample may be placed this much before it."""
_CHECK_HOPS = 64
_SPARE_STEPS = _CHECK_HOPS * POOL_SIZE
"""The most nodes that a pool can add to its tree between two checks for room."""
_RUN_OUT_HOPS = 90
"""Silence added after the end, so that the last beat can be scored."""


def trace_members(
    values: Floats, frame_rate: float, options: Options, advance: Callable[[float], None]
) -> tuple[list[Floats], Floats]:
    """Run the committee on a piece's features. Return each member's beats, and all the curves."""
    replay = CommitteeReplay(frame_rate, options, 2 * _SPARE_STEPS)
    committee = replay.committee
    for count in replay.hops(np.pad(values, ((0, _RUN_OUT_HOPS), (0, 0)))):
        if count % _CHECK_HOPS == 0:
            advance(_CHECK_HOPS / frame_rate)
            if committee.pools["steps"].max() > committee.trees.shape[1] - _SPARE_STEPS:
                committee.trees = np.concatenate([committee.trees, committee.trees], axis=1)
    curves, histories = replay.curves(), []
    for n, pool in enumerate(committee.pools):
        beats: Floats = np.zeros(0)
        if pool.best >= 0:
            curve = WholeCurve(curves[n], committee.curves[n].beat_cost)
            beats = backtrace(committee.trees[n], committee.agents[n, pool.best], curve)
        # Where the phase jumped, two beats may have been matched with one peak.
        latest = np.maximum.accumulate(np.concatenate([[-np.inf], beats]))[:-1]
        apart = beats - latest > pool.shortest / 2
        histories.append(beats[apart & (beats > -_EARLY_FRAMES) & (beats < len(values))])
    return histories, curves


class WholeCurve:
    """A whole file's onset curve, paged into the ring buffer that the live kernels read."""

    def __init__(self, values: Floats, beat_cost: float) -> None:
        self._values = np.concatenate([values, np.zeros(2 * HISTORY_FRAMES, values.dtype)])
        self._ring = records(CURVE)[0]
        self._ring.beat_cost = beat_cost
        self._first = -2 * HISTORY_FRAMES

    def score_prediction(self, beat: float, period: float) -> tuple[float, float]:
        """The error to the nearest peak, and what the beat adds to a score."""
        if not _MARGIN_FRAMES <= beat - self._first <= HISTORY_FRAMES - _MARGIN_FRAMES:
            self._first = round(beat) - HISTORY_FRAMES // 2
            frames = np.arange(self._first, self._first + HISTORY_FRAMES)
            self._ring.values[frames % HISTORY_FRAMES] = self._values[frames]
        error, _, gain = score_prediction(self._ring, beat, period)
        return error, gain


def backtrace(tree: Records, agent: Record, curve: WholeCurve) -> Floats:
    """Trace an agent's ancestry back to the start of the file, and return its beats in frames.

    An agent that came from induction has no parent, and so begins a segment. The segment is
    extended back in time for as long as it fits the curve. Earlier beats come from the agent that
    was best before it.
    """
    segments, step = [[float(agent.onset)]], int(agent.step)
    while step != NO_STEP:
        if step < 0:
            step = adopted(step)
            segments.append([])
        onset, step = tree[step].item()
        segments[-1].append(onset)
    beats: list[float] = []
    for segment in reversed(segments):
        if len(segment) > 2:
            beats = _splice(beats, segment[::-1], curve)
    return np.array(beats)


def _splice(older: list[float], segment: list[float], curve: WholeCurve) -> list[float]:
    """Extend a segment backwards, and join it to the older beats where it outscores them most."""
    period = float(np.median(np.diff(segment[:9])))
    beat, traced = segment[0] - period, []
    kept, lead, best_lead, best_count = len(older), 0.0, 0.0, 0
    while kept and older[kept - 1] > segment[0]:
        kept -= 1
    first_period = period
    while beat > -_EARLY_FRAMES:
        error, gain = curve.score_prediction(beat, period)
        traced.append(beat + error)
        lead += gain
        while kept > 1 and older[kept - 1] > beat - period / 2:
            kept -= 1
            lead -= (
                _PREDECESSOR_SHARE
                * curve.score_prediction(older[kept], older[kept] - older[kept - 1])[1]
            )
        if lead >= best_lead or not older:
            best_lead, best_count = lead, len(traced)
        elif (len(traced) - best_count) * period > HISTORY_FRAMES:
            break
        beat += PHASE_GAIN * error - period
        period = min(max(period - PERIOD_GAIN * error, 0.8 * first_period), 1.25 * first_period)
    newer = traced[:best_count][::-1] + segment
    return [beat for beat in older if beat < newer[0] - 0.6 * first_period] + newer
