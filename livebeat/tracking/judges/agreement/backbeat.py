"""Chooses a pulse's metrical level by its backbeat: kick and snare take turns on the beats.

A pool hears one curve, so it cannot tell a kick from a snare, and chooses a level mostly by its
tempo prior. Where there is no backbeat, that choice stands.
"""

import math

from livebeat.jit.kernels import Record, Records, bound, clear, fields, kernel, plain, records
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import BASS, BEAT, FLUX
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.odf_buffer import peak

LEAST_ADVANTAGE = 0.6
"""Another level is taken if its backbeat is this much stronger than that of the pool's own."""
INCUMBENT_BONUS = 0.4
"""Hysteresis: added to the backbeat of such a level while it is being sent."""
PHASE_GAIN = 0.6
PERIOD_GAIN = 0.1
"""The shares of a peak's distance from its beat that correct a pulse, as it is followed back."""
SHORTEST_SHARE = 0.8
"""Its period is not corrected to less than this share of the present one."""
_SNARE_WEIGHT = 1.5
"""Of the flux against the bass. Over 1, so that a kick with only a hat between is no backbeat."""
_DOUBTFUL_CYCLES = 2
"""A backbeat that has been heard this many times counts for half."""
_PLACES = 8
"""The half beats in four beats, counted back from the pulse's `onset`."""

_PATTERN = fields(bass=("f8", _PLACES), flux=("f8", _PLACES), counts=("f8", _PLACES))
"""For each place: the sums of the logarithms of its heights, and how many there are."""


class BackbeatLevels:
    def __init__(self, committee: Committee) -> None:
        self._committee = committee
        state = plain(records(_PATTERN)), committee.shared
        self._measure = bound(_backbeats, *state, 0.0, 0.0, 0.0, 0, free=4)

    def counted(
        self, pulse: BeatHypothesis, since: float, incumbent: BeatHypothesis | None
    ) -> BeatHypothesis:
        """The pulse, or its half or double tempo, by the audio since a time in seconds."""
        committee, rate = self._committee, self._committee.frame_rate
        period_frames, (shortest, longest) = pulse.period * rate, committee.period_range_frames
        own, double, half, beats_back = self._measure(
            period_frames, pulse.onset * rate, since * rate, committee.now
        )
        level = incumbent and pulse.level_of(incumbent)
        double += INCUMBENT_BONUS * (level == 2)
        half += INCUMBENT_BONUS * (level == 1 / 2)
        double *= period_frames / 2 >= shortest
        half *= period_frames * 2 <= longest
        if max(half, double) <= own + LEAST_ADVANTAGE:
            return pulse
        if half > double:
            return BeatHypothesis.even(pulse.period * 2, pulse.onset - beats_back * pulse.period)
        return BeatHypothesis.even(pulse.period / 2, pulse.onset)


@kernel
def _backbeats(
    patterns: Records, shared: Records, period: float, beat: float, first: float, now: int
) -> tuple[float, float, float, int]:
    """The backbeat's strength at a pulse's own tempo, at double and at half. Times are in frames.

    Last comes how many beats before `beat` the half tempo has one: 0 or 1.
    """
    pattern, place, shortest = patterns[0], 0, SHORTEST_SHARE * period
    clear(pattern.bass)
    clear(pattern.flux)
    clear(pattern.counts)
    while beat - period / 2 > first:
        if beat < now - REACH:
            _add_heights(pattern, shared, place, beat)
            _add_heights(pattern, shared, place + 1, beat - period / 2)
            found, height = peak(shared[BEAT], beat - REACH, beat + REACH, 0.0)
            error = (found - beat) * min(2 * height, 1.0)
            beat, period = beat + PHASE_GAIN * error, max(period - PERIOD_GAIN * error, shortest)
        beat, place = beat - period, (place + 2) % _PLACES
    even, odd = _means(pattern, 0, 4), _means(pattern, 2, 4)
    beats_back = int(odd[0] + odd[1] > even[0] + even[1])
    half = _backbeat(pattern, 2 * beats_back, 4)
    return _backbeat(pattern, 0, 2), _backbeat(pattern, 0, 1), half, beats_back


@kernel
def _add_heights(pattern: Record, shared: Records, place: int, frame: float) -> None:
    first, last = frame - REACH, frame + REACH
    pattern.bass[place] += math.log(1 + peak(shared[BASS], first, last, 0.0)[1])
    pattern.flux[place] += math.log(1 + peak(shared[FLUX], first, last, 0.0)[1])
    pattern.counts[place] += 1


@kernel
def _means(pattern: Record, first: int, step: int) -> tuple[float, float, float]:
    """The mean bass and flux of every `step`th place from the first, and their number."""
    bass = flux = count = 0.0
    for place in range(first, _PLACES, step):
        bass, flux = bass + pattern.bass[place], flux + pattern.flux[place]
        count += pattern.counts[place]
    return bass / max(count, 1.0), flux / max(count, 1.0), count


@kernel
def _backbeat(pattern: Record, first: int, step: int) -> float:
    """Of beats `step` places apart: how far every other has more bass, and the rest more flux."""
    one, other = _means(pattern, first, 2 * step), _means(pattern, first + step, 2 * step)
    kick, snare = (one, other) if one[0] > other[0] else (other, one)
    contrast, cycles = (
        kick[0] - snare[0] + _SNARE_WEIGHT * (snare[1] - kick[1]),
        min(one[2], other[2]),
    )
    return max(contrast, 0.0) * cycles / (cycles + _DOUBTFUL_CYCLES)
