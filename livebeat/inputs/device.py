"""A sound card or an audio server's client, through PortAudio."""

import time
from collections import deque
from typing import Any

import numpy as np

from livebeat.backends import portaudio
from livebeat.backends.jack import ConnectionWatcher
from livebeat.backends.microphone import permission_advice
from livebeat.errors import Unavailable
from livebeat.inputs.base import BLOCK_SECONDS, Block, block_frames, check_audio, pick_channel
from livebeat.inputs.device_list import WASAPI, InputDevice
from livebeat.timing.wakeup import Wakeup
from livebeat.values import validation

STALL_SECONDS = 1.5
_CHECK_SECONDS = 1.0
_LONGEST_LATENCY = 0.25
"""Seconds. A longer latency is ignored as false: PortAudio has been seen to report a whole day."""


class Device:
    def __init__(
        self,
        device: InputDevice,
        identity: str,
        channel: int | None,
        sample_rate: float | None,
        block_seconds: float = BLOCK_SECONDS,
    ) -> None:
        self.name, self.identity = device.name, identity
        self.sample_rate = sample_rate or device.sample_rate
        # Asked for one channel, a sound server would mix the first two into it.
        self._channels = max(channel or 1, min(device.channels, 2))
        with validation.error_context(f"input {validation.short_repr(self.name)}"):
            check_audio(self.sample_rate, min(device.channels, self._channels), channel)
        if device.system == WASAPI:  # It would mix all the device's channels into fewer.
            self._channels = device.channels
        self._delay = device.latency if 0 <= device.latency <= _LONGEST_LATENCY else 0.0
        self.latency = self._delay + block_seconds
        self._block_seconds = block_seconds
        self._device, self._channel = device, channel
        self._watcher: ConnectionWatcher | None = None
        self._period_frames = 0
        self._blocks: deque[tuple[bytes, float, int | None, bool]] = deque()
        self._wakeup = Wakeup()
        self._last_heard = self._checked = 0.0

    def start(self, origin: float | None) -> None:
        sd = portaudio.load()
        frames = block_frames(self._block_seconds, self.sample_rate)
        if self._device.system.startswith("JACK"):
            self._watcher = ConnectionWatcher("livebeat-watch")
            self._period_frames = self._watcher.client.blocksize
            frames = max(frames // self._period_frames, 1) * self._period_frames
        # Shared WASAPI opens only in the format of Windows' own mixer, unless it may convert.
        extra = sd.WasapiSettings(auto_convert=True) if self._device.system == WASAPI else None
        try:
            self._stream = sd.RawInputStream(
                device=self._device.number,
                channels=self._channels,
                samplerate=self.sample_rate,
                blocksize=frames,
                dtype="float32",
                latency="low",
                extra_settings=extra,
                callback=self._on_audio,
            )
            self._stream.start()
        except sd.PortAudioError as error:
            if self._watcher:
                self._watcher.client.close()
            usual = self._device.sample_rate
            remedy = "Check its server, and close other programs that use it." + permission_advice()
            raise Unavailable(
                f"cannot open input {validation.short_repr(self.name)} ({error.args[0]}). "
                + (remedy if self.sample_rate == usual else f"Try --rate {usual:.0f}.")
            ) from None
        if self._watcher:
            self._watcher.note(f"{self.name}:")
        self._last_heard = self._checked = time.monotonic()

    def _on_audio(self, data: Any, frames: int, times: Any, status: Any) -> None:
        """Runs in the audio thread: it copies the bytes, notes the time, and never blocks.

        The CPU's caches are cold at each call, so even making an array would add a third to its
        cost. `age` is the seconds since the block's last sample was captured.
        """
        now, frame = time.monotonic(), None
        if self._watcher:
            # JACK's latency is that of a period's first sample. A program has none: its period
            # has yet to sound, so the age is negative.
            age = self._delay - self._period_frames / self.sample_rate
            if not self._delay:
                # A program, unlike a band, pauses in an xrun. So JACK's frame count times it best.
                frame = self._watcher.client.last_frame_time + self._period_frames - frames
        else:
            # The stream's own `latency` is the size of its buffer, and not a delay at all.
            age = times.currentTime - times.inputBufferAdcTime - frames / self.sample_rate
            age = age if 0 < age <= _LONGEST_LATENCY else 0.0
        self._blocks.append((data[:], now - age, frame, status.input_overflow))
        self._wakeup.notify()

    def read(self, timeout: float) -> Block | None:
        while not self._blocks:
            if not self._wakeup.wait(timeout):
                if time.monotonic() - self._last_heard > STALL_SECONDS:
                    raise self._stopped()
                return None
        self._last_heard = time.monotonic()
        if self._watcher and self._last_heard - self._checked > _CHECK_SECONDS:
            self._checked = self._last_heard  # JACK gives silence for a port that has gone.
            if not self._watcher.is_intact():
                raise self._stopped()
        data, host_time, jack_frame, overflowed = self._blocks.popleft()
        samples = np.frombuffer(data, np.float32).reshape(-1, self._channels)
        wanted = pick_channel(samples, self._channel)[:, :2]
        return Block(wanted.copy(), host_time, jack_frame, overflowed)

    def _stopped(self) -> Unavailable:
        name = validation.short_repr(self.name)
        return Unavailable(f"input {name} has stopped. Check its cable or its server.")
