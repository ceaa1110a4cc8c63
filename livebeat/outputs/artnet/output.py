"""One universe of DMX, and timecode if asked for, to one Art-Net node, over UDP."""

import contextlib
import math

from livebeat.config.artnet_target import ArtNetTarget
from livebeat.errors import Unavailable
from livebeat.levels.frame import LEVELS, LevelFrame
from livebeat.outputs.artnet import packet
from livebeat.outputs.artnet.encoder import DARK, DmxEncoder
from livebeat.outputs.base import NETWORK_LAG, Output
from livebeat.outputs.tick_scheduler import Tick
from livebeat.outputs.timecode import Timecode
from livebeat.outputs.udp import UdpSender
from livebeat.repertoire.cues import Cue
from livebeat.timeline import State

_FRAME_SECONDS = 1 / 40
_ROOM_BEFORE_BEAT = packet.SHORTEST_GAP + 0.001
"""No packet goes within this many seconds before a beat, or the flash would have to wait."""
_TIMECODE_SLACK = 1e-4
"""Seconds by which a frame of timecode may go early, so that rounding never puts it off."""
_DARK_PACKETS = 3
"""Sent on closing. A node holds its last values, so one lost packet would leave a lamp lit."""


class ArtNetOutput(Output):
    setting = "artnet"
    lag = NETWORK_LAG
    every_tick = False
    cue_kinds = ("dmx",)
    cues_before_beat = True
    lead = 0.002
    """Seconds. A beat's values are worked out ahead, so that only sending is left for the beat."""

    def __init__(self, target: ArtNetTarget) -> None:
        self._address, self._universe = target.address(packet.PORT), target.universe
        self.name = f"Art-Net {self._address} universe {target.universe}"
        self.take_target(target)
        self.muted_by_user = target.mute
        self.wants_levels = any(name in LEVELS for name in target.channels())
        self._encoder = DmxEncoder(target)
        self._sender: UdpSender | None = None
        self._sequence = 0
        self._sent: bytes | None = None
        self._sent_at = -math.inf
        self._dmx_at = math.inf
        self._dark = False
        self._fps = target.timecode or 0
        self._timecode = Timecode((), self._fps)

    def open(self) -> None:
        self._sender = UdpSender(self._address, from_port=packet.PORT)
        self._encoder.beat, self._sent = None, None
        self._timecode = Timecode(self.songs, self._fps)
        self._schedule(self.now())

    def play(self, tick: Tick) -> None:
        self._encoder.beat = tick
        if tick.event.sounding:
            self._encoder.confidence = tick.event.confidence
        self._update(tick.time)
        if self._fps:
            self._send_timecode(tick.time)
            self._timecode.follow(tick)
            self._schedule(self._dmx_at)

    def play_frame(self, next_beat_time: float) -> None:
        now = self.now()
        self._send_timecode(now + _TIMECODE_SLACK)
        self._timecode.aim(now, next_beat_time)
        if now < self._dmx_at:
            self._schedule(self._dmx_at)
        elif self.muted or self._dark or not 0 <= next_beat_time - now < _ROOM_BEFORE_BEAT:
            self._update(now)
        else:
            self._schedule(now + _FRAME_SECONDS)

    def play_cue(self, cue: Cue, when: float) -> None:
        """The next packet carries it."""
        for channel, value in cue.dmx or ():
            self._encoder.cued[channel - 1] = value
        self._schedule(min(self._dmx_at, max(when, self._sent_at + packet.SHORTEST_GAP)))

    def set_blackout(self, dark: bool) -> None:
        self._dark = dark
        self._schedule(max(self.now(), self._sent_at + packet.SHORTEST_GAP))

    def set_muted(self, muted: bool) -> None:
        super().set_muted(muted)
        self._encoder.beat = None
        self._timecode.stop()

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
        if self._dark or self.muted_by_user:
            values = DARK
        else:
            values = bytes(self._encoder.cued) if self.muted else self._encoder.values(time, levels)
        if values != self._sent or time - self._sent_at >= packet.KEEP_ALIVE_SECONDS:
            self._send(values, time)
        self._schedule(max(time, self._sent_at) + _FRAME_SECONDS)

    def _schedule(self, dmx_at: float) -> None:
        self._dmx_at, self.frame_at = dmx_at, min(dmx_at, self._timecode.next_time)

    def _send_timecode(self, until: float) -> None:
        assert self._sender
        for _, frame in self._timecode.steps_before(until):
            self._sender.send(packet.art_time_code(frame, self._fps), self.now())

    def _send(self, values: bytes, time: float) -> None:
        assert self._sender
        self._sequence = packet.next_sequence(self._sequence)
        datagram = packet.art_dmx(self._universe, self._sequence, values)
        self.wait_until(max(time, self._sent_at + packet.SHORTEST_GAP))
        self._sender.send(datagram, self.now())
        self._sent, self._sent_at = values, self.now()
