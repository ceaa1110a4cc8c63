"""Notices that the band has changed tempo faster than the follower's filters can bend.

The filters take an onset far from their prediction for a slip, which is right for most music. In a
ritardando or at a slower verse that loses the band. The difference is that the beats are then still
clear, one after another, and draw away to one side. Times are in seconds.
"""

import math

import numpy as np

from livebeat.timeline import Timeline
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import BEAT
from livebeat.tracking.odf_buffer import HISTORY_FRAMES
from livebeat.tracking.smoothing.onset_refinement import OnsetRefiner
from livebeat.tracking.smoothing.phase_lock import PhaseLockedLoop

_CLEAR_BEAT = 0.7
"""The least probability of each of the last three beats."""
_STILL_CLEAR, _CHANGING_BEATS = 0.45, 8
"""The same for so many beats after a change, as the network is less sure in a ritardando."""
_LEAST_WEIGHT = 0.6
"""The least trust in each of their onsets."""
_OTHER_BEAT = 0.25
"""No peak between them may be as high as this."""
LEAST_ERROR = 0.04
"""From the last sent beat to its onset. It must also be three times the onsets' scatter."""
_LEAST_EARLIER_ERROR = 0.015
"""The same for the beat before."""
_LARGEST_SCATTER = 0.02
_LARGEST_ERROR_BEATS = 0.45
_UNEVENNESS = 0.15
"""The last two intervals may differ by this share."""


class TempoChangeDetector:
    def __init__(self, committee: Committee, refiner: OnsetRefiner) -> None:
        self._committee, self._refiner = committee, refiner
        self._changing_until = -math.inf

    def watch(self, follower: PhaseLockedLoop) -> None:
        """Set the follower's `filters.step`, if the band has drawn away from the clock."""
        sent, period = follower.sent_times, follower.period
        if follower.filters.step:  # The filters have noticed the change themselves.
            self._changing_until = sent[-1] + _CHANGING_BEATS * period
        least_clear = _STILL_CLEAR if sent[-1] < self._changing_until else _CLEAR_BEAT
        if len(sent) < 3 or not (onsets := self._clear_onsets(sent[-3] - period / 2, least_clear)):
            return
        side = 1 if onsets[2] > sent[-1] else -1
        error, earlier_error = side * (onsets[2] - sent[-1]), side * (onsets[1] - sent[-2])
        least = max(LEAST_ERROR, 3 * min(follower.filters.scatter, _LARGEST_SCATTER))
        # A clock that is meant to be steady needs a larger error, and the steadiest none at all.
        if error * min(2 * follower.filters.responsiveness, 1) <= least:
            return
        if error > _LARGEST_ERROR_BEATS * period:
            return
        earlier, last = onsets[1] - onsets[0], onsets[2] - onsets[1]
        if not _LEAST_EARLIER_ERROR < earlier_error < error:
            return
        if abs(last / earlier - 1) > _UNEVENNESS:
            return
        slope = last - earlier if side * (last - earlier) > 0 else 0.0
        follower.filters.step = Timeline(60 / ((earlier + last) / 2 + slope), 0, onsets[2])
        follower.filters.step_slope = slope
        self._changing_until = sent[-1] + _CHANGING_BEATS * period

    def _clear_onsets(self, since: float, least: float) -> list[float] | None:
        """Those of the last three peaks of the beat probability, if each is clear."""
        committee, rate = self._committee, self._committee.frame_rate
        frames = np.arange(max(round(since * rate), 0), committee.now + 1)
        curve = committee.shared["values"][BEAT][frames % HISTORY_FRAMES]
        middle = curve[1:-1]
        is_peak = (middle > _OTHER_BEAT) & (middle > curve[:-2]) & (middle >= curve[2:])
        peaks = np.flatnonzero(is_peak)[-3:] + 1
        if len(peaks) < 3 or curve[peaks].min() < least:
            return None
        heard = [self._refiner.onset_near(frame / rate) for frame in frames[peaks].tolist()]
        clear = all(weight >= _LEAST_WEIGHT for _, weight in heard)
        return [onset for onset, _ in heard] if clear else None
