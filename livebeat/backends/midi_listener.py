"""Receives a MIDI port's messages, each with the host time at which it was played."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence

from livebeat.backends import midi_ports
from livebeat.backends.alsa_sequencer import Subscriptions
from livebeat.backends.jack import input_lister, open_client
from livebeat.errors import SettingError, Unavailable
from livebeat.timing.stamp_filter import StampFilter

_CLIENT_NAME = f"{midi_ports.VIRTUAL_NAME}-drums"
_KIND = "MIDI input"


class MidiListener(ABC):
    delay = 0.01
    """Seconds from a message's time to when it is sure to have arrived. `open` may add to it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._messages: deque[tuple[float, Sequence[int]]] = deque()

    def take(self) -> Iterator[tuple[float, Sequence[int]]]:
        """The messages that have come, with their host times. It does not block."""
        while self._messages:
            yield self._messages.popleft()

    @abstractmethod
    def open(self) -> None:
        """Listen until the process ends. Raise `Unavailable` if that cannot be done now."""

    @abstractmethod
    def check(self) -> None:
        """Raise `Unavailable` if the port has gone."""


def find_listener(wanted: str, api: str) -> MidiListener:
    """For a port, by part of its name. It is not open yet."""
    if api == "none":
        raise SettingError("drum notes need MIDI, which is off. Leave out --midi-api none.")
    if not wanted:
        raise SettingError("midi: names no port. Add one, as in midi:TD-17.")
    names = midi_ports.list_ports(api, input_lister)[1]
    name = names[midi_ports.find_port(wanted, names, _KIND)]
    return JackListener(name) if midi_ports.choose_api(api) == "jack" else NativeListener(name)


class NativeListener(MidiListener):
    """ALSA, CoreMIDI or Windows, through RtMidi. The driver stamps each message as it comes."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._stamps = StampFilter()
        self._subscriptions: Subscriptions | None = None

    def open(self) -> None:
        self._port = port = midi_ports.open_native("MidiIn")
        try:
            index = midi_ports.find_port(self.name, midi_ports.port_names(port), _KIND)
            port.set_callback(self._on_message)
            self._subscriptions = midi_ports.open_watched(
                port, lambda: port.open_port(index, _CLIENT_NAME)
            )
        except BaseException:
            port.delete()
            raise

    def _on_message(self, event: tuple[list[int], float], _: object) -> None:
        """Runs in RtMidi's thread, and never blocks."""
        message, seconds_since_last = event
        time_played = self._stamps.host_time(seconds_since_last, time.monotonic())
        self._messages.append((time_played, message))

    def check(self) -> None:
        try:
            midi_ports.check_connected(self._port, self._subscriptions, self.name)
        except Unavailable as error:
            raise Unavailable(f"{_KIND} {self.name}: {error}") from None


class JackListener(MidiListener):
    """Through JACK's own client, since RtMidi would give a whole period's messages one time."""

    def open(self) -> None:
        self._client = client = open_client(_CLIENT_NAME)
        import jack

        try:
            self._port = client.midi_inports.register("in")
            # Hardware's messages come a period late. A program's are for the period to come.
            late = client.get_port_by_name(self.name).is_physical
            self._late_seconds = late * client.blocksize / client.samplerate
            self.delay += 2 * self._late_seconds
            client.set_process_callback(self._process)
            client.activate()
            client.connect(self.name, self._port)
        except jack.JackError as error:
            client.close()
            raise Unavailable(f"JACK refused {self.name} ({error}). Check the server.") from None

    def _process(self, frames: int) -> None:
        """Runs in JACK's thread: it copies the messages, and never blocks."""
        for offset, data in self._port.incoming_midi_events():
            ahead = (offset - self._client.frames_since_cycle_start) / self._client.samplerate
            self._messages.append((time.monotonic() + ahead - self._late_seconds, bytes(data)))

    def check(self) -> None:
        if self._client.orphaned or not self._port.number_of_connections:
            raise Unavailable(f"{_KIND} {self.name} has gone. Check its cable or its server.")
