"""MIDI clock to a port that sends at once: ALSA's, CoreMIDI's or Windows', through RtMidi."""

import contextlib
import time
from abc import abstractmethod
from typing import Any

from livebeat.clock.midi import MOVE_LEAD, MidiEncoder
from livebeat.clock.scheduler import Tick
from livebeat.config.targets import MidiTarget
from livebeat.errors import Unavailable
from livebeat.midi_ports import VIRTUAL_NAME, native_errors, open_native
from livebeat.names import find_by_name
from livebeat.outputs.output import Output
from livebeat.timeline import State


class MidiOutput(Output):
    """The part that all MIDI ports share. A target with no name is a virtual port."""

    lead = MOVE_LEAD

    def __init__(self, target: MidiTarget, tick_when_stopped: bool) -> None:
        self.name = f"MIDI {target.to or VIRTUAL_NAME}"
        self.offset_ms = target.offset
        self.required = bool(target.to)
        self._target = target
        self._tick_when_stopped = tick_when_stopped
        self._encoder: MidiEncoder | None = None

    @abstractmethod
    def connect(self) -> None: ...

    @abstractmethod
    def send(self, message: bytes) -> None: ...

    @abstractmethod
    def disconnect(self) -> None: ...

    def send_at(self, when: float, message: bytes) -> None:
        if (early := when - self.now()) > 0:
            time.sleep(early)
        self.send(message)

    def open(self) -> None:
        self.connect()
        self._encoder = MidiEncoder(self._target, self._tick_when_stopped)

    def play(self, tick: Tick) -> None:
        for when, message in self._encoder.messages(tick) if self._encoder else ():
            self.send_at(when, message)

    def close(self) -> None:
        encoder, self._encoder = self._encoder, None
        with contextlib.suppress(Unavailable, OSError):
            for message in encoder.farewell() if encoder else ():
                self.send(message)
        self.disconnect()


class NativeMidiOutput(MidiOutput):
    _port: Any = None
    _port_name = ""

    def connect(self) -> None:
        self._port = open_native("MidiOut")
        with native_errors():
            if not self._target.to:
                self._port.open_virtual_port(VIRTUAL_NAME)
                return
            names = self._port.get_ports()
            index = find_by_name(self._target.to, names, "MIDI output")
            self._port.open_port(index, VIRTUAL_NAME)
        self.detail = self._port_name = names[index]

    def send(self, message: bytes) -> None:
        with native_errors():
            self._port.send_message(message)

    def report(self, state: State, confidence: float) -> None:
        # Sending to a port that has been unplugged gives no error.
        with native_errors():
            if self._port_name and self._port_name not in self._port.get_ports():
                raise Unavailable("the port has gone. Plug it in again.")

    def disconnect(self) -> None:
        if self._port:
            self._port.delete()
        self._port = None
