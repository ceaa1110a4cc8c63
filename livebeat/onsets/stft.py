"""The short-time spectrum that all features share.

The hop and the window are fixed in seconds, so a bin means the same frequency at every
sample rate. The spectrum is divided by the recent level, so features do not depend on gain.
"""

import math

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, Record, fields, kernel, records
from livebeat.onsets.fft import plan_rffts

FRAME_RATE = 44100 / 512
"""Nominal hops per second. The true rate differs a little, as a hop is whole samples."""
WINDOW_HOPS = 4
BATCH_HOPS = 8
"""The most hops that are analysed in one call."""
BINS = 512
"""Bins kept, about 21.5 Hz each. Those above half the sample rate stay zero."""
LEVEL_HOPS = 256
KEPT_HOPS = 2048
"""Of the signal's power: enough for a slow count-in of four bars."""
SILENCE_RMS = 1e-5
"""The gain stops rising at this level, -100 dBFS."""
LOUDEST_SAMPLE = 1e6
_RUMBLE_BINS = 2
"""The lowest bins hold DC offset and rumble, and are left out."""

SPECTRUM = fields(
    hop="i8",
    bins="i8",
    powers=("f4", KEPT_HOPS),
    level_powers=("f4", LEVEL_HOPS),
    gain="f4",
    real=("f4", BINS),
    imag=("f4", BINS),
    magnitude=("f4", BINS),
    last_magnitude=("f4", BINS),
)


class Transform:
    """The buffers for one sample rate, and a planned FFT for each hop of a batch.

    Row 0 of each transforms the windowed signal. With `ramped`, row 1 transforms the same
    times the sample number, which the group delay needs.
    """

    def __init__(self, sample_rate: float, ramped: bool) -> None:
        self.hop_samples = round(sample_rate / FRAME_RATE)
        length = WINDOW_HOPS * self.hop_samples
        self.size = size = _smooth_number_from(length)
        window = hann_window(length)
        rows = [window, window * np.linspace(-1, 0, length)] if ramped else [window]
        self.bin_hz = sample_rate / size
        self.windows = np.array(rows, np.float32)
        self.frames, self.bins, self.execute = plan_rffts(BATCH_HOPS, len(rows), size)
        self.spectrum = records(SPECTRUM)
        self.spectrum["bins"] = min(BINS, size // 2)


def _smooth_number_from(length: int) -> int:
    """The first even size with no prime factor above 7, which FFTW transforms quickly."""
    size = length + length % 2
    while math.gcd(size, 210**16) != size:
        size += 2
    return size


def hann_window(length: int) -> Floats:
    """A Hann window, scaled so that the bins' powers add up to the mean square."""
    window = np.sin((np.arange(length) + 0.5) / length * np.pi) ** 2
    return np.asarray(window / math.sqrt(length * np.sum(window**2) / 2))


@kernel
def clean(samples: Floats) -> None:
    """Anything that is not audio becomes silence."""
    for n in range(len(samples)):
        samples[n] = samples[n] if abs(samples[n]) < LOUDEST_SAMPLE else 0.0


@kernel
def cut_frames(samples: Floats, windows: Floats, frames: Floats) -> None:
    """Window the samples for the transform."""
    for row in range(len(windows)):
        frame, window = frames[row], windows[row]
        for n in range(len(window)):
            frame[n] = samples[n] * window[n]


@kernel
def update_spectrum(spectrum: Record, bins: NDArray[np.complex64]) -> None:
    """Take in a new transform, and scale it and the last one to the recent level."""
    for k in range(spectrum.bins):
        spectrum.real[k], spectrum.imag[k] = bins[k].real, bins[k].imag
    for k in range(_RUMBLE_BINS):
        spectrum.real[k] = spectrum.imag[k] = 0
    power = np.float32(0)
    for k in range(BINS):
        power += spectrum.real[k] * spectrum.real[k] + spectrum.imag[k] * spectrum.imag[k]
    gain = _follow_level(spectrum, power)
    change = gain / spectrum.gain if spectrum.gain else np.float32(1)
    spectrum.gain = gain
    for k in range(BINS):
        real, imag = spectrum.real[k] * gain, spectrum.imag[k] * gain
        spectrum.real[k], spectrum.imag[k] = real, imag
        spectrum.last_magnitude[k] = spectrum.magnitude[k] * change
        spectrum.magnitude[k] = math.sqrt(real * real + imag * imag)


@kernel
def _follow_level(spectrum: Record, power: np.float32) -> np.float32:
    """Note a hop's power, and return the gain that brings the recent level to 1."""
    spectrum.powers[spectrum.hop % KEPT_HOPS] = power
    spectrum.level_powers[spectrum.hop % LEVEL_HOPS] = power
    spectrum.hop += 1
    total = np.float32(0)
    for n in range(LEVEL_HOPS):
        total += spectrum.level_powers[n]
    return np.float32(1 / max(math.sqrt(total / min(spectrum.hop, LEVEL_HOPS)), SILENCE_RMS))
