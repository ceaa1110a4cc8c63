"""A sound card or an audio server's client, through PortAudio.

Nothing here closes a stream: with a dead JACK server that hangs. The engine process ends instead.
"""

import contextlib
import queue
import time
from dataclasses import dataclass
from typing import Any

from livebeat import values
from livebeat.errors import LivebeatError, Unavailable
from livebeat.inputs.source import Block, Samples, check_channel, pick_channel
from livebeat.jack_server import open_client
from livebeat.names import find_by_name

STALL_SECONDS = 1.5
_LONGEST_LATENCY = 0.25
"""PortAudio can report a latency of a day."""


@dataclass(frozen=True)
class InputDevice:
    number: int
    name: str
    system: str
    channels: int
    sample_rate: float
    latency: float
    default: bool


def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError:
        raise LivebeatError(
            "PortAudio is missing, so no device can be opened. Install libportaudio2."
        ) from None
    except Exception as error:  # Its own error class cannot be named until it has imported.
        raise Unavailable(f"PortAudio cannot start ({error}). Check the audio server.") from None
    return sounddevice


def list_inputs(rescan: bool = False) -> list[InputDevice]:
    """PortAudio lists devices once. Rescan only while no stream is open."""
    sd = _sounddevice()
    if rescan:
        with contextlib.suppress(sd.PortAudioError):
            sd._terminate()
        try:
            sd._initialize()
        except sd.PortAudioError:
            return []
    return [
        InputDevice(
            each["index"],
            each["name"],
            sd.query_hostapis(each["hostapi"])["name"],
            each["max_input_channels"],
            each["default_samplerate"],
            each["default_low_input_latency"],
            each["index"] == sd.default.device[0],
        )
        for each in sd.query_devices()
        if each["max_input_channels"]
    ]


def find_input(wanted: str | None, devices: list[InputDevice], exact: bool = False) -> InputDevice:
    """By part of its name, by number, or with None the system's default."""
    if wanted is None or (wanted.isdecimal() and not exact):
        for device in devices:
            if device.default if wanted is None else str(device.number) == wanted:
                return device
    if wanted is None:
        raise Unavailable(
            "there is no default audio input. Connect one, or name one with --input (try demo)."
        )
    return devices[find_by_name(wanted, [each.name for each in devices], "input", exact)]


class Device:
    def __init__(self, device: InputDevice, channel: int | None, sample_rate: float | None) -> None:
        check_channel(channel, device.channels, f"input {values.shown(device.name)}")
        self.name = self.identity = device.name
        self.sample_rate = sample_rate or device.sample_rate
        self.latency = device.latency if 0 <= device.latency <= _LONGEST_LATENCY else 0.0
        self._device, self._channel = device, channel
        self._on_jack = device.system.startswith("JACK")
        self._jack: Any = None
        self._blocks: queue.SimpleQueue[Block] = queue.SimpleQueue()
        self._last_heard = 0.0

    def start(self, origin: float | None) -> None:
        sd = _sounddevice()
        if self._on_jack and not self.latency:
            # A program pauses when the server does, unlike a band, so its time is JACK's count.
            with contextlib.suppress(LivebeatError):
                self._jack = open_client("livebeat-time")
        try:
            self._stream = sd.InputStream(
                device=self._device.number,
                channels=self._channel or min(self._device.channels, 2),
                samplerate=self.sample_rate,
                dtype="float32",
                latency="low",
                callback=self._hand_over,
            )
            if not self._on_jack and 0 <= self._stream.latency <= _LONGEST_LATENCY:
                self.latency = self._stream.latency
            self._stream.start()
        except sd.PortAudioError as error:
            raise Unavailable(
                f"cannot open input {values.shown(self.name)} ({error.args[0]}). Close other"
                f" programs that use it, or try --rate {self._device.sample_rate:.0f}."
            ) from None
        self._last_heard = time.monotonic()

    def _hand_over(self, samples: Samples, frames: int, times: Any, status: Any) -> None:
        """Runs in the audio thread: it copies, notes the time, and never waits."""
        # Latency is counted to a block's first sample. A JACK program plays its block from now on.
        delay = self.latency - frames / self.sample_rate
        heard = time.monotonic() - (delay if self._on_jack else max(delay, 0.0))
        frame = self._jack.last_frame_time if self._jack else None
        samples = pick_channel(samples, self._channel).copy()
        self._blocks.put(Block(samples, heard, frame, status.input_overflow))

    def read(self, timeout: float) -> Block | None:
        try:
            block = self._blocks.get(timeout=timeout)
        except queue.Empty:
            if time.monotonic() - self._last_heard > STALL_SECONDS:
                raise Unavailable(
                    f"input {values.shown(self.name)} has stopped. Check its cable or its server."
                ) from None
            return None
        self._last_heard = time.monotonic()
        return block
