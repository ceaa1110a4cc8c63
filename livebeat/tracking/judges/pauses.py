"""Finds the onset with which a band has come back from a pause."""

from livebeat.jit.kernels import Records, bound, kernel
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import FLUX
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.odf_buffer import peak, value_at

PAUSE_BEATS = 2.4
PAUSE_SHARE = 0.4
"""So many beats with no onset of this share of the song's usual height are a pause."""
RESUMING_BEATS = 3.5
"""For so long after a pause, the band may have come back out of phase."""


class PauseFinder:
    def __init__(self, committee: Committee) -> None:
        self._committee = committee
        self._find = bound(_pause_end, committee.shared, 0.0, 0.0, 0, free=3)

    def pause_end(self, period: float, usual_height: float) -> float | None:
        """The time of the first onset after a pause, if that was only a few beats ago.

        A second beat must have been heard, as the onset may be only a cable going back in.
        """
        now, rate = self._committee.now, self._committee.frame_rate
        frame = self._find(period * rate, PAUSE_SHARE * usual_height, now)
        return frame / rate if 0 < frame < now - period * rate - REACH else None


@kernel
def _pause_end(shared: Records, period_frames: float, least_height: float, now: int) -> float:
    """The frame of the first onset after a recent pause, or 0 if there was none."""
    flux, later = shared[FLUX], 0
    oldest = max(now - int((RESUMING_BEATS + PAUSE_BEATS) * period_frames), 0)
    for frame in range(now - 1, oldest, -1):
        if later - frame > PAUSE_BEATS * period_frames:
            onset, height = peak(flux, float(later), min(later + REACH, now), 0.0)
            return onset if height > 2 * least_height else 0.0
        if value_at(flux, frame) >= least_height:
            later = frame
    return 0.0
