"""A copy of a recording with a click on every beat, to check the beats by ear."""

import os
import sys
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from livebeat.files.result_files import replacing
from livebeat.inputs.base import Samples
from livebeat.timeline import Beat

ONE_HZ = 1760
BEAT_HZ = 1175
CLICK_LEVEL = 0.4
"""The click's peak amplitude. The music is scaled by 1 minus this, so the sum cannot clip."""
CHIME_HZ = 2637
_CLICK_SECONDS = 0.04
_CHIME_SECONDS = 0.8
_WAV_SAMPLES = 2**31 - 2**16
"""The most 16-bit samples that a WAV file holds. Longer audio is written as RF64."""


def save_clicks(
    path: Path,
    blocks: Iterable[Samples],
    sample_rate: int,
    frames: int,
    beats: Sequence[Beat],
    chimes: Collection[float] = (),
) -> None:
    """Stream `frames` of audio, in blocks of shape (frames, channels), into a WAV file.

    A beat whose time is in `chimes` rings on, as at the start of a section.
    """
    other, one = (_ping(hz, _CLICK_SECONDS, sample_rate) for hz in (BEAT_HZ, ONE_HZ))
    chime = _ping(CHIME_HZ, _CHIME_SECONDS, sample_rate)
    clicks = [chime if b.time in chimes else one if b.position == 1 else other for b in beats]
    starts = [round(beat.time * sample_rate) for beat in beats]
    with replacing(path) as scratch, _system_errors(scratch), ExitStack() as stack:
        sound, done = None, 0
        for block in blocks:
            mixed = np.nan_to_num(block).clip(-1, 1) * (1 - CLICK_LEVEL)
            end = done + len(block)
            for n in range(bisect_left(starts, done - len(chime)), bisect_left(starts, end)):
                click = clicks[n][max(done - starts[n], 0) :]
                room = mixed[max(starts[n] - done, 0) :][: len(click)]
                room += click[: len(room), None]
            done = end
            if sound is None:
                sound = stack.enter_context(_open(scratch, sample_rate, frames, block.shape[1]))
            sound.write(mixed.clip(-1, 1))
        if sound is None:
            _open(scratch, sample_rate, 0, 1).close()


def _ping(hz: float, seconds: float, sample_rate: int) -> NDArray[np.float64]:
    times = np.arange(round(seconds * sample_rate)) / sample_rate
    return CLICK_LEVEL * np.exp(-5 * times / seconds) * np.sin(2 * np.pi * hz * times)


@contextmanager
def _system_errors(scratch: Path) -> Iterator[None]:
    """libsndfile says only "System error". One more write to the file raises the true cause."""
    try:
        yield
    except soundfile.SoundFileError as error:
        with scratch.open("ab") as file:
            file.write(bytes(2**16))
        raise OSError(0, str(error)) from None


def _open(path: Path, sample_rate: int, frames: int, channels: int) -> soundfile.SoundFile:
    kind = "WAV" if frames * channels < _WAV_SAMPLES else "RF64"
    name = str(path) if sys.platform == "win32" else os.fsencode(path)
    return soundfile.SoundFile(name, "w", sample_rate, channels, "PCM_16", format=kind)
