"""Finds like, even clicks that stand out of the room, in the energy of the last few seconds' hops.

The energy is given twice: plain, and with the treble stressed. The ratio of the two tells the
clicks of a count from the kick, snare and hats of a groove that starts cold.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, kernel

Hops = NDArray[np.int64]

LONGEST_CLICK = 0.5
"""As a share of the beat."""
_SILENT_SHARE = 0.03
"""A sound with less than this share of the last click's energy counts as silence."""
_ROOM_SHARES = (0.06, 0.12, 0.25, 0.5)
"""Of the last click's energy: the levels at which clicks are looked for above a noisy room."""
_SEARCHES = 1 + 2 * len(_ROOM_SHARES)
"""One above silence, then one at each of those levels in the brightness, and then in the power."""
_MARGIN = 2.5
"""In a noisy room, the weakest click has this many times the energy of any sound around it."""
_EXPECTED_MARGIN = 1.3
"""The same, for clicks at the tempo that is expected, which are seldom chance."""
_EXPECTED_TEMPO = 0.08
"""How far from the expected period that may be, as a share of it."""
_ROOM_SWELL = 2.5
"""Between the clicks, the room may have this many times the energy that it had before them."""
_ROOM_BEATS = (3.5, 1.2)
"""That is measured between so many beats before the first. A groove may have begun since."""
_RECENT_HOPS = 24
"""A click is looked for in this many of the last hops."""
_DECAY_HOPS = 3
"""A sound is over when it has been below the threshold for this long."""
_POWER_HOPS = 4
"""The plain energy is of a window this long, and so takes this long to show a sound in full."""
_EVENNESS = 0.08
"""How far an interval may be from the mean one, as a share of that."""
_BEATS_BEFORE = 1.5
"""Before the first click, there is no such sound for this many beats."""
_ACCENT_DB = 12
_TIMBRE_DB = 8
"""The clicks' levels, and their ratios of treble, may differ by this much."""


class Clicks(NamedTuple):
    hops: Floats
    """Where each begins, oldest first."""
    beats: int
    """How many beats of the count are over. A start in half time adds a bar."""
    in_silence: bool
    sharpness: float = 1.0
    """Of a click's energy in 0.1 s, the share in its two strongest hops. Many hands spread it."""


class _Sounds(NamedTuple):
    """The last few sounds above a threshold, newest first."""

    starts: Hops
    ends: Hops

    def period(self, count: int) -> float:
        return float(self.starts[0] - self.starts[count - 1]) / (count - 1)


def find_clicks(
    power: Floats, brightness: Floats, wanted: int, expected_hops: float | None = None
) -> Clicks | None:
    """Up to `wanted` clicks, of which the last has just sounded.

    Out of silence, one is enough. In a noisy room it takes three, or two at the expected period.
    """
    if len(power) <= _RECENT_HOPS:
        return None
    starts, ends, even = np.zeros((3, _SEARCHES, wanted + 1), np.int64)
    found = np.zeros(_SEARCHES, np.int64)
    if _search(power, brightness, starts, ends, found, even):
        for search, size in enumerate(found.tolist()):
            sounds = _Sounds(starts[search, :size], ends[search, :size])
            energy = brightness if search <= len(_ROOM_SHARES) else power
            for count in even[search].nonzero()[0][::-1].tolist():
                if search and not _stand_out(sounds, count, energy, expected_hops):
                    continue
                if _are_alike(sounds, count, power, brightness) and (
                    not search or _room_is_all(sounds, count, (power, brightness))
                ):
                    return _clicks(sounds, count, wanted, energy, in_silence=not search)
    if found[0] == 1 and ends[0, 0] - starts[0, 0] < _RECENT_HOPS:
        return Clicks(starts[0, :1].astype(float), 1, in_silence=True)
    return None


