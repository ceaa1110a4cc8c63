"""OSC to one target, over UDP, as its profile says."""

import contextlib
import math
from collections.abc import Mapping, Sequence

from pythonosc.osc_message_builder import OscMessageBuilder

from livebeat.config.osc_profiles import DEFAULT_PROFILE, Profile, built_in_profiles
from livebeat.config.targets import NetworkTarget
from livebeat.errors import SettingError, Unavailable
from livebeat.outputs.base import NETWORK_LAG, TICK_CLEARANCE, Output
from livebeat.outputs.osc.encoder import OscEncoder
from livebeat.outputs.osc.level_encoder import LevelEncoder
from livebeat.outputs.osc.packets import Packet
from livebeat.outputs.tick_scheduler import TICKS_PER_BEAT, Tick
from livebeat.outputs.udp import UdpSender
from livebeat.repertoire.cues import Argument, Cue
from livebeat.timeline import BeatEvent, State
from livebeat.values import validation

_MOST_BEHIND_SECONDS = 0.05
"""Level frames that are later than this are left out, and not sent in a burst."""
_NO_MESSAGES = Profile()


class OscOutput(Output):
    setting = "osc"
    lag = NETWORK_LAG
    cue_kinds = ("osc",)

    def __init__(self, target: NetworkTarget, own_profiles: Mapping[str, Profile]) -> None:
        profiles = {**built_in_profiles(), **own_profiles}
        name = target.profile.casefold() or DEFAULT_PROFILE
        if name not in profiles:
            raise validation.unknown("profile", target.profile, profiles)
        profile = profiles[name]
        self._address = target.address(profile.port)
        if self._address.port is None:
            meant_profile = not target.profile and target.to.casefold() in profiles
            form = f"{target.to}@HOST" if meant_profile else f"{target.to}:PORT"
            raise SettingError(f"{validation.short_repr(target.to)} has no port. Give {form}.")
        if target.rate and all(message.on != "frame" for message in profile.send):
            raise SettingError(f"the profile '{name}' sends nothing at a rate. Drop `rate`.")
        self.name = f"OSC {'' if name == DEFAULT_PROFILE else f'{name}@'}{self._address}"
        self.take_target(target)
        self.rests_in_blackout = profile.lights
        rate_hz = profile.rate if target.rate is None else target.rate
        profile = _NO_MESSAGES if target.cues_only else profile
        self._encoder = OscEncoder(profile, rate_hz)
        self._level_encoder = LevelEncoder(profile, rate_hz)
        self.wants_levels = any(message.uses_levels for message in profile.send)
        self.every_tick = self._encoder.every_tick
        self._sender: UdpSender | None = None
        self._ticked_at = -math.inf

    def open(self) -> None:
        self._sender = UdpSender(self._address)
        if self.restarted:
            self._encoder.occasions.playing = None
        self._schedule_levels()

    def play(self, tick: Tick) -> None:
        for when, packet in self._encoder.packets(tick):
            if when < tick.time:  # A phase frame. Other outputs' ticks must not wait behind it.
                when = min(max(when, self._ticked_at + TICK_CLEARANCE), tick.time - TICK_CLEARANCE)
            while max(self.frame_at, self.now()) < when - TICK_CLEARANCE:
                self.wait_until(self.frame_at)  # Waiting for a phase frame must not hold these up.
                self.play_frame(tick.next_beat_time)
            self.wait_until(when)
            self._send(packet)
        # Frames fall between ticks, so ask for the next tick as early as the first frame before it.
        gap = (tick.next_beat_time - tick.time) / (TICKS_PER_BEAT - tick.index)
        lead = tick.time + gap - self._encoder.next_frame_time
        self.lead = max(lead, TICK_CLEARANCE) if lead > 0 else 0.0
        self._ticked_at = tick.time

    def foresee(self, event: BeatEvent) -> None:
        for packet in self._encoder.late_drop(event):
            self._send(packet)

    def play_frame(self, next_beat_time: float) -> None:
        levels, known = self.read_levels(), self._encoder.known
        known |= levels.by_name()
        for packet in self._level_encoder.packets(levels, known):
            self._send(packet)
        if self.now() - self.frame_at > _MOST_BEHIND_SECONDS:
            self.frame_at = self.now()
        self.frame_at += self._level_encoder.poll_seconds

    def play_cue(self, cue: Cue, when: float) -> None:
        assert cue.osc
        self.wait_until(when)
        self._send_message(cue.osc, cue.value or ())

    def release_cue(self, cue: Cue) -> None:
        assert cue.osc and cue.release is not None
        self._send_message(cue.osc, [cue.release])

    def set_blackout(self, dark: bool) -> None:
        for packet in self._encoder.blackout(dark):
            self._send(packet)

    def set_muted(self, muted: bool) -> None:
        super().set_muted(muted)
        self._come_to_rest()
        self._schedule_levels()
        # Only sending tells whether a target is down, so a muted one has no known trouble.
        self.trouble = ""
        if self._sender:
            self._sender.forget_trouble()

    def report(self, state: State, confidence: float) -> None:
        assert self._sender
        packets = self._encoder.report(state, confidence)
        if self.muted:
            return
        for packet in packets:
            self._send(packet)
        self._sender.check(self.now())
        if self.trouble and not self._sender.trouble:
            self._encoder.start_afresh()
        self.trouble = self._sender.trouble

    def close(self) -> None:
        with contextlib.suppress(Unavailable):
            self._come_to_rest()
        if self._sender:
            self._sender.close()
        self._sender = None

    def _schedule_levels(self) -> None:
        self.frame_at = self.now() if self.wants_levels and not self.muted else math.inf

    def _come_to_rest(self) -> None:
        packets = self._encoder.close_messages()
        packets += self._level_encoder.close_messages(self._encoder.known)
        for packet in packets if self._sender else ():
            self._send(packet)

    def _send(self, packet: Packet) -> None:
        self._send_message(packet.address, () if packet.argument is None else [packet.argument])

    def _send_message(self, address: str, arguments: Sequence[Argument]) -> None:
        assert self._sender
        builder = OscMessageBuilder(address)
        for argument in arguments:
            builder.add_arg(argument)
        self._sender.send(builder.build().dgram, self.now())
