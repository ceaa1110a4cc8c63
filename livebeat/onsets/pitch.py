"""The strength of each semitone from the bass to the middle of the treble, for chord changes.

The shared 46 ms spectrum cannot tell semitones apart below about 1 kHz. So the signal is
decimated to about 5.5 kHz, and a 186 ms window of that is transformed at every fourth hop.
"""

import math

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, Record, fields, kernel, records
from livebeat.onsets.fft import plan_rffts
from livebeat.onsets.stft import BATCH_HOPS, hann_window

SAMPLES_PER_HOP = 64
WINDOW = 16 * SAMPLES_PER_HOP
PITCH_HOPS = 4
"""Hops from one transform to the next."""
LOWEST_NOTE = 31
"""As a MIDI note number: 49 Hz."""
NOTES = 60
_FILTER_BINS = 32
_USED_BINS = 320
"""Up to 1.7 kHz, which is past the highest note's filter."""

PITCH = fields(
    hop="i8",
    ring=("f4", 2 * WINDOW),  # Decimated samples, written twice so that a window is one run.
    window=("f4", WINDOW),
    powers=("f4", _USED_BINS),
    first_bins=("i8", NOTES),
    filters=("f4", (NOTES, _FILTER_BINS)),
    notes=("f4", NOTES),
)


class PitchTransform:
    """The buffers and the planned FFTs for a batch, at one rate of hops."""

    def __init__(self, frame_rate: float) -> None:
        self.frames, self.bins, self.execute = plan_rffts(BATCH_HOPS // PITCH_HOPS, 1, WINDOW)
        self.state = records(PITCH)
        self.state["window"] = hann_window(WINDOW)
        bin_hz = frame_rate * SAMPLES_PER_HOP / WINDOW
        centres = 440 * 2 ** ((LOWEST_NOTE + np.arange(NOTES)[:, None] - 69) / 12) / bin_hz
        # Triangles that reach to the next semitone, or to the next bin where that is further.
        reaches = np.maximum(centres * (2 ** (1 / 12) - 1), 1)
        firsts = np.ceil(centres - reaches)
        self.state["first_bins"] = firsts[:, 0]
        distances = abs(firsts + np.arange(_FILTER_BINS) - centres)
        self.state["filters"] = (1 - distances / reaches).clip(0)


@kernel
def decimate(pitch: Record, hop: Floats) -> None:
    """Take in one hop, as the means of equal parts. A sample on a border is shared out."""
    part_samples = np.float32(len(hop) / SAMPLES_PER_HOP)
    start, taken, carried = pitch.hop * SAMPLES_PER_HOP % WINDOW, 0, np.float32(0)
    for part in range(SAMPLES_PER_HOP):
        border = np.float32(part + 1) * part_samples
        last = min(int(border), len(hop) - 1)
        total = -carried
        for n in range(np.uint32(taken), np.uint32(last)):  # Unsigned indices need no check.
            total += hop[n]
        taken = last
        carried = hop[last] * (border - np.float32(last))
        mean = (total + carried) / part_samples
        pitch.ring[start + part] = pitch.ring[start + part + WINDOW] = mean
    pitch.hop += 1


@kernel
def cut_pitch_frame(pitch: Record, frame: Floats) -> None:
    oldest_first = pitch.ring[pitch.hop * SAMPLES_PER_HOP % WINDOW :]
    for n in range(WINDOW):
        frame[n] = oldest_first[n] * pitch.window[n]


@kernel
def measure_notes(pitch: Record, bins: NDArray[np.complex64], gain: float) -> None:
    """Set `pitch.notes` to each semitone's RMS, times a gain."""
    for k in range(_USED_BINS):
        pitch.powers[k] = bins[k].real * bins[k].real + bins[k].imag * bins[k].imag
    for note in range(NOTES):
        near, power = pitch.powers[pitch.first_bins[note] :], np.float32(0)
        for n in range(_FILTER_BINS):
            power += pitch.filters[note, n] * near[n]
        pitch.notes[note] = math.sqrt(power) * gain
