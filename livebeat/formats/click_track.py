"""A copy of a recording with a click on every beat, to check the beats by ear."""

import os
import sys
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import soundfile

from livebeat.files.result_files import replacing
from livebeat.inputs.base import Samples
from livebeat.timeline import Beat

ONE_HZ = 1760
BEAT_HZ = 1175
CLICK_LEVEL = 0.4
"""The click's peak amplitude. The music is scaled by 1 minus this, so the sum cannot clip."""
_CLICK_SECONDS = 0.04
_WAV_SAMPLES = 2**31 - 2**16
"""The most 16-bit samples that a WAV file holds. Longer audio is written as RF64."""


def save_clicks(
    path: Path, blocks: Iterable[Samples], sample_rate: int, frames: int, beats: Sequence[Beat]
) -> None:
    """Stream `frames` of audio, in blocks of shape (frames, channels), into a WAV file."""
    times = np.arange(round(_CLICK_SECONDS * sample_rate)) / sample_rate
    fade = CLICK_LEVEL * np.exp(-5 * times / _CLICK_SECONDS)
    other, one = (fade * np.sin(2 * np.pi * hz * times) for hz in (BEAT_HZ, ONE_HZ))
    starts = [round(beat.time * sample_rate) for beat in beats]
    with replacing(path) as scratch, _system_errors(scratch), ExitStack() as stack:
        sound, done = None, 0
        for block in blocks:
            mixed = np.nan_to_num(block).clip(-1, 1) * (1 - CLICK_LEVEL)
            end = done + len(block)
            for n in range(bisect_left(starts, done - len(times)), bisect_left(starts, end)):
                click = (one if beats[n].position == 1 else other)[max(done - starts[n], 0) :]
                room = mixed[max(starts[n] - done, 0) :][: len(click)]
                room += click[: len(room), None]
            done = end
            if sound is None:
                sound = stack.enter_context(_open(scratch, sample_rate, frames, block.shape[1]))
            sound.write(mixed)
        if sound is None:
            _open(scratch, sample_rate, 0, 1).close()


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
