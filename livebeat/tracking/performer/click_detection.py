"""Finds like, even clicks out of silence, in the energy of the last few seconds' hops."""

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, kernel

Hops = NDArray[np.int64]

LONGEST_CLICK = 0.5  # Of a beat.
_LOUD_SHARE = 0.03
"""Of the last click's energy. Between the clicks, and before them, all must be quieter."""
_RECENT_HOPS = 24
_DECAY_HOPS = 3
_EVENNESS = 0.08
_SILENCE_BEFORE = 1.5  # Beats.
_ACCENT_DB = 12
_TIMBRE_DB = 8


def find_clicks(power: Floats, brightness: Floats, wanted: int) -> tuple[Floats, int] | None:
    """The hops at which a count's even clicks begin, and how many of its beats are over.

    None until there are three clicks, or two of a count of three. The arrays are each hop's
    energy, plain and with the treble stressed. Their ratio tells the clicks of a count from the
    kick, snare and hats of a groove that starts cold.
    """
    starts, ends = np.empty((2, wanted + 1), np.int64)
    found = _last_sounds(power, brightness, starts, ends)
    for count in range(min(found, wanted), min(wanted - 1, 3) - 1, -1):
        if _are_even(starts, ends, found, count) and _are_alike(
            starts[:count], ends[:count], power, brightness
        ):
            bars = min(_half_time_clicks(starts[:found], count) // 2, max(wanted // 4 - 1, 0))
            return np.asarray(starts[count - 1 :: -1], float), count + 4 * bars
    return None


def _half_time_clicks(starts: Hops, count: int) -> int:
    """How many clicks came two beats apart before the even ones, as in "1 . 2 . 1 2 3 4"."""
    period = (starts[0] - starts[count - 1]) / (count - 1)
    in_time = abs(np.diff(starts[count - 1 :]) + 2 * period) < 2 * _EVENNESS * period + 1
    return int(in_time.cumprod().sum())


@kernel
def _last_sounds(power: Floats, brightness: Floats, starts: Hops, ends: Hops) -> int:
    """Fill in the last sounds, newest first, and return how many. None while one goes on."""
    if len(power) <= _RECENT_HOPS:
        return 0
    loud = bright = 0.0
    for hop in range(len(power) - _RECENT_HOPS, len(power)):
        loud = max(loud, _LOUD_SHARE * power[hop])
        bright = max(bright, _LOUD_SHARE * brightness[hop])
    found = 0
    for hop in range(len(power) - 1, -1, -1):
        if power[hop] > loud or brightness[hop] > bright:
            if not found or starts[found - 1] - hop > _DECAY_HOPS:
                if found == len(starts):
                    break
                ends[found] = hop + 1
                found += 1
            starts[found - 1] = hop
    return found if found and ends[0] < len(power) else 0


@kernel
def _are_even(starts: Hops, ends: Hops, found: int, count: int) -> bool:
    """Whether the last `count` sounds are short, evenly spaced, and come out of silence."""
    period = (starts[0] - starts[count - 1]) / (count - 1)
    for n in range(count):
        uneven = n > 0 and abs(starts[n - 1] - starts[n] - period) > _EVENNESS * period + 1
        if uneven or ends[n] - starts[n] > LONGEST_CLICK * period:
            return False
    return found == count or starts[count - 1] - ends[count] >= _SILENCE_BEFORE * period


def _are_alike(starts: Hops, ends: Hops, power: Floats, brightness: Floats) -> bool:
    clicks = [slice(max(start - 1, 0), end) for start, end in zip(starts, ends, strict=True)]
    levels = 10 * np.log10([(power[at].sum(), brightness[at].sum()) for at in clicks])
    timbres = levels[:, 1] - levels[:, 0]
    return bool(np.ptp(levels[:, 0]) <= _ACCENT_DB and np.ptp(timbres) <= _TIMBRE_DB)
