"""Evidence for the downbeat from how much the spectrum changes between one beat and the next.

Chords, bass notes and parts change most at a bar line. The cue is known from Davies and Plumbley's
work on downbeats. It needs the whole of the beat that follows, which the causal network has not
heard when it must answer, and it mostly tells beat 1 from beat 3. Times are in frames.
"""

import math

from livebeat.jit.kernels import Floats, Records, kernel
from livebeat.onsets.network import BANDS, KEPT_CONTEXTS, SUMMED_LEVELS
from livebeat.onsets.pitch import PITCH_HOPS

_LEAST_SHARE = 0.5
"""So much of the span after a beat must have been heard."""
_ROWS_AHEAD = 3
"""The ring of contexts runs up to this far ahead of the curves."""
_LARGEST_DEVIATIONS = 2.0
"""One beat's change counts for no more than this many standard deviations."""
_LEAST_DEVIATION = 0.1
"""As a share of the mean change, so that a loop whose beats all change alike gives no evidence."""


@kernel
def change_at(
    contexts: Records, beat: float, span: float, newest: float, by_harmony: bool
) -> float:
    """The distance between the mean log spectra over a span before and after a beat, or else 0.

    `by_harmony` compares the pitch classes alone, and leaves out a change that all of them share.
    """
    first, middle, last = _row(beat - span), _row(beat), _row(min(beat + span, newest))
    kept = first >= max(_row(newest) + _ROWS_AHEAD - KEPT_CONTEXTS, 0)
    if not kept or last - middle < max(_LEAST_SHARE * (middle - first), 1):
        return 0.0
    start = contexts[first % KEPT_CONTEXTS].level_sums
    centre = contexts[middle % KEPT_CONTEXTS].level_sums
    end = contexts[last % KEPT_CONTEXTS].level_sums
    squares, total, before, after = 0.0, 0.0, 1 / (middle - first), 1 / (last - middle)
    for n in range(BANDS if by_harmony else 0, SUMMED_LEVELS if by_harmony else BANDS):
        step = (end[n] - centre[n]) * after - (centre[n] - start[n]) * before
        squares, total = squares + step * step, total + step
    return math.sqrt(max(squares - by_harmony * total * total / (SUMMED_LEVELS - BANDS), 0.0))


@kernel
def _row(frame: float) -> int:
    """The number of the context whose sums end just after a sound at this frame has begun."""
    return math.floor((frame + 1) / PITCH_HOPS + 0.5)


@kernel
def standardise(changes: Floats) -> None:
    """Turn each change that is known into its standard deviations above their mean."""
    count, total, squares = 1e-9, 0.0, 0.0
    for change in changes:
        count, total, squares = count + (change > 0), total + change, squares + change * change
    mean = total / count
    deviation = math.sqrt(max(squares / count - mean**2, (_LEAST_DEVIATION * mean) ** 2, 1e-9))
    for n in range(len(changes)):
        score = min(max((changes[n] - mean) / deviation, -_LARGEST_DEVIATIONS), _LARGEST_DEVIATIONS)
        changes[n] = score if changes[n] > 0 else 0.0
