"""One universe of DMX to one Art-Net node, over UDP."""

import contextlib
import math

from livebeat.config.artnet_target import ArtNetTarget
from livebeat.errors import Unavailable
from livebeat.levels.frame import LEVELS, LevelFrame
from livebeat.outputs.artnet import packet
from livebeat.outputs.artnet.encoder import DARK, DmxEncoder
from livebeat.outputs.base import NETWORK_LAG, Output
from livebeat.outputs.tick_scheduler import Tick
from livebeat.outputs.udp import UdpSender
from livebeat.timeline import State

_FRAME_SECONDS = 1 / 40
_ROOM_BEFORE_BEAT = packet.SHORTEST_GAP + 0.001
"""No packet goes within this many seconds before a beat, or the flash would have to wait."""
_DARK_PACKETS = 3
"""Sent on closing. A node holds its last values, so one lost packet would leave a lamp lit."""


class ArtNetOutput(Output):
    setting = "artnet"
    lag = NETWORK_LAG
    every_tick = False
    lead = 0.002
    """Seconds. A beat's values are worked out ahead, so that only sending is left for the beat."""

    def __init__(self, target: ArtNetTarget) -> None:
        self._address, self._universe = target.address(packet.PORT), target.universe
        self.name = f"Art-Net {self._address} universe {target.universe}"
        self.offset_ms, self.muted = target.offset, target.mute
        self.only_playing = target.only_playing
        self.wants_levels = any(name in LEVELS for name in target.channels())
        self._encoder = DmxEncoder(target)
        self._sender: UdpSender | None = None
        self._sequence = 0
        self._sent: bytes | None = None
        self._sent_at = -math.inf

    def open(self) -> None:
        self._sender = UdpSender(self._address, from_port=packet.PORT)
        self._encoder.beat, self._sent = None, None
        self.frame_at = self.now()

    def play(self, tick: Tick) -> None:
        self._encoder.beat = tick
        if tick.event.sounding:
            self._encoder.confidence = tick.event.confidence
        self._update(tick.time)

    def play_frame(self, next_beat_time: float) -> None:
        now = self.now()
        if self.muted or not 0 <= next_beat_time - now < _ROOM_BEFORE_BEAT:
            self._update(now)
        else:
            self.frame_at = now + _FRAME_SECONDS

    def set_muted(self, muted: bool) -> None:
        super().set_muted(muted)
        self._encoder.beat = None

    def report(self, state: State, confidence: float) -> None:
        assert self._sender
        self._encoder.confidence = confidence
        self._sender.check(self.now())
        self.trouble = self._sender.trouble

    def close(self) -> None:
        if self._sender:
            with contextlib.suppress(Unavailable):
                for _ in range(_DARK_PACKETS if self._sent else 0):
                    self._send(DARK, self.now())
            self._sender.close()
        self._sender = None

    def _update(self, time: float) -> None:
        levels = self.read_levels() if self.wants_levels else LevelFrame()
        values = DARK if self.muted else self._encoder.values(time, levels)
        if values != self._sent or time - self._sent_at >= packet.KEEP_ALIVE_SECONDS:
            self._send(values, time)
        self.frame_at = max(time, self._sent_at) + _FRAME_SECONDS

    def _send(self, values: bytes, time: float) -> None:
        assert self._sender
        self._sequence = packet.next_sequence(self._sequence)
        datagram = packet.art_dmx(self._universe, self._sequence, values)
        self.wait_until(max(time, self._sent_at + packet.SHORTEST_GAP))
        self._sender.send(datagram, self.now())
        self._sent, self._sent_at = values, self.now()
