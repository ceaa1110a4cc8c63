"""MIDI clock to a port that sends at once: ALSA's, CoreMIDI's or Windows', through RtMidi."""

import contextlib
import sys
import time
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

from livebeat.backends.alsa_sequencer import Subscriptions
from livebeat.backends.midi_ports import (
    VIRTUAL_NAME,
    check_connected,
    find_port,
    is_virtual,
    native_errors,
    open_native,
    open_watched,
    port_names,
)
from livebeat.config.targets import MidiTarget, MtcTarget
from livebeat.errors import Unavailable
from livebeat.outputs.base import NETWORK_LAG, Output
from livebeat.outputs.midi.cue_messages import cue_message, release_message
from livebeat.outputs.midi.encoder import MOVE_LEAD, MidiEncoder, Timed
from livebeat.outputs.midi.mtc import MtcEncoder
from livebeat.outputs.tick_scheduler import Tick
from livebeat.repertoire.cues import Cue
from livebeat.timeline import State

PORT_BUSY = "the port is busy. End the other livebeat, or whatever else is sending to it."
_FLUSH_SECONDS = 0.05
"""The wait before closing a port. Some systems discard queued messages, Stop among them."""


class MidiOutput(Output):
    """The part that all MIDI ports share.

    A receiver cannot be asked what it is doing. So whenever that is unknown, as on a port that has
    just opened, it is sent Stop. If the song is playing, it is sent its position on the next bar.
    """

    setting = "midi"
    lead = MOVE_LEAD
    reach = 0.1
    cue_kinds = ("program", "controller", "note", "msc")
    fps: int | None = None
    """Of its MIDI Time Code, if it sends that."""
    _mtc: MtcEncoder | None = None
    _sends_clock = True
    _owners: ClassVar[dict[str, "MidiOutput"]] = {}

    def __init__(self, target: MidiTarget, tick_when_stopped: bool) -> None:
        self._virtual = is_virtual(target.to)
        self.name = f"MIDI {VIRTUAL_NAME if self._virtual else target.to}"
        self.target, self.offset_ms, self.muted = target, target.offset, target.mute
        self._sends_clock = not target.cues_only
        self.required = bool(target.to)
        self._target = target
        self.ticks_per_beat = target.ticks_per_beat
        self._encoder = MidiEncoder(target, tick_when_stopped)
        self._is_open = False

    @classmethod
    def for_timecode(cls, target: MtcTarget) -> Self:
        """A port that is sent MIDI Time Code, and no clock."""
        output = cls(MidiTarget(target.to, cues_only=True), tick_when_stopped=False)
        output.take_target(target)
        output.name = "MTC " + output.name.partition(" ")[2]
        output.setting, output.fps, output.lag = "mtc", target.fps, NETWORK_LAG
        return output

    @abstractmethod
    def connect(self) -> None: ...

    @abstractmethod
    def send(self, message: bytes) -> None: ...

    @abstractmethod
    def disconnect(self) -> None: ...

    def send_at(self, when: float, message: bytes) -> None:
        self.wait_until(when)
        self.send(message)

    def lead_for(self, tick: Tick) -> float:
        """Only a beat's tick has transport messages before it, so the others need no lead."""
        return max(0.0 if tick.index else self.lead, self._timecode_lead(tick))

    def _timecode_lead(self, tick: Tick) -> float:
        """The seconds by which the first quarter frame that is still to go comes before a tick."""
        return max(tick.time - self._mtc.timecode.next_time, 0.0) if self._mtc else 0.0

    def play_cue(self, cue: Cue, when: float) -> None:
        self.send_at(when, cue_message(cue))

    def release_cue(self, cue: Cue) -> None:
        self.send(release_message(cue))

    def claim(self, port_name: str) -> None:
        """Reserve a port for this output. Two clocks into one port would double its tempo."""
        if (owner := self._owners.setdefault(port_name, self)) is not self:
            raise Unavailable(f"{owner.name} already sends to that port. Drop one of them.")

    def open(self) -> None:
        self.connect()
        self._is_open = True
        self._mtc = None
        self._stop_receiver()

    def set_muted(self, muted: bool) -> None:
        """A muted receiver is stopped. It is sent its position on the first one after the mute."""
        super().set_muted(muted)
        if self._mtc:
            self._mtc.timecode.stop()
        self._stop_receiver()

    def repeat_stop(self) -> None:
        if not self._encoder.playing:
            self._stop_receiver()

    def _stop_receiver(self) -> None:
        for message in self._encoder.stop_messages() if self._sends_clock else ():
            self.send(message)

    def play(self, tick: Tick) -> None:
        list(self.play_run([tick]))

    def play_run(self, ticks: Sequence[Tick]) -> Iterator[Tick]:
        """Encode every tick first: after a sleep the CPU's caches are cold, and code is slow."""
        for tick, messages in [(tick, self._encode(tick)) for tick in ticks]:
            for when, message in messages:
                self.send_at(when, message)
            yield tick

    def _encode(self, tick: Tick) -> list[Timed]:
        messages = list(self._encoder.messages(tick)) if self._sends_clock else []
        if self.fps != (self._mtc and self._mtc.fps):  # It may be changed while the port plays.
            self._mtc = MtcEncoder(self.songs, self.fps) if self.fps else None
        if self._mtc:  # The sort is stable, so a clock tick goes first.
            return sorted([*messages, *self._mtc.messages(tick)], key=lambda each: each[0])
        return messages

    def close(self) -> None:
        if self._is_open and not self.muted:
            with contextlib.suppress(Unavailable, OSError):
                self._stop_receiver()
        self._is_open = False
        for port_name, owner in self._owners.copy().items():
            if owner is self:
                del self._owners[port_name]
        self.disconnect()


class NativeMidiOutput(MidiOutput):
    _port: Any = None
    _port_name = ""
    _subscriptions: Subscriptions | None = None

    def connect(self) -> None:
        if self._virtual and sys.platform == "win32":
            raise Unavailable(
                "Windows has no virtual ports. Make one with loopMIDI, and give --midi PORT."
            )
        self._port = port = open_native("MidiOut")
        if self._virtual:
            self._subscriptions = open_watched(port, lambda: port.open_virtual_port(VIRTUAL_NAME))
            if self._subscriptions:
                self._subscriptions.send_to(self.subscribers)
                self.subscribers = tuple(self._subscriptions.peers())
            return
        names = port_names(port)
        index = find_port(self._target.to, names, "MIDI output")
        self.claim(names[index])
        self._subscriptions = open_watched(port, lambda: port.open_port(index, VIRTUAL_NAME))
        self.detail = self._port_name = names[index]

    def send(self, message: bytes) -> None:
        with native_errors():
            self._port.send_message(message)

    def report(self, state: State, confidence: float) -> None:
        if not self._virtual:
            check_connected(self._port, self._subscriptions, self._port_name)
        elif self._subscriptions:
            before, self.subscribers = self.subscribers, tuple(self._subscriptions.peers())
            # Only if all are new: telling a second receiver its position would stop the first.
            if self.subscribers and not set(before) & set(self.subscribers):
                self._stop_receiver()

    def disconnect(self) -> None:
        if self._subscriptions:
            self._subscriptions.close()
        port, self._port, self._subscriptions = self._port, None, None
        if port:
            time.sleep(_FLUSH_SECONDS)
            port.delete()
