"""Recognises a count-in: four like, even clicks out of silence."""

import math

import numpy as np
from numpy.typing import NDArray

from livebeat.compiled import Floats
from livebeat.onsets.listener import Listener
from livebeat.timeline import Timeline
from livebeat.tracking.guess import Guess
from livebeat.tracking.taps import fit_timeline

Hops = NDArray[np.int64]

CLICKS = 4
_LOUD_SHARE = 0.03
"""Of the last click's energy. Between the clicks, and before them, all must be quieter."""
_RECENT_HOPS = 24
_DECAY_HOPS = 3
_EVENNESS = 0.08
_LONGEST_CLICK = 0.5  # Of a beat.
_SILENCE_BEFORE = 1.5  # Beats.
_ACCENT_DB = 12
_TIMBRE_DB = 8
_ALERT_SECONDS = 3.0
_NOTICING_SECONDS = 0.1
_SAME_TEMPO = 0.02


class CountIn:
    def __init__(self, listener: Listener) -> None:
        self.song: Guess | None = None
        """The pulse of the song that is going, as last heard at full strength."""
        self._listener = listener
        self._possible_until = self._taken_until = self._awaited_until = -math.inf

    def expect(self, now: float) -> None:
        """Listen for a while. The pulse of a slow count is found before the count is over."""
        self._possible_until = now + _ALERT_SECONDS

    def possible(self, now: float) -> bool:
        return now < self._possible_until

    def under_way(self, now: float) -> bool:
        """Whether a last click is awaited. A beat decided now could take the band's first."""
        return now < self._awaited_until

    def heard(self, now: float, bpm_range: tuple[float, float]) -> Timeline | None:
        """The pulse of a count that has only just ended. Beat 0 is its last click."""
        if now < self._taken_until:
            return None
        listener, powers = self._listener, self._listener.powers()
        if (hops := find_clicks(powers, listener.brightness())) is None:
            return None
        rough = now - (len(powers) - hops + 0.5) / listener.frame_rate
        grid = fit_timeline([listener.attack_near(time)[0] for time in rough])
        if not bpm_range[0] <= grid.bpm <= bpm_range[1] or self._is_pickup(grid):
            return None
        if len(hops) < CLICKS:
            self._awaited_until = grid.time_of(1 + _LONGEST_CLICK) + _NOTICING_SECONDS
            return None
        self._taken_until, self._awaited_until = grid.time_of(CLICKS), now
        return grid

    def ends_a_break(self, count: Timeline) -> bool:
        """A count at the song's own tempo must not start it again from the top."""
        return self.song is not None and abs(count.period / self.song.period - 1) < _SAME_TEMPO

    def _is_pickup(self, count: Timeline) -> bool:
        """Four strokes that divide the song's beat are a fill."""
        strokes = Guess(count.period, count.time_of(1), count.time)
        relation = self.song and self.song.relation(strokes)
        return bool(relation and relation.octaves > 0)


def find_clicks(power: Floats, brightness: Floats) -> Floats | None:
    """Return the hops at which the clicks of a count begin, once all or all but one are over.

    The arguments are each hop's energy, plain and with the treble stressed. Their ratio tells
    the clicks of a count from the kick, snare and hats of a groove that starts cold.
    """
    if len(power) <= _RECENT_HOPS:
        return None
    loud = power > _LOUD_SHARE * power[-_RECENT_HOPS:].max()
    loud |= brightness > _LOUD_SHARE * brightness[-_RECENT_HOPS:].max()
    hops = np.flatnonzero(loud)
    if len(hops) < CLICKS:
        return None
    breaks = np.flatnonzero(np.diff(hops) > _DECAY_HOPS)
    starts, ends = hops[np.append(0, breaks + 1)], hops[np.append(breaks, -1)] + 1
    if ends[-1] == len(power):
        return None
    for count in (CLICKS, CLICKS - 1):
        if len(starts) >= count:
            quiet_since = ends[-count - 1] if len(starts) > count else -np.inf
            if _are_clicks(starts[-count:], ends[-count:], quiet_since, power, brightness):
                return np.asarray(starts[-count:], float)
    return None


def _are_clicks(
    starts: Hops, ends: Hops, quiet_since: float, power: Floats, brightness: Floats
) -> bool:
    period = (starts[-1] - starts[0]) / (len(starts) - 1)
    if (
        np.abs(np.diff(starts) - period).max() > _EVENNESS * period + 1
        or (ends - starts).max() > _LONGEST_CLICK * period
        or starts[0] - quiet_since < _SILENCE_BEFORE * period
    ):
        return False
    clicks = [slice(max(start - 1, 0), end) for start, end in zip(starts, ends, strict=True)]
    levels = 10 * np.log10([(power[at].sum(), brightness[at].sum()) for at in clicks])
    timbres = levels[:, 1] - levels[:, 0]
    return bool(np.ptp(levels[:, 0]) <= _ACCENT_DB and np.ptp(timbres) <= _TIMBRE_DB)
