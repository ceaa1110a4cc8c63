"""Takes commands by OSC. It runs in the supervisor process, so no packet can delay a tick."""

import contextlib
import ipaddress
import re
import socket
import struct
import threading
import time
from collections.abc import Callable, Iterator, Sequence

from pythonosc.osc_message import OscMessage, ParseError

from livebeat.backends.network import look_up
from livebeat.commands import Command, definition_of, read_command
from livebeat.config.settings import Network
from livebeat.config.targets import Address
from livebeat.errors import LivebeatError, SettingError, Unavailable
from livebeat.timing.rate_limit import RateLimit
from livebeat.values.validation import short_repr

LARGEST_PACKET = 1024
COMMANDS_PER_SECOND = 50
_RETRY_SECONDS = 1.0
_LOGGED_REFUSALS = 5
_FLOOD_PACKETS = 200
_FLOOD_PAUSE = 0.02
"""Seconds to pause after every `_FLOOD_PACKETS` refused packets, so a flood costs little CPU."""
_MESSAGE = re.compile(rb"/livebeat/(\w+)\0{1,4}(?:,[ifhdsTF]{0,2}\0.*)?", re.DOTALL)


def commands_in(packet: bytes) -> Iterator[Command]:
    """Raise ValueError at anything that is not a command."""
    if packet.startswith(b"#bundle\0"):
        rest = packet[16:]
        while rest:
            size = int.from_bytes(rest[:4], "big")
            if not 0 < size <= len(rest) - 4:
                raise ValueError("a bundle with a wrong size")
            yield from commands_in(rest[4 : 4 + size])
            rest = rest[4 + size :]
        return
    if not (match := _MESSAGE.fullmatch(packet)):
        address = short_repr(packet.partition(b"\0")[0].decode(errors="replace"))
        raise ValueError(f"{address} is not /livebeat/COMMAND with at most two plain values.")
    try:
        given = OscMessage(packet).params
    except (ParseError, struct.error) as error:
        raise ValueError(error) from None
    name = match[1].decode()
    arguments = [int(x) if isinstance(x, float) and x.is_integer() else x for x in given]
    if definition_of(name).reader:
        yield read_command(name, arguments)
    elif not arguments or arguments[0]:  # A button sends 1 on press and 0 on release.
        yield Command(name)


class OscServer:
    def __init__(
        self,
        address: Address,
        allowed: Sequence[Network],
        obey: Callable[[Command], None],
        on_trouble: Callable[[str], None] | None = None,
        log: Callable[[str], None] = lambda text: None,
    ) -> None:
        """With `on_trouble`, an address that cannot be bound yet is retried, and is no error.

        `on_trouble` gets a fault's text, or "" once the server listens. `log` is told why the
        first few packets were refused.
        """
        self.dropped = 0
        self._address, self._allowed, self._obey = address, allowed, obey
        self._log = log
        self._on_trouble = on_trouble or (lambda trouble: None)
        self._socket: socket.socket | None = None
        self._closing = threading.Event()
        self._rate = RateLimit(COMMANDS_PER_SECOND)
        try:
            self._open()
        except Unavailable as error:
            if not on_trouble:
                raise
            on_trouble(str(error))
        threading.Thread(target=self._run, daemon=True).start()

    def close(self) -> None:
        self._closing.set()
        if self._socket:
            self._socket.close()

    def _open(self) -> None:
        family, place = look_up(self._address, socket.SOCK_DGRAM)[0]
        if not self._allowed and not ipaddress.ip_address(place[0]).is_loopback:
            raise SettingError(
                f"control: {self._address} is open to the network. Name who may send with"
                " --control-allow ADDRESS."
            )
        try:
            with contextlib.ExitStack() as on_failure:
                listener = on_failure.enter_context(socket.socket(family, socket.SOCK_DGRAM))
                listener.bind(place)
                on_failure.pop_all()
        except OSError as error:
            kind = LivebeatError if isinstance(error, PermissionError) else Unavailable
            raise kind(
                f"cannot listen on {self._address} ({error.strerror})."
                " Give --control an address of this machine, and a free port."
            ) from None
        self._socket = listener
        self._on_trouble("")

    def _run(self) -> None:
        while not self._socket and not self._closing.wait(_RETRY_SECONDS):
            try:
                self._open()
            except LivebeatError as error:
                self._on_trouble(str(error))
        if self._socket:
            with self._socket:
                self._serve(self._socket)

    def _serve(self, listener: socket.socket) -> None:
        while not self._closing.is_set():
            try:
                packet, sender = listener.recvfrom(LARGEST_PACKET + 1)
            except OSError:  # Windows reports an oversized packet as an error.
                packet, sender = b"", ("127.0.0.1",)
            if not self.take(packet, sender[0], time.monotonic()):
                self.dropped += 1
                if self.dropped % _FLOOD_PACKETS == 0:
                    time.sleep(_FLOOD_PAUSE)

    def take(self, packet: bytes, sender: str, now: float) -> bool:
        """Obey a packet, or return False."""
        try:
            for command in self._admit(packet, sender, now):
                self._obey(command)
        except (ValueError, LivebeatError) as error:
            if self.dropped < _LOGGED_REFUSALS:
                self._log(f"OSC from {sender} is refused: {error}")
            return False
        return True

    def _admit(self, packet: bytes, sender: str, now: float) -> list[Command]:
        if not self._may_send(sender):
            raise ValueError("it is not in --control-allow.")
        if len(packet) > LARGEST_PACKET:
            raise ValueError(f"it is over {LARGEST_PACKET} bytes.")
        commands = list(commands_in(packet))
        if not self._rate.allows(now, len(commands)):
            raise ValueError(f"over {COMMANDS_PER_SECOND} commands come in a second.")
        return commands

    def _may_send(self, sender: str) -> bool:
        address = ipaddress.ip_address(sender)
        address = getattr(address, "ipv4_mapped", None) or address
        if not self._allowed:
            return address.is_loopback
        return any(address in network for network in self._allowed)
