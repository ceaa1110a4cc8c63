"""IBT's non-causal mode: the beats of the last best agent and of all its forebears."""

import numpy as np

from livebeat.compiled import Floats, Records, records
from livebeat.tracking.agents import NO_STEP, PERIOD_GAIN, PHASE_GAIN, adopted, judge
from livebeat.tracking.curve import CURVE, HISTORY_FRAMES

_PREDECESSOR_SHARE = 0.6
"""An induced agent won with hindsight, so it keeps a stretch unless it fits it far worse."""
_MARGIN_FRAMES = 256


class WholeCurve:
    """A whole file's onset curve, shown to the live kernels through their ring."""

    def __init__(self, values: Floats) -> None:
        self._values = np.concatenate([values, np.zeros(2 * HISTORY_FRAMES, values.dtype)])
        self._ring = records(CURVE)[0]
        self._first = -2 * HISTORY_FRAMES

    def judge(self, beat: float, period: float) -> tuple[float, float]:
        """The error to the nearest peak, and what the beat adds to a score."""
        if not _MARGIN_FRAMES <= beat - self._first <= HISTORY_FRAMES - _MARGIN_FRAMES:
            self._first = round(beat) - HISTORY_FRAMES // 2
            frames = np.arange(self._first, self._first + HISTORY_FRAMES)
            self._ring.values[frames % HISTORY_FRAMES] = self._values[frames]
        error, _, gain = judge(self._ring, beat, period)
        return error, gain


def family_history(tree: Records, step: int, curve: WholeCurve) -> Floats:
    """Trace a family back to the start of the file, and return its beats in frames.

    An agent that came from induction has no parent. It is followed back in time for as long as
    it fits the curve, and before that the history is of the agent that it took over from.
    """
    families: list[list[float]] = []
    while step != NO_STEP:
        step, family = max(step, adopted(step)), []
        while step >= 0:
            onset, step = tree[step].item()
            family.append(onset)
        families.append(family[::-1])
    beats: list[float] = []
    for family in reversed(families):
        if len(family) > 2:
            beats = _splice(beats, family, curve)
    return np.array(beats)


def _splice(older: list[float], family: list[float], curve: WholeCurve) -> list[float]:
    period = float(np.median(np.diff(family[:9])))
    beat, traced = family[0] - period, []
    kept, lead, best_lead, best_count = len(older), 0.0, 0.0, 0
    while kept and older[kept - 1] > family[0]:
        kept -= 1
    first_period = period
    while beat > -1:
        error, gain = curve.judge(beat, period)
        traced.append(beat + error)
        lead += gain
        while kept > 1 and older[kept - 1] > beat - period / 2:
            kept -= 1
            lead -= _PREDECESSOR_SHARE * curve.judge(older[kept], older[kept] - older[kept - 1])[1]
        if lead >= best_lead or not older:
            best_lead, best_count = lead, len(traced)
        elif (len(traced) - best_count) * period > HISTORY_FRAMES:
            break
        beat += PHASE_GAIN * error - period
        period = min(max(period - PERIOD_GAIN * error, 0.8 * first_period), 1.25 * first_period)
    newer = traced[:best_count][::-1] + family
    return [beat for beat in older if beat < newer[0] - 0.6 * first_period] + newer
