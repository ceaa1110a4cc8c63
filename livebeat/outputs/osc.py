"""OSC to one target, over UDP."""

import socket

from pythonosc.osc_message_builder import OscMessageBuilder

from livebeat.clock.scheduler import Tick
from livebeat.config.targets import NetworkTarget
from livebeat.errors import SettingError
from livebeat.outputs.output import Output
from livebeat.timeline import State


class OscOutput(Output):
    every_tick = False

    def __init__(self, target: NetworkTarget) -> None:
        if target.address.port is None:
            raise SettingError(f"osc: '{target.to}' has no port. Give HOST:PORT.")
        self.name = f"OSC {target.to}"
        self.offset_ms = target.offset
        self._address = target.address
        self._socket: socket.socket | None = None

    def open(self) -> None:
        host, port = self._address.host, self._address.port
        family, kind, _, _, self._to = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        self._socket = socket.socket(family, kind)

    def _send(self, address: str, value: float | str) -> None:
        builder = OscMessageBuilder(address)
        builder.add_arg(value)
        assert self._socket
        self._socket.sendto(builder.build().dgram, self._to)

    def play(self, tick: Tick) -> None:
        cue = tick.cue
        if cue.sounding:
            self._send("/livebeat/beat", cue.position)
            if cue.position == 1:
                self._send("/livebeat/bar", 1)
            self._send("/livebeat/bpm", cue.timeline.bpm)
            self._send("/livebeat/confidence", cue.confidence)

    def report(self, state: State, confidence: float) -> None:
        self._send("/livebeat/state", state.value)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
