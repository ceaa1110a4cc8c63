"""Records one tracker's stretch of a run: its samples and its steps, in their order."""

import itertools
import pickle
import secrets

import numpy as np

from livebeat.inputs.base import Samples
from livebeat.recording import steps
from livebeat.recording.wav_file import SAMPLE_BYTES
from livebeat.runtime.ipc.capture import BODY_BYTES, CaptureSender, Packet


class StretchCapture:
    """A new engine learns only after a moment where it is on the run's clock. All is held back
    until then, as no beat goes out before that."""

    def __init__(self, sender: CaptureSender) -> None:
        self._sender = sender
        self._stretch, self._numbers = secrets.randbits(32), itertools.count(1)
        self._at = 0
        self._held: list[Packet] | None = []

    def begin(self, step: steps.Begin) -> None:
        held, self._held = self._held or [], None
        for packet in (Packet(self._stretch, 0, 0, 0, pickle.dumps(step)), *held):
            self._sender.send(packet)

    def note(self, step: steps.Step) -> None:
        self._send(0, pickle.dumps(step))

    def note_samples(self, samples: Samples) -> None:
        channels = samples.shape[1]
        most = BODY_BYTES // (SAMPLE_BYTES * channels)
        for start in range(0, len(samples), most):
            part = np.asarray(samples[start : start + most], "<f4")
            self._send(channels, part.tobytes())
            self._at += len(part)

    def note_silence(self, frames: int) -> None:
        self._at += frames
        self.note(steps.Reached())

    def flush(self) -> bool:
        """Return whether the supervisor has been given all that is not held back."""
        return self._sender.flush()

    def _send(self, channels: int, body: bytes) -> None:
        packet = Packet(self._stretch, next(self._numbers), self._at, channels, body)
        if self._held is None:
            self._sender.send(packet)
        else:
            self._held.append(packet)
