"""Reads a forward filter's belief as a musician would: a pulse, a place in the bar, and a bar."""

import math
from dataclasses import dataclass

import numpy as np

from livebeat.jit.kernels import Floats, clear, kernel
from livebeat.tracking.alignment.candidate import Candidate
from livebeat.tracking.alignment.reference import Reference

_PHASE_BINS = 16
_PHASE_REACH = 0.3
"""Belief within this share of a beat of the likeliest phase counts as that phase."""
_NEGLIGIBLE = 1e-5
_LEAST_FIT, _LEAST_PROBABILITY = 0.01, 0.9
_TEMPO_BEATS = 4
"""The rehearsal's own tempo is taken over so many beats on each side."""


@dataclass(frozen=True)
class Reading:
    """The latest beat, as a rehearsal has it. Times are in seconds."""

    reference: Reference
    time: float
    period: float
    by_beat: Floats
    """The probability that it is each beat of `Reference.positions`. The rest is off the beat."""
    fits: bool
    """Whether the song is surely being played, and the last second was like the rehearsal."""

    @property
    def pulse_confidence(self) -> float:
        return float(self.by_beat.sum())

    def at(self, time: float) -> "Outlook":
        """What is expected of the beat nearest to a time, if the band keeps to the form."""
        ahead = round((time - self.time) / self.period)
        reference, rehearsal = self.reference, self.reference.rehearsal
        beats = np.flatnonzero(self.by_beat)
        shares, last = self.by_beat[beats], len(rehearsal.times) - 1
        # Outside the rehearsal's beats, and in the groove, bars are of the usual meter.
        targets = beats + ahead
        inside = (beats <= last) & (targets >= 0) & (targets <= last)
        counted = (reference.positions[beats] - 1 + ahead) % reference.meter + 1
        positions = np.where(inside, rehearsal.positions.take(targets, mode="clip"), counted)
        by_position = np.bincount(positions, shares, minlength=2)
        position = int(by_position[1:].argmax()) + 1
        agreeing = inside & (positions == position)
        by_bar = np.bincount(
            rehearsal.bars[targets[agreeing]], shares[agreeing], rehearsal.last_bar + 1
        )
        return Outlook(position, float(by_position[position]), by_bar.astype(float))


@dataclass(frozen=True)
class Outlook:
    position: int
    position_confidence: float
    by_bar: Floats
    """The probability of each bar's number, together with that position."""

    @property
    def bar(self) -> int:
        return int(self.by_bar.argmax())

    def bar_confidence(self, bar: int) -> float:
        return float(self.by_bar[bar]) if 0 <= bar < len(self.by_bar) else 0.0


def read(candidate: Candidate, frame_time: float, frame_rate: float) -> Reading:
    """`frame_time` is when the filter's last frame ended, and `frame_rate` is the input's."""
    source = candidate.filter
    reference, times = source.reference, source.reference.rehearsal.times
    by_beat = np.zeros(len(reference.positions))
    phase = _gather(source.by_cell(), reference.beat_of_cell, np.zeros(_PHASE_BINS), by_beat)
    by_beat[len(times)] = 0
    period_frames, beat = reference.period_frames, int(by_beat.argmax())
    if beat < len(times):
        intervals = np.diff(times[max(beat - _TEMPO_BEATS, 0) : beat + _TEMPO_BEATS + 1])
        period_frames = sorted(intervals.tolist())[len(intervals) // 2] * reference.frame_rate
    period = period_frames / source.speed() / frame_rate
    fits = candidate.fit > _LEAST_FIT and candidate.probability > _LEAST_PROBABILITY
    return Reading(reference, frame_time - phase * period, period, by_beat, fits)


@kernel
def _gather(by_cell: Floats, beat_of_cell: Floats, by_phase: Floats, by_beat: Floats) -> float:
    """Fill `by_beat` with the belief near the likeliest phase, and return that phase, in beats."""
    clear(by_phase)
    for cell in range(len(by_cell)):
        if by_cell[cell] > _NEGLIGIBLE and beat_of_cell[cell] >= 0:
            nearest = int(beat_of_cell[cell] * _PHASE_BINS + 0.5)
            for near in range(-2, 3):
                by_phase[(nearest + near) % _PHASE_BINS] += (3 - abs(near)) * by_cell[cell]
    best = 0
    for n in range(_PHASE_BINS):
        best = n if by_phase[n] > by_phase[best] else best
    phase, total, errors = best / _PHASE_BINS, 1e-9, 0.0
    for cell in range(len(by_cell)):
        if by_cell[cell] > _NEGLIGIBLE and beat_of_cell[cell] >= 0:
            beat = math.floor(beat_of_cell[cell] - phase + 0.5)
            error = beat_of_cell[cell] - phase - beat
            if abs(error) < _PHASE_REACH and beat >= 0:
                by_beat[beat] += by_cell[cell]
                total, errors = total + by_cell[cell], errors + error * by_cell[cell]
    return phase + errors / total
