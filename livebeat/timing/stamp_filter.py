"""Maps a MIDI driver's time stamps to the host's clock."""

from collections import deque

_MEMORY_SECONDS = 2.0
"""Short, so that the two clocks cannot drift apart in it."""


class StampFilter:
    """A message can arrive late but never early, so the least recent delay is the true one."""

    def __init__(self) -> None:
        self._stamp = 0.0
        self._delays: deque[tuple[float, float]] = deque()
        """Arrival times and delays, both rising."""

    def host_time(self, seconds_since_last: float, arrival: float) -> float:
        """When a message was played, from the driver's time since the one before it."""
        self._stamp += seconds_since_last
        delay, delays = arrival - self._stamp, self._delays
        while delays and delays[-1][1] >= delay:
            delays.pop()
        delays.append((arrival, delay))
        while delays[0][0] < arrival - _MEMORY_SECONDS:
            delays.popleft()
        return self._stamp + delays[0][1]
