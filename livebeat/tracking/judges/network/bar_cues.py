"""Evidence for the downbeat that needs hindsight: the whole of the beat or the bar that follows.

Each cue reads a `PULSE` that has been scored, and adds to its scores, which are by bar state and
slice. Times are in frames.
"""

import numpy as np

from livebeat.jit.kernels import Floats, Record
from livebeat.onsets.chroma import CLASSES
from livebeat.onsets.network import BANDS, BAR_STATES, KEPT_CONTEXTS
from livebeat.onsets.pitch import PITCH_HOPS
from livebeat.tracking.judges.network.bar_network import BarNetwork
from livebeat.tracking.judges.network.beat_features import mean_levels
from livebeat.tracking.judges.network.likelihood import BAR_FLOOR, bar_states

_KEPT_FRAMES = (KEPT_CONTEXTS - 4) * PITCH_HOPS
"""How far back the sums can be read. Their ring runs a little ahead of the curves."""
_CHORD_FRAMES = 3
"""The pitch classes up to a beat are summed so long after the curves have reached it."""
_TURN = 12
"""After so many beats, bars of two, three and four all begin again."""
_CHORD_WEIGHT = 3.0
"""Of the mean change of chords on a state's downbeats, in standard deviations."""
_LEAST_SHARE = 0.5
"""So much of the bar after a beat must have been heard."""
_LARGEST_DEVIATIONS = 2.0
"""One beat's change counts for no more than this many standard deviations."""
_LEAST_DEVIATION = 0.1
"""As a share of the mean change, so that a loop whose beats all change alike gives no evidence."""
_FEWEST_SLICES = 36
"""Over less than 5 s, the chords count for less in proportion."""


def _membership(meter: int | None) -> Floats:
    """By beats back, state and `BAR_STATES`: 1 where a beat so far back would be in the latter."""
    rows = [
        [
            [
                own % beats == 0 and (place - position + back) % beats == 0
                for own, place in BAR_STATES
            ]
            for beats, position in bar_states(meter)
        ]
        for back in range(_TURN)
    ]
    return np.array(rows, np.float32)


_MEMBERSHIPS = {meter: _membership(meter) for meter in (None, 2, 3, 4)}


class BarNetworkCue:
    """For the pulse that is being sent, in bars of two, three or four."""

    def __init__(self, sums: Floats, weight: float, share: float) -> None:
        """`sums` is the ring of `level_sums`. It takes a share of the live bar output's weight."""
        self._sums, self._network = sums, BarNetwork()
        self._weight, self._share = weight, share

    def add(self, scores: Floats, pulse: Record, meter: int | None, first: int, now: int) -> None:
        """The best state keeps the best scores that there were, so no rival pulse loses by it."""
        beats = pulse["beats"][: pulse["beat_count"]]
        beats = beats[beats > max(first, now - _KEPT_FRAMES)]
        unheard = int(np.count_nonzero(beats > now - _CHORD_FRAMES))
        if meter not in _MEMBERSHIPS or len(beats) - unheard < 2:
            return
        probabilities = self._network.hear(self._sums, beats[unheard:][::-1])
        slice_beats = pulse["slice_beats"][: scores.shape[1]]
        # A beat that is not over yet goes by the last one that is.
        rows = np.minimum(np.maximum(slice_beats - unheard - 1, 0), len(probabilities) - 1)
        backs = np.arange(len(probabilities)) + pulse["first_back"] + unheard + 1
        chances = (_MEMBERSHIPS[meter][backs % _TURN] @ probabilities[..., None])[..., 0]
        terms = np.log(chances + BAR_FLOOR)[rows].T * pulse["sureness"][slice_beats]
        best = scores[scores.sum(axis=1).argmax()].copy()
        scores += self._share * (self._weight * terms - scores)
        scores += best - scores[scores.sum(axis=1).argmax()]


def add_chord_changes(scores: Floats, pulse: Record, sums: Floats, first: int, now: int) -> None:
    """For bars of over four beats. The networks would take a bar of 3 + 2 for two bars.

    Chords change most at a bar line, a cue that is known from Davies and Plumbley's work on
    downbeats. One beat's change says little, so only the mean over the whole stretch counts.
    """
    meter, slices = scores.shape
    slice_beats, bar = pulse["slice_beats"][:slices], meter * pulse["period_frames"]
    beats = pulse["beats"][slice_beats]
    heard = (beats > max(first, bar, now - _KEPT_FRAMES + bar)) & (beats < now - _LEAST_SHARE * bar)
    if not len(beats := beats[heard]):
        return
    after = mean_levels(sums, beats, np.minimum(beats + bar, now))
    steps = (after - mean_levels(sums, beats - bar, beats))[:, BANDS:]
    changes = (steps[:, :CLASSES] + steps[:, CLASSES:]).std(axis=1)
    deviation = max(changes.std(), _LEAST_DEVIATION * changes.mean(), 1e-6)
    changes = ((changes - changes.mean()) / deviation).clip(
        -_LARGEST_DEVIATIONS, _LARGEST_DEVIATIONS
    )
    totals = np.bincount((slice_beats[heard] + pulse["first_back"]) % meter, changes, meter)
    scores += _CHORD_WEIGHT * (totals - totals.mean())[:, None] / max(slices, _FEWEST_SLICES)
