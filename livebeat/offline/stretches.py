"""Tracks a recording of any length in bounded memory, a stretch of an hour or so at a time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from livebeat.inputs.base import Samples
from livebeat.offline.global_tempo import global_bpm
from livebeat.offline.tracker import OfflineResult
from livebeat.timeline import Beat

SHORTEST_SECONDS = 3600.0
"""After this long, a stretch ends at the next pause."""
LONGEST_SECONDS = 5400.0
"""If there has been no pause by then, it ends all the same."""
_PAUSE_SECONDS = 3.0
_PAUSE_SHARE = 0.03
"""In a pause, the samples stay under this share of the stretch's peak: 30 dB down."""


def track_in_stretches(
    track: Callable[[Iterable[Samples]], OfflineResult], blocks: Iterable[Samples], rate: float
) -> OfflineResult:
    """`track` is an offline tracker. A recording of one stretch gets just what it returns."""
    source = iter(blocks)
    beats: list[Beat] = []
    start_seconds, weighted_bits = 0.0, 0.0
    for first in source:
        stretch = _Stretch(chain([first], source), rate)
        result = track(stretch)
        found = [replace(beat, time=beat.time + start_seconds) for beat in result.beats]
        # A beat on the cut may be found on both sides of it.
        earliest = beats[-1].time + 30 / beats[-1].bpm if beats else -np.inf
        beats += (found := [beat for beat in found if beat.time > earliest])
        weighted_bits += result.agreement_bits * len(found)
        start_seconds += stretch.seconds
    bpm = global_bpm(np.array([beat.time for beat in beats]))
    return OfflineResult(beats, weighted_bits / max(len(beats), 1), bpm)


class _Stretch:
    """Takes blocks from an iterator up to a good place to cut, and leaves the rest."""

    def __init__(self, blocks: Iterator[Samples], rate: float) -> None:
        self.seconds = 0.0
        self._blocks, self._rate = blocks, rate

    def __iter__(self) -> Iterator[Samples]:
        peak, loud_until = 0.0, 0.0
        for block in self._blocks:
            yield block
            self.seconds += len(block) / self._rate
            peak = max(peak, level := float(np.abs(block).max(initial=0)))
            if level > _PAUSE_SHARE * peak:
                loud_until = self.seconds
            in_pause = self.seconds - loud_until >= _PAUSE_SECONDS
            if self.seconds >= (SHORTEST_SECONDS if in_pause else LONGEST_SECONDS):
                return
