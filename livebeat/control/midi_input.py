"""Listens to a MIDI port for commands, and finds it again after it has been unplugged."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from livebeat.errors import LivebeatError, Unavailable
from livebeat.midi_ports import VIRTUAL_NAME, choose_api, list_ports, native_errors, open_native
from livebeat.names import find_by_name

POLL_SECONDS = 0.005
"""RtMidi's callback would need the interpreter in JACK's own thread, and could stall the server."""
_CHECK_SECONDS = 1.0


class MidiInput:
    def __init__(
        self,
        wanted: str,
        api: str,
        take: Callable[[Sequence[int]], None],
        say: Callable[[str], None],
    ) -> None:
        self._wanted, self._api = wanted, api
        self._take, self._say = take, say
        self._port: Any = None
        self._port_name = ""
        self._closing = threading.Event()

    def open(self) -> None:
        names = list_ports(self._api)[1]
        self._port_name = names[find_by_name(self._wanted, names, "MIDI input")]
        port = open_native("MidiIn", jack=choose_api(self._api) == "jack")
        with native_errors():
            port.open_port(
                find_by_name(self._port_name, port.get_ports(), "MIDI input"), VIRTUAL_NAME
            )
        self._port = port

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def close(self) -> None:
        self._closing.set()

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                if not self._port:
                    self.open()
                self._say(f"MIDI input {self._port_name} is connected")
                self._listen()
            except LivebeatError as error:
                self._say(f"MIDI input {self._wanted} is down: {error}")
            if self._port:
                self._port.delete()
            self._port = None
            self._closing.wait(_CHECK_SECONDS)

    def _listen(self) -> None:
        while True:
            for _ in range(round(_CHECK_SECONDS / POLL_SECONDS)):
                while received := self._port.get_message():
                    self._take(received[0])
                if self._closing.wait(POLL_SECONDS):
                    return
            if self._port_name not in self._port.get_ports():
                raise Unavailable("the port has gone. Plug it in again.")
