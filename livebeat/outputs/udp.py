"""Sends datagrams to one target, and uses ICMP errors to tell whether it is down."""

import contextlib
import math
import socket
import sys
import threading

from livebeat.backends.network import explain, look_up
from livebeat.config.targets import Address
from livebeat.errors import Unavailable
from livebeat.outputs import source_port

REFUSED_SECONDS = 2.5
UNREACHABLE_SECONDS = 5.0
"""How long sending must be free of errors before a target counts as back, after each kind of
error. A closed port is reported only about once a second, and an absent host every three."""
LOOK_UP_SECONDS = 10.0
_IP_RECVERR = 11
_MOST_READS = 64


class UdpSender:
    """Only the constructor blocks. A target that is down is still sent to, so it misses nothing
    once it is up. Times are in seconds on any one clock."""

    def __init__(self, address: Address, from_port: int | None = None) -> None:
        """It sends from `from_port` while no other program on this machine needs that."""
        self.trouble = ""
        self._address = address
        self._place = look_up(address, socket.SOCK_DGRAM)[0]
        self._recovery_seconds = 0.0
        self._error_free_since = math.inf
        self._look_up_at = -math.inf
        self._moved = False
        try:
            self._socket = self._connect()
        except OSError as error:
            raise Unavailable(explain(error)) from None
        self._from_port = from_port if source_port.may_be_chosen(self._socket) else None
        self._choose_source_port()

    def send(self, datagram: bytes, now: float) -> None:
        # An error usually belongs to an earlier datagram, but stops this one. So try twice.
        for last_try in (False, True):
            try:
                self._socket.send(datagram)
            except OSError as error:
                self._note(error)
                if last_try and not isinstance(error, ConnectionError | BlockingIOError):
                    raise Unavailable(self.trouble) from None  # Our own address may be gone.
            else:
                self._error_free_since = min(self._error_free_since, now)
                return

    def check(self, now: float) -> None:
        """Bring `trouble` up to date. Call it about once a second."""
        self._read_replies()
        self._choose_source_port()
        if now - self._error_free_since > self._recovery_seconds:
            self.trouble = ""
        if self._moved:
            raise Unavailable("the host has a new address. Wait a moment.")
        if self.trouble and now >= self._look_up_at:
            self._look_up_at = math.inf
            threading.Thread(target=self._look_up_again, args=[now], daemon=True).start()

    def forget_trouble(self) -> None:
        self._read_replies()
        self.trouble = ""

    def close(self) -> None:
        self._socket.close()

    def _connect(self, source: tuple[str, int] | None = None) -> socket.socket:
        family, place = self._place
        with contextlib.ExitStack() as on_failure:
            made = on_failure.enter_context(socket.socket(family, socket.SOCK_DGRAM))
            made.setblocking(False)
            made.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            if sys.platform == "linux" and family == socket.AF_INET:
                # Without this, Linux tells of a closed port but not of an absent host.
                made.setsockopt(socket.IPPROTO_IP, _IP_RECVERR, 1)
            if source:
                source_port.bind_shared(made, source)
            made.connect(place)
            on_failure.pop_all()
        return made

    def _choose_source_port(self) -> None:
        """Take `from_port` if it is free, and give it up when another program opens it."""
        if not self._from_port:
            return
        host, port = self._socket.getsockname()
        if (free := source_port.is_free(self._from_port)) != (port == self._from_port):
            with contextlib.suppress(OSError):  # The socket that there is will do.
                replacement = self._connect((host, self._from_port) if free else None)
                self._socket.close()
                self._socket = replacement

    def _note(self, error: OSError) -> None:
        refused = isinstance(error, ConnectionError)
        self._recovery_seconds = REFUSED_SECONDS if refused else UNREACHABLE_SECONDS
        self.trouble, self._error_free_since = explain(error), math.inf

    def _read_replies(self) -> None:
        """Empty the socket's reply and error queues. If they filled, new errors would be lost."""
        for _ in range(_MOST_READS):
            try:
                self._socket.recv(65536)
            except BlockingIOError:
                break
            except OSError as error:
                self._note(error)
        if sys.platform == "linux" and self._place[0] == socket.AF_INET:
            with contextlib.suppress(OSError):
                for _ in range(16 * _MOST_READS):
                    self._socket.recvmsg(1, 0, socket.MSG_ERRQUEUE)

    def _look_up_again(self, now: float) -> None:
        with contextlib.suppress(Unavailable, OSError):
            self._moved = self._place not in look_up(self._address, socket.SOCK_DGRAM)
        self._look_up_at = now + LOOK_UP_SECONDS
