"""OS2L beats to a lighting program, over TCP."""

import contextlib
import json
import socket
import struct
import sys
from collections.abc import Mapping

from livebeat.backends.dns_sd import find_servers
from livebeat.backends.network import explain, look_up
from livebeat.config.targets import Address, NetworkTarget, Target
from livebeat.errors import SettingError, Unavailable
from livebeat.outputs.bar_counter import BarCounter
from livebeat.outputs.base import NETWORK_LAG, Output
from livebeat.outputs.tick_scheduler import Tick
from livebeat.timeline import State
from livebeat.values import validation

USUAL_PORT = 9996
"""The port that QLC+ listens on by default."""
SERVICE = "_os2l._tcp"
_FIRST_SEARCH_SECONDS = 1.5
"""Short, so that a missing server is soon shown. Later searches are long, as each starts Python."""
_SEARCH_SECONDS = 30.0
_CONNECT_SECONDS = 2.0
_UNACKNOWLEDGED_MS = 3000
_BUFFER_BYTES = 4096
_MOST_READS = 16
_WANTS_DECKS = "it asks for a DJ's decks, and gets only beats. If it does not follow, use --link"
"""For a server that sends `subscribe`, as SoundSwitch does."""


class Os2lOutput(Output):
    """A late beat is worse than none, so a connection that backs up is dropped and made anew."""

    setting = "os2l"
    lag = NETWORK_LAG
    every_tick = False
    rests_in_blackout = True

    def __init__(self, target: Target) -> None:
        self._address: Address | None = None
        """None if the server is to be found by DNS-SD."""
        if isinstance(target, NetworkTarget):
            if target.profile or target.rate is not None or target.cues_only:
                raise SettingError(
                    f"cannot use {validation.short_repr(str(target))}. Profiles, rates and cues"
                    " are for OSC: give HOST[:PORT]."
                )
            self._address = target.address(USUAL_PORT)
        self.name = f"OS2L {self._address or 'by DNS-SD'}"
        self.take_target(target)
        self._counter = BarCounter()
        self._socket: socket.socket | None = None
        self._greeted = False
        self._search_seconds = _FIRST_SEARCH_SECONDS

    def open(self) -> None:
        errors = []
        for name, address in self._servers():
            for family, place in look_up(address, socket.SOCK_STREAM):
                try:
                    self._socket = socket.socket(family, socket.SOCK_STREAM)
                    _connect(self._socket, place)
                except OSError as error:
                    errors.append(f"{name}: {explain(error)}" if name else explain(error))
                    self.close()
                else:
                    self._greeted, self.detail = False, name
                    return
        raise Unavailable(errors[0])

    def _servers(self) -> list[tuple[str, Address]]:
        """The addresses to try. Each that had to be searched for has a name to show."""
        if self._address:
            return [("", self._address)]
        seconds, self._search_seconds = self._search_seconds, _SEARCH_SECONDS
        if not (found := find_servers(SERVICE, seconds)):
            raise Unavailable("no OS2L program announces itself. Start one, or name its host.")
        return [(f"{name} at {address}", address) for name, address in found]

    def play(self, tick: Tick) -> None:
        event = tick.event
        self._counter.advance(event)
        if not event.sounding:
            return
        beat = {
            "evt": "beat",
            "change": self._counter.jumped or not self._greeted,
            "pos": self._counter.count,
            "bpm": round(float(event.timeline.bpm), 3),
            "strength": round(float(event.confidence), 3),
        }
        self._send(_as_json(beat))
        self._greeted = True
        self._drain()

    def set_blackout(self, dark: bool) -> None:
        self._send(_as_json({"evt": "btn", "name": "blackout", "state": "on" if dark else "off"}))

    def report(self, state: State, confidence: float) -> None:
        self._drain()

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def _send(self, data: bytes) -> None:
        assert self._socket
        try:
            if self._socket.send(data) == len(data):
                return
        except BlockingIOError:
            pass
        except OSError as error:
            raise Unavailable(explain(error)) from None
        no_linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, no_linger)
        raise Unavailable("it has stopped reading. Check the receiver.")

    def _drain(self) -> None:
        """Discard the server's feedback, and notice if it has closed the connection."""
        assert self._socket
        try:
            for _ in range(_MOST_READS):
                if not (received := self._socket.recv(65536)):
                    raise ConnectionResetError
                if b'"subscribe"' in received:
                    self.detail = _WANTS_DECKS
        except BlockingIOError:
            pass
        except OSError as error:
            raise Unavailable(explain(error)) from None


def _as_json(message: Mapping[str, object]) -> bytes:
    return json.dumps(message, separators=(",", ":")).encode()


def _connect(connection: socket.socket, place: tuple[str, int]) -> None:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
    if sys.platform == "linux":  # A pulled cable is otherwise noticed after a quarter of an hour.
        with contextlib.suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNACKNOWLEDGED_MS)
    connection.settimeout(_CONNECT_SECONDS)
    connection.connect(place)
    connection.setblocking(False)
