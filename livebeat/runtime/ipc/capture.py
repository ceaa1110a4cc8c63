"""Carries a recording's audio and steps from the engine to the supervisor, which writes them.

The engine never touches the disk and never waits. What the socket has taken outlasts the engine.
"""

import pickle
import socket
import struct
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from livebeat.recording.steps import Step
from livebeat.runtime.ipc.channel import LARGEST_BYTES

_HEADER = struct.Struct("!IIQH")
"""The fields of a `Packet`, but for its body."""
BODY_BYTES = LARGEST_BYTES - _HEADER.size
_BACKLOG_BYTES = 32 * 2**20
"""It covers a disk that stalls for 80 s, at 48 kHz in stereo. Beyond it, packets are dropped."""


@dataclass(frozen=True, slots=True)
class Packet:
    stretch: int
    """Tells one tracker's packets from another's."""
    number: int
    """From 0 in each stretch, so that a missing one shows."""
    at: int
    channels: int
    """Of the 32-bit floats in `body`. With 0, the body is a step."""
    body: bytes

    @property
    def step(self) -> Step:
        """Only this run's own engine can write to the socket, so a pickle is safe."""
        step: Step = pickle.loads(self.body)
        return step


class CaptureSender:
    """The engine's end. It is for one thread, and no method blocks."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._socket = end
        self._backlog: deque[bytes] = deque()
        self._backlog_bytes = 0

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the socket goes to a child process."""
        return CaptureSender, (self._socket,)

    def send(self, packet: Packet) -> None:
        if self._backlog_bytes < _BACKLOG_BYTES and len(packet.body) <= BODY_BYTES:
            header = _HEADER.pack(packet.stretch, packet.number, packet.at, packet.channels)
            self._backlog.append(data := header + packet.body)
            self._backlog_bytes += len(data)
        self.flush()

    def flush(self) -> bool:
        """Send what there is room for, and return whether that was all."""
        try:
            while self._backlog:
                self._socket.send(self._backlog[0])
                self._backlog_bytes -= len(self._backlog.popleft())
        except OSError:
            return False
        return True


def waiting_packets(end: socket.socket, most: int) -> Iterator[Packet]:
    for _ in range(most):
        try:
            data = end.recv(LARGEST_BYTES)
        except OSError:
            return
        stretch, number, at, channels = _HEADER.unpack_from(data)
        yield Packet(stretch, number, at, channels, data[_HEADER.size :])
