"""How loud the input has just been."""

from livebeat.onsets.extractor import FeatureExtractor

SIGNAL_POWER = 10 ** (-85 / 10)
SIGNAL_SECONDS = 1.5
"""An input whose mean square has stayed under `SIGNAL_POWER` for this long has no signal."""


class InputLevel:
    def __init__(self, extractor: FeatureExtractor) -> None:
        self._extractor = extractor

    def has_signal(self) -> bool:
        hops = round(SIGNAL_SECONDS * self._extractor.frame_rate)
        return self._extractor.recent_power(hops)[1] > SIGNAL_POWER

    def power(self) -> float:
        """The mean square over the last second."""
        return self._extractor.recent_power(round(self._extractor.frame_rate))[0]