def _clicks(sounds: _Sounds, count: int, wanted: int, energy: Floats, in_silence: bool) -> Clicks:
    bars = min(_half_time_clicks(sounds, count) // 2, max(wanted // 4 - 1, 0)) if count > 2 else 0
    whole = [energy[max(start - 2, 0) : start + 9] for start in sounds.starts[1:count]]
    sharpness = float(np.median([(each[1:] + each[:-1]).max() / each.sum() for each in whole]))
    hops = np.asarray(sounds.starts[count - 1 :: -1], float)
    return Clicks(hops, count + 4 * bars, in_silence, sharpness)


def _half_time_clicks(sounds: _Sounds, count: int) -> int:
    """How many clicks came two beats apart before the even ones, as in "1 . 2 . 1 2 3 4"."""
    period = sounds.period(count)
    in_time = abs(np.diff(sounds.starts[count - 1 :]) + 2 * period) < 2 * _EVENNESS * period + 1
    return int(in_time.cumprod().sum())


@kernel
def _search(
    power: Floats, brightness: Floats, starts: Hops, ends: Hops, found: Hops, even: Hops
) -> bool:
    """Fill in each search's last sounds, and mark each count of them that is even. True if any."""
    loud, bright, any_even = _recent_peak(power), _recent_peak(brightness), False
    for search in range(_SEARCHES):
        share = _ROOM_SHARES[(search - 1) % len(_ROOM_SHARES)] if search else _SILENT_SHARE
        least_power = math.inf if 0 < search <= len(_ROOM_SHARES) else share * loud
        least_brightness = math.inf if search > len(_ROOM_SHARES) else share * bright
        size = _last_sounds(
            power, least_power, brightness, least_brightness, starts[search], ends[search]
        )
        found[search] = size
        for count in range(2, min(size + 1, even.shape[1])):
            if _are_even(starts[search], ends[search], size, count):
                even[search, count] = any_even = True
    return any_even


@kernel
def _recent_peak(energy: Floats) -> float:
    peak = 0.0
    for hop in range(len(energy) - _RECENT_HOPS, len(energy)):
        peak = max(peak, energy[hop])
    return peak


@kernel
def _last_sounds(
    power: Floats, loud: float, brightness: Floats, bright: float, starts: Hops, ends: Hops
) -> int:
    """Fill in the last sounds that pass either threshold, and return how many: 0 during one."""
    found, last = 0, len(power) - 1
    if power[last] > loud or brightness[last] > bright:
        return 0
    for hop in range(last, -1, -1):
        if power[hop] > loud or brightness[hop] > bright:
            if not found or starts[found - 1] - hop > _DECAY_HOPS:
                if found == len(starts):
                    break
                ends[found] = hop + 1
                found += 1
            starts[found - 1] = hop
    return found


@kernel
def _are_even(starts: Hops, ends: Hops, size: int, count: int) -> bool:
    """Whether the last `count` of `size` sounds are short, even, and come after a pause."""
    period = (starts[0] - starts[count - 1]) / (count - 1)
    for n in range(count):
        uneven = n > 0 and abs(starts[n - 1] - starts[n] - period) > _EVENNESS * period + 1
        if uneven or ends[n] - starts[n] > LONGEST_CLICK * period:
            return False
    return size == count or starts[count - 1] - ends[count] >= _BEATS_BEFORE * period


def _are_alike(sounds: _Sounds, count: int, power: Floats, brightness: Floats) -> bool:
    spans = zip(sounds.starts[:count], sounds.ends[:count], strict=True)
    clicks = [slice(max(start - 1, 0), max(end, start + _POWER_HOPS)) for start, end in spans]
    levels = 10 * np.log10(
        np.array([(power[x].sum(), brightness[x].sum()) for x in clicks]) + 1e-30
    )
    timbres = levels[:, 1] - levels[:, 0]
    return bool(np.ptp(levels[:, 0]) <= _ACCENT_DB and np.ptp(timbres) <= _TIMBRE_DB)


def _before(sounds: _Sounds, count: int, energy: Floats, beats: tuple[float, float]) -> Floats:
    """The energy from so many beats before the first click to so many, as far as there is any."""
    first, last = (round(sounds.starts[count - 1] - n * sounds.period(count)) for n in beats)
    return energy[max(first, 0) : max(last - _DECAY_HOPS, 1)]


def _gaps(sounds: _Sounds, count: int, energy: Floats) -> Floats:
    """The energy between the clicks, once each has died away."""
    hops, starts = max(round(0.6 * sounds.period(count)), _DECAY_HOPS), sounds.starts[: count - 1]
    return np.concatenate([energy[start - hops : start - 2] for start in starts])


def _stand_out(sounds: _Sounds, count: int, energy: Floats, expected_hops: float | None) -> bool:
    expected = expected_hops and abs(sounds.period(count) / expected_hops - 1) < _EXPECTED_TEMPO
    if count < (2 if expected else 3):
        return False
    spans = zip(sounds.starts[:count], sounds.ends[:count], strict=True)
    weakest = min(energy[start:end].max() for start, end in spans)
    before = _before(sounds, count, energy, (_BEATS_BEFORE, 0))
    room = max(before.max(), _gaps(sounds, count, energy).max())
    return bool(weakest > room * (_EXPECTED_MARGIN if expected else _MARGIN))


def _room_is_all(sounds: _Sounds, count: int, energies: tuple[Floats, Floats]) -> bool:
    """Whether nothing is played between the clicks, as it is between a groove's backbeats."""
    for energy in energies:
        room, gaps = _before(sounds, count, energy, _ROOM_BEATS), _gaps(sounds, count, energy)
        silence = _SILENT_SHARE * energy[sounds.starts[0] :].max()
        louder = gaps.max() > _ROOM_SWELL * room.max() or gaps.mean() > _ROOM_SWELL * room.mean()
        if louder and gaps.max() > silence:
            return False
    return True
