"""Converts a block of audio, of any sample type and channel count, to mono float32."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from livebeat.errors import SettingError
from livebeat.jit.kernels import Floats, Records, fields, kernel, records
from livebeat.onsets.stft import LOUDEST_SAMPLE
from livebeat.values.validation import MAX_CHANNELS

_FLOAT32 = np.dtype(np.float32)
_MEMORY_SECONDS = 1.0
_FADE_SECONDS = 0.02
_INVERTED = -0.5
"""A channel's polarity is inverted when its correlation with the mix so far falls this low."""

_MIXER = fields(
    keep="f8",  # The decay per sample of `cross` and `power`.
    fade="f8",  # How fast `gain` moves to `sign`, per sample, so that an inversion does not click.
    sign=("f8", MAX_CHANNELS),
    gain=("f8", MAX_CHANNELS),
    cross=("f8", MAX_CHANNELS),
    power=("f8", MAX_CHANNELS),
)


class Downmix:
    """Averages the channels, and inverts any of opposite polarity, as from a miswired cable."""

    def __init__(self, sample_rate: float) -> None:
        self._mixer = mixer = records(_MIXER)
        mixer["keep"] = 1 - 1 / (_MEMORY_SECONDS * sample_rate)
        mixer["fade"] = 1 / (_FADE_SECONDS * sample_rate)
        mixer["sign"] = mixer["gain"] = 1
        self._out = np.zeros(4096, np.float32)

    def mono(self, block: ArrayLike) -> NDArray[np.float32]:
        """The block as one channel. The buffer is reused, so it is valid until the next call."""
        samples = np.asarray(block)
        if samples.ndim == 1 and samples.dtype is _FLOAT32:
            return samples
        if samples.dtype != _FLOAT32 or not (samples.flags.carray and samples.ndim):
            samples = _as_floats(samples)
        if samples.ndim == 1:
            return samples
        if samples.ndim != 2 or not 1 <= samples.shape[1] <= MAX_CHANNELS:
            raise SettingError(
                f"cannot use audio of shape {samples.shape}. Give (frames,) or"
                f" (frames, channels), with at most {MAX_CHANNELS} channels."
            )
        if samples.shape[1] == 1:
            return samples[:, 0]
        if len(samples) > len(self._out):
            self._out = np.zeros(len(samples), np.float32)
        _mix(self._mixer, samples, self._out)
        return self._out[: len(samples)]


def _as_floats(samples: NDArray[np.generic]) -> NDArray[np.float32]:
    kind, bits = samples.dtype.kind, 8 * samples.dtype.itemsize
    if kind not in "fiu" or not samples.ndim:
        raise SettingError(f"cannot use {samples.dtype} as audio. Give an array of float32.")
    with np.errstate(over="ignore"):
        floats = np.array(samples, np.float32, order="C")
    if kind != "f":
        floats = floats / np.float32(2 ** (bits - 1)) - np.float32(kind == "u")
    return floats


@kernel
def _mix(state: Records, samples: Floats, out: Floats) -> None:
    mixer, (frames, channels) = state[0], samples.shape
    for n in range(frames):
        total = 0.0
        for c in range(channels):
            sample = samples[n, c] if abs(samples[n, c]) < LOUDEST_SAMPLE else 0.0
            if c:
                # The tiny term keeps the sums from fading into denormals, which are slow.
                mixer.cross[c] = mixer.cross[c] * mixer.keep + total * sample + 1e-30
                mixer.power[c] = mixer.power[c] * mixer.keep + total**2 + sample**2 + 1e-30
                if 2 * mixer.sign[c] * mixer.cross[c] < _INVERTED * mixer.power[c]:
                    mixer.sign[c] = -mixer.sign[c]
                mixer.gain[c] += (mixer.sign[c] - mixer.gain[c]) * mixer.fade
            total += mixer.gain[c] * sample
        out[n] = total / channels
