"""A recording cut into overlapping segments, for analyses that look both ways in time.

Only one segment is held at once, so a recording may be of any length.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from livebeat.jit.kernels import Floats
from livebeat.offline.global_tempo import Times
from livebeat.onsets.downmix import Downmix
from livebeat.onsets.fft import irfft, rfft
from livebeat.onsets.stft import FRAME_RATE, LOUDEST_SAMPLE, SILENCE_RMS, hann_window

Bins: TypeAlias = NDArray[np.complexfloating[Any, Any]]

SEGMENT_SECONDS = 16
_MARGIN_SECONDS = 1
_CONTEXT_SECONDS = 0.25
"""Frames reach this far into the margins, for differences and smoothing."""


@dataclass(frozen=True)
class Spectrogram:
    times: Times
    """The centre of each frame."""
    frequencies: Floats
    bins: Bins
    """A row for each frame. Its powers add up to the frame's mean square."""


@dataclass(frozen=True)
class Segment:
    start: int
    stop: float
    """The stretch that it stands for, in seconds."""
    samples: Floats
    """That stretch, padded to whole seconds, with a margin on each side."""
    rate: int
    top_hz: float
    """The highest frequency that the recording can hold."""

    def at_rate(self, rate: int) -> "Segment":
        """Resampled by FFT. The margins take the ringing at the ends."""
        if rate == self.rate:
            return self
        count = len(self.samples) // self.rate * rate
        samples = irfft(rfft(self.samples), count) * (rate / self.rate)
        return replace(self, samples=samples, rate=rate, top_hz=min(self.top_hz, rate / 2))

    def rms(self) -> float:
        return max(math.sqrt(np.mean(np.square(self.samples))), SILENCE_RMS)

    def frames(self, size: int, hop: int) -> tuple[Times, Floats]:
        """The centres and the samples of frames, at whole hops from the recording's start."""
        first = math.floor((self.start - _CONTEXT_SECONDS) * self.rate / hop)
        last = math.ceil((self.stop + _CONTEXT_SECONDS) * self.rate / hop)
        offset = first * hop - size // 2 - (self.start - _MARGIN_SECONDS) * self.rate
        frames = sliding_window_view(self.samples[offset:], size)[::hop][: last - first]
        return np.asarray(np.arange(first, last) * hop / self.rate, float), frames

    def spectrogram(self, size: int, hop: int, ramped: bool = False) -> Spectrogram:
        """With `ramped`, each sample is multiplied by its distance in frames from the centre."""
        times, frames = self.frames(size, hop)
        window = hann_window(size) * (np.linspace(-0.5, 0.5, size) if ramped else 1)
        frequencies = np.fft.rfftfreq(size, 1 / self.rate)
        kept = frequencies.searchsorted(self.top_hz, "right")
        bins = rfft(frames * window.astype(np.float32))
        return Spectrogram(times, frequencies[:kept], bins[:, :kept])

    def on_grid(self, times: Times, values: Floats) -> Floats:
        """Interpolate a curve, or a column of curves, to the stretch's frames at `FRAME_RATE`."""
        grid = np.arange(math.ceil(self.start * FRAME_RATE), math.ceil(self.stop * FRAME_RATE))
        places = np.interp(grid / FRAME_RATE, times, np.arange(len(times))).round(6)
        below = places.astype(int)
        between = values[below].T + (places - below) * (values[below + 1] - values[below]).T
        return np.asarray(between.T, np.float32)


def segments(blocks: Iterable[ArrayLike], sample_rate: float) -> Iterator[Segment]:
    """Cut up blocks such as `Tracker.process` takes."""
    rate, downmix = round(sample_rate), Downmix(sample_rate)
    start, parts, read = 0, [np.zeros(_MARGIN_SECONDS * rate, np.float32)], 0

    def cut(stop: float) -> Segment:
        held = np.concatenate(parts) if len(parts) > 1 else parts[0]
        samples = np.zeros((math.ceil(stop) - start + 2 * _MARGIN_SECONDS) * rate, np.float32)
        samples[: len(held)] = held[: len(samples)]
        parts[:] = [held[round(stop * sample_rate) - round(start * sample_rate) :]]
        return Segment(start, stop, samples, rate, rate / 2)

    for block in blocks:
        mono = downmix.mono(block)
        parts.append(np.where(np.abs(mono) < LOUDEST_SAMPLE, mono, np.float32(0)))
        read += len(mono)
        while read / sample_rate >= start + SEGMENT_SECONDS + _MARGIN_SECONDS:
            yield cut(start + SEGMENT_SECONDS)
            start += SEGMENT_SECONDS
    if read:
        yield cut(read / sample_rate)
