"""The clock's own pulse: it bends to the onsets that it is given, within a slew limit."""

import math
from collections import deque

from livebeat.timeline import Timeline
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.smoothing.filter_bank import KalmanBank
from livebeat.values.validation import FASTEST_BPM, SLOWEST_BPM

SLEW = (0.02, 0.08)
"""How much of a beat one interval may differ from the tempo, when steady and when tight."""
CATCH_UP_SHARE = 0.11
"""After a change of tempo, each interval may differ from the last by this share."""
_LARGEST_CATCH_UP = 0.2
"""A new tempo whose next beat is further off than this share of a beat is jumped to."""
_LARGEST_DRIFT = 0.4
"""The same for a pulse at about the present tempo, which the clock has only drifted from."""
SMALL_ERROR = 1.3
SMALL_GAIN = 0.16
"""An error well under `SMALL_ERROR` times the onsets' scatter is mended by this share a beat.
The share is larger for the first few beats of a pulse."""
HONEST_TEMPO = 0.01
"""The tempo that is told is within this of the rate of the beats, even while they bend."""
HEARD_WEIGHT = 0.15
CLEAR_SHARE = 0.5
"""An onset with this share of the usual weight was clearly heard."""
_CLEAR_SHARE_AFTER_REST = 0.9
_USUAL_RATE = 0.05
_LARGEST_SCATTER = 0.015
_SHORTEST_PERIOD = 60 / FASTEST_BPM / 1.02
_LONGEST_PERIOD = 60 / SLOWEST_BPM * 1.02


