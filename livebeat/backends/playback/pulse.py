"""A sink's monitor source, on PulseAudio or on PipeWire's PulseAudio server."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from livebeat.backends.playback.base import Recorder, Speaker
from livebeat.backends.playback.pulse_stream import PulseStream
from livebeat.errors import LivebeatError, Unavailable

_QUICK_CONNECT_SECONDS = 0.2
"""pulsectl waits out its whole timeout even when it has connected, so a short one comes first."""
_CONNECT_SECONDS = 5.0
_ABSENT = (
    "no PulseAudio or PipeWire server answers, so playback cannot be heard. Start one"
    " (PipeWire needs pipewire-pulse), as the user who runs livebeat."
)


class Pulse:
    """PortAudio cannot do this: it reaches these servers through ALSA, which hides the monitors."""

    def __init__(self) -> None:
        self._client: Any = None

    def speakers(self) -> list[Speaker]:
        try:
            import pulsectl
        except OSError:
            raise LivebeatError(
                "libpulse is missing, so playback cannot be heard. Install libpulse0."
            ) from None
        try:
            if self._client is None:
                self._client = pulsectl.Pulse("livebeat", connect=False)
                try:
                    self._client.connect(timeout=_QUICK_CONNECT_SECONDS)
                except pulsectl.PulseError:
                    self._client.connect(timeout=_CONNECT_SECONDS)
            server, sinks = self._client.server_info(), self._client.sink_list()
        except (pulsectl.PulseError, pulsectl.PulseDisconnected):
            self._client.close()
            self._client = None
            raise Unavailable(_ABSENT) from None
        system = "PipeWire" if "PipeWire" in server.server_name else "PulseAudio"
        return [
            Speaker(
                id=sink.monitor_source_name,
                name=sink.description or sink.name,
                system=system,
                channels=sink.channel_count,
                default=sink.name == server.default_sink_name,
                positions=tuple(sink.channel_list),
            )
            for sink in sinks
        ]

    def record(self, speaker: Speaker, sample_rate: int, frames: int) -> Recorder:
        try:
            stream = PulseStream(speaker.id, speaker.positions, sample_rate, frames)
        except OSError as error:
            raise Unavailable(
                f"{speaker.system} will not record {speaker.name} ({error})."
                " Check that output, or choose another."
            ) from None

        def read() -> NDArray[np.float32]:
            try:
                return stream.read()
            except OSError:
                raise Unavailable(f"{speaker.system} has stopped. Start it again.") from None

        return read
