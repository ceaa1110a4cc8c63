"""Maps an audio device's sample count to the host's clock.

A block can arrive late but never early, so the least delay in each half second is a point on
the true line. A line fitted to those points follows the device's crystal without the jitter.
"""

import math
import statistics
from collections import deque

_BUCKET_SECONDS = 0.5
_POINTS = 60
_POINTS_FOR_SLOPE = 10
_STEEPEST = 2e-3
"""The largest drift between the two clocks that is believed: 2000 ppm."""
STEP_SECONDS = 0.008
"""A point this far off the line is a step: samples were lost, or the device paused."""


class HostTimeFilter:
    """Converts between host time and sample time, the count over the nominal rate, in seconds."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque(maxlen=_POINTS)
        self._bucket_start = (math.nan, math.nan)
        self._least = (0.0, math.inf)
        self._offset, self._slope = math.inf, 0.0

    @property
    def settled(self) -> bool:
        """Whether the line rests on more than the first few blocks."""
        return bool(self._points)

    def host_time(self, sample_time: float) -> float:
        return sample_time + self._offset + self._slope * sample_time

    def sample_time(self, host_time: float) -> float:
        return (host_time - self._offset) / (1 + self._slope)

    def note(self, sample_time: float, host_time: float, fill_gaps: bool = False) -> float:
        """Record that the sample at `sample_time` had arrived by `host_time`.

        With `fill_gaps`, return the seconds of audio that have been lost, which the caller must
        add to its count. Otherwise the line moves to meet a step, and the result is 0.
        """
        delay = host_time - sample_time
        if delay < self._least[1]:
            self._least = sample_time, delay
            if not self._points:
                self._offset = delay
        if math.isnan(self._bucket_start[0]):
            self._bucket_start = sample_time, host_time
        first_sample, first_host = self._bucket_start
        if min(sample_time - first_sample, host_time - first_host) < _BUCKET_SECONDS:
            return 0.0
        when, least = self._least
        self._bucket_start, self._least = (math.nan, math.nan), (0.0, math.inf)
        step = when + least - self.host_time(when)
        if step > STEP_SECONDS and fill_gaps:
            return step
        if abs(step) > STEP_SECONDS:
            self._points = deque(((x, y + step) for x, y in self._points), _POINTS)
        self._points.append((when, least))
        self._fit()
        return 0.0

    def _fit(self) -> None:
        times, delays = zip(*self._points, strict=True)
        if len(times) >= _POINTS_FOR_SLOPE:
            slope = statistics.linear_regression(times, delays).slope
            self._slope = min(max(slope, -_STEEPEST), _STEEPEST)
        self._offset = statistics.fmean(delays) - self._slope * statistics.fmean(times)
