"""MIDI clock on a serial port, for a DIN socket on a Raspberry Pi's UART."""

import errno
import os
import sys
from typing import Any

from livebeat.config.targets import MidiTarget
from livebeat.errors import Unavailable
from livebeat.outputs.midi.rtmidi_port import PORT_BUSY, MidiOutput

BAUD = 31250
_WRITE_SECONDS = 0.5


class SerialMidiOutput(MidiOutput):
    setting = "serial"
    _port: Any = None

    def __init__(self, target: MidiTarget, tick_when_stopped: bool) -> None:
        super().__init__(target, tick_when_stopped)
        self.name = f"serial {target.to}"

    def connect(self) -> None:
        import serial

        self.claim(os.path.realpath(self._target.to))
        try:
            self._port = serial.Serial(
                self._target.to, BAUD, write_timeout=_WRITE_SECONDS, exclusive=True
            )
        except (OSError, ValueError) as error:
            if getattr(error, "errno", None) in (errno.EWOULDBLOCK, errno.EBUSY):
                raise Unavailable(PORT_BUSY) from None
            raise Unavailable(
                f"{error}. Check the device's path, and that this user is in the dialout group."
            ) from None

    def send(self, message: bytes) -> None:
        if sys.platform != "win32":  # pyserial's own write is much of a tick's CPU.
            try:
                message = message[os.write(self._port.fd, message) :]
            except BlockingIOError:
                pass
        if message:
            self._port.write(message)

    def disconnect(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()
