"""Listens to a MIDI port for commands, and finds it again after it has been unplugged."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from livebeat.backends.alsa_sequencer import Subscriptions
from livebeat.backends.jack import ConnectionWatcher, PortLister
from livebeat.backends.midi_ports import (
    VIRTUAL_NAME,
    check_connected,
    choose_api,
    find_port,
    list_ports,
    open_native,
    open_watched,
    port_names,
)
from livebeat.errors import LivebeatError, Unavailable

POLL_SECONDS = 0.005
"""The port is polled: RtMidi's callback would take the GIL in JACK's thread, and could stall it."""
_CHECK_SECONDS = 1.0
_CLOSE_SECONDS = 0.5


class MidiInput:
    def __init__(
        self,
        wanted: str,
        api: str,
        take: Callable[[Sequence[int]], None],
        on_trouble: Callable[[str], None],
    ) -> None:
        """`take` gets each MIDI message. `on_trouble` gets a fault's text, or "" once connected.

        Both are called in this port's own thread.
        """
        self._wanted, self._api = wanted, api
        self._take, self._on_trouble = take, on_trouble
        self._lister = PortLister()
        self._watcher: ConnectionWatcher | None = None
        self._subscriptions: Subscriptions | None = None
        self._port: Any = None
        self._port_name = ""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def open(self) -> None:
        try:
            self._connect()
        except LivebeatError:
            self._disconnect()
            self._lister.close()
            raise

    def _connect(self) -> None:
        names = list_ports(self._api, self._lister)[1]
        self._port_name = names[find_port(self._wanted, names, "MIDI input")]
        if choose_api(self._api) == "jack":
            self._watcher = ConnectionWatcher(f"{VIRTUAL_NAME}-in-watch")
        self._port = port = open_native("MidiIn", jack=bool(self._watcher))
        index = find_port(self._port_name, port_names(port), "MIDI input")
        self._subscriptions = open_watched(port, lambda: port.open_port(index, VIRTUAL_NAME))
        if self._watcher:
            self._watcher.note(self._port_name)

    def _disconnect(self) -> None:
        if self._port:
            self._port.delete()
        if self._watcher:
            self._watcher.client.close()
        if self._subscriptions:
            self._subscriptions.close()
        self._port = self._watcher = self._subscriptions = None

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()

    def join(self) -> None:
        """Wait a moment for the close. Python aborts if it exits with a thread inside libjack."""
        self._thread.join(_CLOSE_SECONDS)

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                if not self._port:
                    self._connect()
                self._on_trouble("")
                self._listen()
            except LivebeatError as error:
                self._on_trouble(str(error))
            except Exception as error:  # If this thread ended, the port would still look healthy.
                self._on_trouble(f"{error!r}. Check the MIDI device.")
            self._disconnect()
            self._closing.wait(_CHECK_SECONDS)
        self._disconnect()  # It may have been closed between `open` and `start`.
        self._lister.close()

    def _listen(self) -> None:
        while True:
            for _ in range(round(_CHECK_SECONDS / POLL_SECONDS)):
                while received := self._port.get_message():
                    self._take(received[0])
                if self._closing.wait(POLL_SECONDS):
                    return
            if not self._watcher:
                check_connected(self._port, self._subscriptions, self._port_name)
            elif not self._watcher.is_intact():
                raise Unavailable("the port has gone. Plug it in again.")
