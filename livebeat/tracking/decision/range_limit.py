"""Keeps the clock within the range of tempos, when the band speeds up or slows down past it."""

from livebeat.timeline import Timeline
from livebeat.tracking.decision.bar import Bar
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.performer.forced_grid import ForcedGrid

SLACK = 1.03
"""The tempo may pass an end of the range by this ratio, so a song at that end is left alone."""
_BENDING_SLACK = 1.045
"""A single beat that bends may pass it by this ratio. The tempo that is told is then within 6 %."""


def bending_limits(bpm_range: tuple[float, float]) -> tuple[float, float]:
    return bpm_range[0] / _BENDING_SLACK, bpm_range[1] * _BENDING_SLACK


def is_outside(bpm: float, bpm_range: tuple[float, float]) -> bool:
    return not bpm_range[0] / SLACK <= bpm <= bpm_range[1] * SLACK


def level_within(
    pulse: BeatHypothesis, bar: Bar, bpm_range: tuple[float, float]
) -> ForcedGrid | None:
    """A level of the pulse that is in range and shares its downbeat, if there is one."""
    bpm, one = 60 / pulse.period, pulse.onset - (bar.position - 1) * pulse.period
    slower = (1 / 3, 1 / 2) if bar.beats_per_bar % 3 == 0 else (1 / 2, 1 / 3)
    for factor in slower if bpm > bpm_range[1] else (2, 3):
        if not is_outside(factor * bpm, bpm_range):
            return ForcedGrid(Timeline(factor * bpm, 0, one), one=one)
    return None
