"""The value of each DMX channel at a given moment."""

from livebeat.config.artnet_target import ArtNetTarget
from livebeat.levels.frame import LevelFrame
from livebeat.outputs.artnet.packet import CHANNELS
from livebeat.outputs.tick_scheduler import Tick

DARK = bytes(CHANNELS)


class DmxEncoder:
    def __init__(self, target: ArtNetTarget) -> None:
        self.beat: Tick | None = None
        """The tick of the latest beat."""
        self.confidence = 0.0
        self.cued = bytearray(DARK)
        """The values that cues have set. Where a signal shares a channel, the higher is sent."""
        self._channels = target.channels()
        self._flash_seconds = target.flash / 1000

    def values(self, time: float, levels: LevelFrame) -> bytes:
        shares = {"confidence": self.confidence, **levels.by_name()}
        if (beat := self.beat) and beat.event.sounding:
            since, period = max(time - beat.time, 0.0), beat.event.timeline.period
            flashing = since < min(self._flash_seconds, period / 2)
            shares["beat"] = flashing
            shares["one"] = flashing and beat.event.position == 1
            shares["ramp"] = since / period
        values = self.cued.copy()
        for name, channel in self._channels.items():
            value = round(255 * min(shares.get(name, 0.0), 1.0))
            values[channel - 1] = max(values[channel - 1], value)
        return bytes(values)
