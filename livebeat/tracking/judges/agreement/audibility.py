"""Whether a pulse can be heard. Times are in seconds.

Agreement alone cannot tell, since similar features agree on hum and on a held chord too. So a
pulse's salience is its height in the flux times the pools' consensus. Hiss, hum, a held chord and
applause mostly stay under 2.
"""

import math
from statistics import fmean

from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import CHORD, FLUX
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.base import RECENT_SECONDS

BEGIN_SALIENCE = 3.3
"""Beats begin, and a hold ends, above this."""
KEEP_SALIENCE = 2.0
"""The clock holds below this."""
SOFT_SALIENCE = 0.7
"""While the harmony moves, as it does not in noise, this is enough to begin, and any to go on."""
MOVING_HARMONY = 0.1
"""The harmony moves if the change of chord has been above this for half of the recent time."""
HOLD_SHARE = 0.25
RETURN_SHARE = 0.4
"""The clock also holds below one share of the song's usual height, until it is above the other."""
_HARMONY_POINTS = 12


class Audibility:
    def __init__(self, committee: Committee) -> None:
        self._committee = committee

    @property
    def now(self) -> float:
        """The time of the curves' newest frame."""
        return self._committee.now / self._committee.frame_rate

    def last_beat(self, pulse: BeatHypothesis) -> float:
        """The newest beat of an even pulse that is old enough to be judged."""
        newest = self.now - REACH / self._committee.frame_rate
        return pulse.onset + pulse.period * math.floor((newest - pulse.onset) / pulse.period)

    def heights(self, pulse: BeatHypothesis, since: float = 0.0) -> list[float]:
        """Of a pulse's recent beats in the flux, whose mean is 1. The lowest comes first."""
        time, first, heights = self.last_beat(pulse), max(since, self.now - RECENT_SECONDS), []
        while time > first:
            heights.append(self._committee.peak_near(FLUX, time, REACH)[1])
            time -= pulse.period
        return sorted(heights)

    def height(self, pulse: BeatHypothesis, since: float = 0.0) -> float:
        """Their mean. The highest of three or more is left out, as one loud sound is no pulse."""
        heights = self.heights(pulse, since)
        return fmean(heights[:-1] if len(heights) > 2 else heights or [0.0])

    def least_height(self, consensus: float, usual_height: float, following: bool) -> float:
        """The height that a pulse needs. It takes less to go on following than to begin."""
        if self.harmony_moves():
            salience = 0.0 if following else SOFT_SALIENCE
        else:
            salience = KEEP_SALIENCE if following else BEGIN_SALIENCE
        return max(salience / consensus, (HOLD_SHARE if following else RETURN_SHARE) * usual_height)

    def harmony_moves(self) -> bool:
        now, step = self.now, RECENT_SECONDS / _HARMONY_POINTS
        times = (now - (n + 0.5) * step for n in range(_HARMONY_POINTS))
        changes = (self._committee.peak_near(CHORD, time, 1)[1] for time in times if time > 0)
        return sum(change > MOVING_HARMONY for change in changes) > _HARMONY_POINTS / 2
