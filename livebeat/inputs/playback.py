"""What this computer is playing."""

import functools
import sys
import threading
import time
from collections import deque
from collections.abc import Callable

from livebeat.backends.playback.base import PlaybackSystem, Recorder, Speaker
from livebeat.backends.playback.pulse import Pulse
from livebeat.backends.playback.wasapi import Wasapi
from livebeat.config.input_names import PLAYBACK
from livebeat.errors import LivebeatError, Unavailable
from livebeat.inputs.base import Block, block_frames, check_audio, pick_channel
from livebeat.timing.wakeup import Wakeup
from livebeat.values import validation
from livebeat.values.name_matching import find_by_name

_USUAL_RATE = 48000
_STALL_SECONDS = 3.0
"""An idle PulseAudio sink may be 2 s into a block of silence when recording begins."""
CHECK_SECONDS = 1.0
_ON_MACOS = (
    "macOS cannot record what it plays without a loopback driver. Install BlackHole, play to it"
    " through a Multi-Output Device, and give --input BlackHole."
)


@functools.cache
def _system() -> PlaybackSystem:
    if sys.platform == "darwin":
        raise LivebeatError(_ON_MACOS)
    return Wasapi() if sys.platform == "win32" else Pulse()


def list_playback() -> dict[str, str]:
    """Each value that `--input` can take for playback now, with a description."""
    speakers = _system().speakers()
    listed = {}
    if default := next((each for each in speakers if each.default), None):
        listed[PLAYBACK] = f"whatever plays on the default output, now {default.name}"
    names = [each.name for each in speakers]
    for each in speakers:
        name = each.name if names.count(each.name) == 1 else each.id
        listed[f"{PLAYBACK}:{name}"] = f"{each.system}, {each.channels} out"
    return listed


def _find_speaker(wanted: str) -> Speaker:
    """By its id or part of its name, or with no name the default."""
    speakers = _system().speakers()
    for speaker in speakers:
        if speaker.id == wanted or (speaker.default and not wanted):
            return speaker
    if not wanted:
        raise Unavailable("this computer has no default audio output. Connect one, or choose one.")
    return speakers[find_by_name(wanted, [each.name for each in speakers], "audio output")]


class Playback:
    """One thread records. Another ends the input if its name comes to mean another output."""

    def __init__(
        self, wanted: str, channel: int | None, sample_rate: int | None, block_seconds: float
    ) -> None:
        self._wanted, self._speaker, self._channel = wanted, _find_speaker(wanted), channel
        self.name, self.identity = f"playback on {self._speaker.name}", PLAYBACK
        self.sample_rate: float = sample_rate or _USUAL_RATE
        with validation.error_context(self.name):
            check_audio(self.sample_rate, self._speaker.channels, channel)
        self.latency = block_seconds
        self._frames = block_frames(block_seconds, self.sample_rate)
        self._blocks: deque[Block] = deque()
        self._wakeup = Wakeup()
        self._trouble = ""
        self._last_heard = 0.0

    def start(self, origin: float | None) -> None:
        recorder = _system().record(self._speaker, round(self.sample_rate), self._frames)
        self._last_heard = time.monotonic()
        for step in (functools.partial(self._record, recorder), self._check):
            threading.Thread(target=self._repeat, args=[step], daemon=True).start()

    def _repeat(self, step: Callable[[], None]) -> None:
        try:
            while not self._trouble:
                step()
        except LivebeatError as error:
            self._trouble = str(error)
            self._wakeup.notify()

    def _record(self, recorder: Recorder) -> None:
        samples = recorder()
        self._blocks.append(Block(pick_channel(samples, self._channel)[:, :2], time.monotonic()))
        self._wakeup.notify()

    def _check(self) -> None:
        """When an output goes, the server moves its recorders elsewhere, even to a microphone."""
        time.sleep(CHECK_SECONDS)
        if (speaker := _find_speaker(self._wanted)).id != self._speaker.id:
            raise Unavailable(f"playback has moved to {speaker.name}. Wait a moment.")
        if speaker.positions != self._speaker.positions:
            raise Unavailable(f"the channels of {speaker.name} have changed. Wait a moment.")

    def read(self, timeout: float) -> Block | None:
        while not self._blocks:
            if self._trouble:
                raise Unavailable(self._trouble)
            if not self._wakeup.wait(timeout):
                if time.monotonic() - self._last_heard > _STALL_SECONDS:
                    raise Unavailable(f"{self.name} has stopped. Check the audio server.")
                return None
        self._last_heard = time.monotonic()
        return self._blocks.popleft()
