"""WASAPI loopback, through the SoundCard library. PortAudio's releases do not have it."""

import ctypes
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from livebeat.backends.playback.base import Recorder, Speaker
from livebeat.errors import Unavailable

_BUFFER_SECONDS = 0.2
"""How long the reader may be held up before audio is lost. It adds no delay."""
_SOUNDCARD_ERRORS = (RuntimeError, AssertionError, IndexError)
_COINIT_MULTITHREADED = 0
_this_thread = threading.local()


@contextmanager
def _soundcard() -> Iterator[Any]:
    """Yield the library, ready for use on this thread, and explain its errors."""
    try:
        import soundcard

        # The library starts COM only on the thread that imports it, and fails if that has been
        # done already. So this must follow the import. A thread that has COM keeps its mode.
        if not getattr(_this_thread, "has_com", False):
            ctypes.windll.ole32.CoInitializeEx(None, _COINIT_MULTITHREADED)  # type: ignore[attr-defined]
            _this_thread.has_com = True
        yield soundcard
    except _SOUNDCARD_ERRORS as error:
        raise Unavailable(
            f"Windows cannot record playback ({str(error) or 'an unusual format'}). Check the"
            " output in Settings > Sound, and that no program has it in exclusive mode."
        ) from None


def _describe(output: Any) -> Speaker:
    """The library cannot read a format of the older kind, which is mono or stereo."""
    name, channels = output.id, 2
    with suppress(*_SOUNDCARD_ERRORS):
        name = output.name
    with suppress(*_SOUNDCARD_ERRORS):
        channels = output.channels
    return Speaker(output.id, name, "Windows WASAPI", channels, default=False)


class Wasapi:
    def __init__(self) -> None:
        self._described: dict[str, Speaker] = {}
        """By id. The library overruns a buffer at each read of a name or a channel count, so
        they are read once, and not at every poll."""

    def speakers(self) -> list[Speaker]:
        with _soundcard() as soundcard:
            found = soundcard.all_speakers()
            default = soundcard.default_speaker().id if found else None
        self._described = {
            each.id: self._described.get(each.id) or _describe(each) for each in found
        }
        return [replace(each, default=each.id == default) for each in self._described.values()]

    def record(self, speaker: Speaker, sample_rate: int, frames: int) -> Recorder:
        with _soundcard() as soundcard:
            # It would print a warning for each gap, over the dashboard. The engine counts gaps.
            warnings.filterwarnings("ignore", module="soundcard")
            # `get_microphone` would read every device's name.
            inputs = {each.id: each for each in soundcard.all_microphones(include_loopback=True)}
            if speaker.id not in inputs:
                raise Unavailable(f"{speaker.name} has gone. Connect it again.")
            buffer_frames = round(_BUFFER_SECONDS * sample_rate)
            stream = inputs[speaker.id].recorder(sample_rate, speaker.channels, buffer_frames)
            stream = stream.__enter__()

        def read() -> NDArray[np.float32]:
            with _soundcard():  # While nothing plays, the library gives zeros.
                return np.asarray(stream.record(frames), np.float32)

        return read
