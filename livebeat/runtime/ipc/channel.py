"""Carries messages between the processes as JSON datagrams, so that no sender ever waits.

The supervisor keeps both ends of every channel open, so the engine or the clock can be replaced
without the other noticing. If a receiver hangs and its buffer fills, further messages are dropped.
A message that is too long for one datagram goes in parts, and arrives whole or not at all.
"""

import contextlib
import json
import socket
import struct
import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from livebeat.runtime.ipc import json_codec, messages

LARGEST_BYTES = 65000
"""Bytes in one datagram: about the most that UDP allows."""
_PART_MARK = b"+"
_PART_HEADER = struct.Struct("!cII")
"""The mark, which no JSON begins with; the part's index; and the number of parts."""
_RETRY_SECONDS = 0.005
_MOST_RETRIES = 400


class Channel:
    """One end of a two-way link. No method blocks, and any thread may send."""

    def __init__(self, end: socket.socket) -> None:
        self._socket = end
        self._sending = threading.Lock()
        self._unsent: deque[bytes] = deque()
        """The parts for which there was no room yet, and the messages that must follow them."""
        self._parts: list[bytes] = []
        """Of the message that is coming in."""

    def fileno(self) -> int:
        return self._socket.fileno()

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the socket goes to a child process."""
        return _inherited, (self._socket,)

    def send(self, message: messages.Message) -> None:
        data = json_codec.encode([type(message).__name__, message])
        with self._sending:
            if self._unsent:
                self._unsent += _datagrams_of(data)
            elif len(data) <= LARGEST_BYTES:
                with contextlib.suppress(OSError):
                    self._socket.send(data)
            else:
                self._unsent += _datagrams_of(data)
                if not self._flush():
                    threading.Thread(target=self._send_the_rest, daemon=True).start()

    def receive(self) -> Iterator[messages.Message]:
        """Every message that is waiting."""
        while True:
            try:
                data = self._socket.recv(LARGEST_BYTES)
            except OSError:
                return
            if whole := self._joined(data) if data.startswith(_PART_MARK) else data:
                kind, fields = json.loads(whole)
                yield json_codec.rebuild(getattr(messages, kind), fields)

    def close(self) -> None:
        self._socket.close()

    def _flush(self) -> bool:
        """Send what there is room for, and return whether that was all."""
        with contextlib.suppress(OSError):
            while self._unsent:
                self._socket.send(self._unsent[0])
                self._unsent.popleft()
        return not self._unsent

    def _send_the_rest(self) -> None:
        """Runs in a thread, as the receiver makes room. It gives up on one that has hung."""
        for retries_left in reversed(range(_MOST_RETRIES)):
            time.sleep(_RETRY_SECONDS)
            with self._sending:
                if self._flush() or not retries_left:
                    self._unsent.clear()
                    return

    def _joined(self, part: bytes) -> bytes | None:
        """The message, if this is its last part and none is missing, as after a restart."""
        _, index, count = _PART_HEADER.unpack_from(part)
        if index != len(self._parts):
            self._parts = []
        if index == len(self._parts):
            self._parts.append(part[_PART_HEADER.size :])
        if len(self._parts) < count:
            return None
        parts, self._parts = self._parts, []
        return b"".join(parts)


def _datagrams_of(data: bytes) -> list[bytes]:
    if len(data) <= LARGEST_BYTES:
        return [data]
    size = LARGEST_BYTES - _PART_HEADER.size
    starts = range(0, len(data), size)
    return [
        _PART_HEADER.pack(_PART_MARK, index, len(starts)) + data[start : start + size]
        for index, start in enumerate(starts)
    ]


def _inherited(end: socket.socket) -> Channel:
    """Unpickled in a child process, a socket must be made non-blocking again."""
    end.setblocking(False)
    return Channel(end)


def channel_pair() -> tuple[Channel, Channel]:
    one, other = datagram_pair()
    return Channel(one), Channel(other)


def datagram_pair() -> tuple[socket.socket, socket.socket]:
    """Two connected sockets that never block."""
    if hasattr(socket, "AF_UNIX"):
        one, other = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
    else:  # Windows. A connected UDP socket takes datagrams from its peer alone.
        one, other = (socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(2))
        one.bind(("127.0.0.1", 0))
        other.connect(one.getsockname())
        one.connect(other.getsockname())
    for end in (one, other):
        end.setblocking(False)
        end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4 * LARGEST_BYTES)
        end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 * LARGEST_BYTES)
    return one, other
