"""Recognises a count-in: four like, even clicks out of silence."""

import math

import numpy as np

from livebeat.compiled import Floats
from livebeat.onsets.listener import Listener
from livebeat.timeline import Timeline
from livebeat.tracking.guess import Guess
from livebeat.tracking.taps import fit_timeline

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
_SAME_TEMPO = 0.02


class CountIn:
    def __init__(self, listener: Listener) -> None:
        self.song: Guess | None = None
        """The pulse of the song that is going, as last heard at full strength."""
        self._listener = listener
        self._possible_until = self._taken_until = -math.inf

    def expect(self, now: float) -> None:
        """Listen for a while. The pulse of a slow count is found before the count is over."""
        self._possible_until = now + _ALERT_SECONDS

    def possible(self, now: float) -> bool:
        return now < self._possible_until

    def heard(self, now: float, bpm_range: tuple[float, float]) -> Timeline | None:
        """The pulse of a count that has only just ended. Beat 0 is its last click."""
        listener, powers = self._listener, self._listener.powers()
        if (
            now < self._taken_until
            or (hops := find_count_in(powers, listener.brightness())) is None
        ):
            return None
        rough = now - (len(powers) - hops + 0.5) / listener.frame_rate
        grid = fit_timeline([listener.attack_near(time)[0] for time in rough])
        if not bpm_range[0] <= grid.bpm <= bpm_range[1] or self._is_pickup(grid):
            return None
        self._taken_until = grid.time_of(CLICKS)
        return grid

    def ends_a_break(self, count: Timeline) -> bool:
        """A count at the song's own tempo must not start it again from the top."""
        return self.song is not None and abs(count.period / self.song.period - 1) < _SAME_TEMPO

    def _is_pickup(self, count: Timeline) -> bool:
        """Four strokes that divide the song's beat are a fill."""
        strokes = Guess(count.period, count.time_of(1), count.time)
        relation = self.song and self.song.relation(strokes)
        return bool(relation and relation.octaves > 0)


def find_count_in(power: Floats, brightness: Floats) -> Floats | None:
    """Return the hops at which the clicks begin, if a count-in has only just ended.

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
    starts, ends = hops[np.r_[0, breaks + 1]], hops[np.r_[breaks, -1]] + 1
    if len(starts) < CLICKS or ends[-1] == len(power):
        return None
    quiet_since = ends[-CLICKS - 1] if len(starts) > CLICKS else -np.inf
    starts, ends = starts[-CLICKS:], ends[-CLICKS:]
    period = (starts[-1] - starts[0]) / (CLICKS - 1)
    if (
        np.abs(np.diff(starts) - period).max() > _EVENNESS * period + 1
        or (ends - starts).max() > _LONGEST_CLICK * period
        or starts[0] - quiet_since < _SILENCE_BEFORE * period
    ):
        return None
    clicks = [slice(max(start - 1, 0), end) for start, end in zip(starts, ends, strict=True)]
    levels = 10 * np.log10([(power[at].sum(), brightness[at].sum()) for at in clicks])
    timbres = levels[:, 1] - levels[:, 0]
    alike = np.ptp(levels[:, 0]) <= _ACCENT_DB and np.ptp(timbres) <= _TIMBRE_DB
    return starts.astype(float) if alike else None