class PhaseLockedLoop:
    def __init__(self, grid: Timeline, number: int, shift: float, responsiveness: float) -> None:
        """Start with the grid's own beat, under a new number. Beats go out `shift` s later."""
        grid = Timeline(60 / _octave_within_limits(grid.period), grid.beat, grid.time)
        self.timeline = Timeline(grid.bpm, number, grid.time + shift)
        """The last beat that was decided, as it goes out."""
        self.period = grid.period
        """The pulse's own, apart from any bending."""
        self.filters = KalmanBank(grid.time, grid.period, responsiveness)
        self.missing_beats = False
        """Whether the last beat had no onset to steer by."""
        self.sent_times = deque([grid.time], maxlen=3)
        """Of the last beats that were decided, in the audio's time, without the shift."""
        self._catching_up = False
        self._last_onset = -math.inf
        self._usual_weight, self._beats_missed = 0.0, 0

    def hypothesis(self) -> BeatHypothesis:
        return BeatHypothesis.even(self.filters.period, self.filters.time)

    def hear(self, guide: BeatHypothesis, onset: float, weight: float) -> None:
        """Bend toward the last onset of a pulse that is this one, or a level or the off-beat of it.

        `weight`, from 0 to 1, is how far the onset can be trusted.
        """
        relation = self.hypothesis().relation(guide)
        # After a rest, a soft onset may be a pad's swell, which must not set the tempo of a hold.
        clear_share = _CLEAR_SHARE_AFTER_REST if self._beats_missed > 1 else CLEAR_SHARE
        self.missing_beats = weight < HEARD_WEIGHT
        self._beats_missed = self._beats_missed + 1 if self.missing_beats else 0
        if self.missing_beats:
            self.filters.forget_outlier()
        self._usual_weight += _USUAL_RATE * (weight - self._usual_weight)
        if relation and onset > self._last_onset + guide.period / 2 and weight > 0:
            share = min(weight / self._usual_weight, 1)
            self._last_onset = onset
            self.filters.observe(
                relation.beats, onset, max(weight * share, 1e-6), share > clear_share
            )

    def delay_of(self, onset: float) -> float:
        """Seconds to an onset from the nearest beat or half beat, as those went out."""
        return math.remainder(onset - self.timeline.time, self.period / 2)

    def next_beat(
        self, shift: float, earliest: float, bpm_limits: tuple[float, float] | None = None
    ) -> Timeline:
        """Decide the next beat, bending toward the steered one within the slew limit."""
        last = self.timeline
        self.filters.advance()
        period, interval = self._catch_up(shift) if self._catching_up else self._bend(shift)
        if bpm_limits:
            interval = min(max(interval, 60 / bpm_limits[1]), 60 / bpm_limits[0])
        self.period, told = period, _clip(period, interval, HONEST_TEMPO * interval)
        self.timeline = Timeline(60 / told, last.beat + 1, max(last.time + interval, earliest))
        self.sent_times.append(self.timeline.time - shift)
        return self.timeline

    def take_tempo(self, grid: Timeline) -> bool:
        """Bend to a new pulse, whose beat 0 is the last beat. Return False if it is too far off."""
        sent = self.sent_times
        needed = grid.time_of(1) - sent[-1]
        if len(sent) < 2 or abs(needed / (sent[-1] - sent[-2]) - 1) > _LARGEST_CATCH_UP:
            return False
        filters = self.filters
        self.filters = KalmanBank(
            grid.time, grid.period, filters.responsiveness, filters.step_slope
        )
        self._catching_up = True
        return True

    def catch_up_with(self, pulse: BeatHypothesis) -> bool:
        """Bend to a pulse that the clock has drifted from. Return False if it is too far off."""
        error = math.remainder(pulse.onset - self.sent_times[-1], pulse.period)
        alike = abs(pulse.period / self.period - 1) < CATCH_UP_SHARE
        if not alike or abs(error) > _LARGEST_DRIFT * pulse.period or len(self.sent_times) < 2:
            return False
        time = self.sent_times[-1] + error
        self.filters = KalmanBank(time, pulse.period, self.filters.responsiveness)
        self._catching_up = True
        return True

    def keep_tempo(self) -> None:
        """Go on from the last beat at its tempo, whatever the onsets since have said."""
        self.filters = KalmanBank(self.sent_times[-1], self.period, self.filters.responsiveness)

    def relock(self, grid: Timeline, shift: float, earliest: float, first: bool) -> Timeline:
        """Take a new grid: its `first` beat that is in time, or the nearest to the one due."""
        last = self.timeline
        grid = Timeline(60 / _octave_within_limits(grid.period), grid.beat, grid.time)
        beat = math.ceil(grid.beat_at(earliest - shift))
        if not first:
            beat = max(beat, math.floor(grid.beat_at(last.time + self.period - shift) + 0.55))
        time = grid.time_of(beat)
        self.filters = KalmanBank(time, grid.period, self.filters.responsiveness)
        self.timeline = Timeline(grid.bpm, last.beat + 1, time + shift)
        self.period, self.missing_beats, self._catching_up = grid.period, False, False
        self.sent_times.append(time)
        return self.timeline

    def _slew(self) -> float:
        return self.period * (SLEW[0] + (SLEW[1] - SLEW[0]) * self.filters.responsiveness)

    def _bend(self, shift: float) -> tuple[float, float]:
        """The period, and the interval to the next beat."""
        filters, limit = self.filters, self._slew()
        period = _limited(_clip(filters.period, self.period, limit))
        error = filters.time + shift - (self.timeline.time + period)
        gain = max(SMALL_GAIN * (0.5 + filters.responsiveness), 4 / (filters.observations + 4))
        small = SMALL_ERROR * min(filters.scatter, _LARGEST_SCATTER)
        gain += (1 - gain) * error**2 / (error**2 + small**2 + 1e-12)
        return period, _clip(period + gain * error, self.period, limit)

    def _catch_up(self, shift: float) -> tuple[float, float]:
        """As `_bend`, but as fast as receivers can take, until the new pulse has been reached."""
        period, before = _limited(self.filters.period), self.sent_times[-1] - self.sent_times[-2]
        error = self.filters.time + shift - (self.timeline.time + period)
        reach = CATCH_UP_SHARE * before
        # A large error is mended over two beats, so that the way back to the period is not a jump.
        excess = math.copysign(min(abs(error), (abs(error) + reach) / 2), error)
        interval = _clip(period + excess, before, reach)
        self._catching_up = abs(error) > self._slew() or abs(interval / period - 1) > SLEW[1]
        return period, interval


def _clip(value: float, middle: float, reach: float) -> float:
    return min(max(value, middle - reach), middle + reach)


def _limited(period: float) -> float:
    return min(max(period, _SHORTEST_PERIOD), _LONGEST_PERIOD)


def _octave_within_limits(period: float) -> float:
    while not _SHORTEST_PERIOD <= period <= _LONGEST_PERIOD:
        period *= 2 if period < _SHORTEST_PERIOD else 0.5
    return period
