"""Whether a given odd meter fits a pulse, by the lag at which the music repeats.

The network counts only bars of three and four. In seven eighths it hears quarters, of which seven
make two bars.
"""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import FLUX
from livebeat.tracking.odf_buffer import HISTORY_FRAMES

_LONGEST_FRAMES = 1400
_TEMPO_SLACK = 0.015
"""A lag stands for those within this share of it."""
_HALF_BAR_SHARE = 0.8
"""The music repeats at half a bar if it is this similar there, against at a whole bar."""
_STANDING_OUT = 1.1
"""That must be so many times the similarity half a beat either side, as even hats repeat at all."""


def is_odd(meter: int | None) -> bool:
    return bool(meter and meter > 3 and meter % 2)


class MeterFit:
    """Of the audio from a frame until now."""

    def __init__(self, committee: Committee, first_frame: int) -> None:
        first_frame = max(first_frame, committee.now - _LONGEST_FRAMES, 0)
        # After a count-in, the song's first frame is still to come.
        frames = np.arange(min(first_frame, committee.now), committee.now + 1)
        flux = committee.shared["values"][FLUX][frames % HISTORY_FRAMES] ** 2  # Accents count most.
        self._rate = committee.frame_rate
        self._similarity = _autocorrelation(flux - flux.mean())

    def spans_two_bars(self, period: float, meter: int) -> bool:
        """Whether `meter` beats of this period in seconds are two of the music's bars."""
        half_bar = meter * period / 2
        if (whole := self._at(2 * half_bar)) <= 0:
            return False
        beside = max(self._at(half_bar - period / 2), self._at(half_bar + period / 2))
        return self._at(half_bar) > max(_HALF_BAR_SHARE * whole, _STANDING_OUT * beside)

    def _at(self, seconds: float) -> float:
        lag = seconds * self._rate
        near = self._similarity[
            round(lag * (1 - _TEMPO_SLACK)) : round(lag * (1 + _TEMPO_SLACK)) + 1
        ]
        return float(near.max(initial=0))


def _autocorrelation(values: Floats) -> Floats:
    """The mean product at each lag that leaves at least a third of the values to compare."""
    count, spectrum = len(values), np.fft.rfft(values, 2 * HISTORY_FRAMES)
    lags = np.arange(2 * count // 3)
    return np.asarray(np.fft.irfft(np.abs(spectrum) ** 2)[lags] / (count - lags))
