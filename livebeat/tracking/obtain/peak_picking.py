"""Beat detection (section II-D): one system follows the peaks, and a second corrects it."""

import math

from livebeat.jit.kernels import Record, fields, kernel
from livebeat.tracking.obtain.multiscale_peaks import dominant_scale, is_peak, remove_trend
from livebeat.tracking.odf_buffer import value_at, vertex

BUFFER_FRAMES = 512
"""How much of the cumulative score the first system sees."""
EARLY_FRAMES = 10
LATE_FRAMES = 7
"""The first system looks this far either side of where the beat is due."""
PULSES = 4
"""The beats over which the two systems are compared."""

PICKER = fields(
    beats=("f8", PULSES),  # The newest first.
    checked="?",  # Whether the second system has run since the last beat.
    detections="i8",
    buffer=("f4", BUFFER_FRAMES),
)


@kernel
def pick(picker: Record, cumulative: Record, period: float, now: int) -> None:
    """Run the second system halfway between beats, and the first while a beat is due."""
    since = now - 1 - picker.beats[0]
    if since >= period / 2 and not picker.checked:
        correct(picker, cumulative, period, now)
    elif since >= period + LATE_FRAMES:
        _note_beat(picker, picker.beats[0] + period)
    elif since > period - EARLY_FRAMES and picker.checked:
        follow_peaks(picker, cumulative, now)


@kernel
def follow_peaks(picker: Record, cumulative: Record, now: int) -> None:
    """The first system: detect a beat if the frame before the newest is a peak."""
    buffer = picker.buffer
    for n in range(BUFFER_FRAMES):
        buffer[n] = value_at(cumulative, now + 1 - BUFFER_FRAMES + n)
    remove_trend(buffer)
    # The first test only saves finding the scale, which is slow.
    newest = BUFFER_FRAMES - 2
    if is_peak(buffer, newest, 1) and is_peak(buffer, newest, dominant_scale(buffer)):
        _note_beat(picker, now - 1 + vertex(buffer[-3], buffer[-2], buffer[-1]))


@kernel
def _note_beat(picker: Record, beat: float) -> None:
    for n in range(PULSES - 1, 0, -1):
        picker.beats[n] = picker.beats[n - 1]
    picker.beats[0], picker.checked = beat, False
    picker.detections += 1


@kernel
def correct(picker: Record, cumulative: Record, period: float, now: int) -> None:
    """The second system: move the beats to the pulse train of equation 8, if that is stronger."""
    to_beat, best = 0.0, -1
    for n in range(PULSES):
        to_beat += value_at(cumulative, round(picker.beats[n]))
    for shift in range(math.ceil(period)):
        total = 0.0
        for n in range(PULSES):
            total += value_at(cumulative, round(now - shift - n * period))
        if total > to_beat:
            to_beat, best = total, now - shift
    if best >= 0:
        lay_beats(picker, best, period)
    picker.checked = True


@kernel
def lay_beats(picker: Record, newest: int, period: float) -> None:
    for n in range(PULSES):
        picker.beats[n] = newest - n * period
