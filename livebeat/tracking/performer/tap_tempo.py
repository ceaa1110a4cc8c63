"""A tempo and a phase from a performer's taps."""

from collections.abc import Sequence

import numpy as np

from livebeat.timeline import Timeline
from livebeat.values.validation import FASTEST_BPM, SLOWEST_BPM

_KEPT = 8
_TOLERANCE = 0.35
"""A tap this far from the series' period starts a new series."""


def fit_timeline(times: Sequence[float]) -> Timeline:
    """The even beat that best fits two or more times. Beat 0 is the last of them."""
    period, last = np.polyfit(np.arange(1 - len(times), 1), times, 1)
    return Timeline(60 / float(period), 0, float(last))


class Taps:
    def __init__(self) -> None:
        self._times: list[float] = []

    def __len__(self) -> int:
        return len(self._times)

    def add(self, time: float) -> Timeline | None:
        """Return the tapped beat, from the second tap of a series on."""
        times = self._times
        interval = time - times[-1] if times else np.inf
        if 0 <= interval < 60 / FASTEST_BPM / 1.05:
            return None  # A switch that bounced.
        if not 0 < interval <= 60 / SLOWEST_BPM:
            times.clear()
        elif len(times) > 1 and abs(interval / (times[-1] - times[-2]) - 1) > _TOLERANCE:
            times.clear()
        times[:] = [*times[1 - _KEPT :], time]
        return fit_timeline(times) if len(times) > 1 else None
