"""Test peers: audio and MIDI sources for livebeat, and receivers that record its output."""

import contextlib
import os
import select
import socket
import threading
import time
from collections import deque
from pathlib import Path
from typing import Any, Self

from numpy.typing import NDArray
from pythonosc.osc_message import OscMessage

from livebeat.backends.jack import frames_between
from scripts.rig.servers import SAMPLE_RATE, JackServer

TICK, START, CONTINUE, STOP = b"\xf8", b"\xfa", b"\xfb", b"\xfc"


class JackPeer:
    def __init__(self, server: JackServer, name: str) -> None:
        import jack

        jack.set_error_function(lambda message: None)
        self.client = jack.Client(name, no_start_server=True, servername=server.name)
        self.client.set_shutdown_callback(lambda status, reason: None)
        self.client.set_process_callback(self.process)

    def process(self, frames: int) -> None:
        raise NotImplementedError

    def __enter__(self) -> Self:
        self.client.activate()
        return self

    def __exit__(self, *error: object) -> None:
        self.client.deactivate()
        self.client.close()


class Band(JackPeer):
    """An input device that plays the given channels, from when `play` is called."""

    def __init__(self, server: JackServer, *channels: NDArray[Any], name: str = "band") -> None:
        super().__init__(server, name)
        self._channels = channels
        self._ports = [self.client.outports.register(f"out_{n}") for n in range(len(channels))]
        self.first_frame: int | None = None

    def play(self) -> None:
        self.first_frame = self.client.last_frame_time + SAMPLE_RATE // 10

    def time_of(self, frame: int) -> float:
        """Seconds into the audio."""
        assert self.first_frame is not None
        return frames_between(self.first_frame, frame) / SAMPLE_RATE

    def process(self, frames: int) -> None:
        for port, audio in zip(self._ports, self._channels, strict=True):
            out = port.get_array()
            out[:] = 0
            if self.first_frame is not None:
                start = frames_between(self.first_frame, self.client.last_frame_time)
                part = audio[max(start, 0) : max(start + frames, 0)]
                out[max(-start, 0) :][: len(part)] = part


class DrumMachine(JackPeer):
    """A MIDI port, `NAME:in`, that notes each message with its frame."""

    def __init__(self, server: JackServer, name: str = "drums", port: str = "in") -> None:
        super().__init__(server, name)
        self.port = self.client.midi_inports.register(port)
        self.messages: list[tuple[int, bytes]] = []

    def process(self, frames: int) -> None:
        for offset, data in self.port.incoming_midi_events():
            self.messages.append((self.client.last_frame_time + offset, bytes(data)))

    def count(self, message: bytes) -> int:
        return sum(each == message for _, each in self.messages)

    def ticks_since_start(self) -> list[int]:
        """The frames of the ticks since the first Start."""
        kinds = [message for _, message in self.messages]
        return [frame for frame, each in self.messages[kinds.index(START) :] if each == TICK]


class Pedal(JackPeer):
    """A MIDI port, `pedal:out`."""

    def __init__(self, server: JackServer) -> None:
        super().__init__(server, "pedal")
        self.port = self.client.midi_outports.register("out")
        self.waiting: deque[bytes] = deque()

    def process(self, frames: int) -> None:
        self.port.clear_buffer()
        while self.waiting:
            self.port.write_midi_event(0, self.waiting.popleft())


class DrumKit(JackPeer):
    """A MIDI port, `kit:out`, that sends each message at its frame from when `play` is called."""

    def __init__(self, server: JackServer) -> None:
        super().__init__(server, "kit")
        self.port = self.client.midi_outports.register("out")
        self._coming: deque[tuple[int, bytes]] = deque()

    def play(self, messages: list[tuple[float, bytes]]) -> None:
        """Their times are in seconds, and in order."""
        first = self.client.last_frame_time + SAMPLE_RATE // 10
        self._coming = deque((first + round(at * SAMPLE_RATE), each) for at, each in messages)

    def process(self, frames: int) -> None:
        self.port.clear_buffer()
        now, coming = self.client.last_frame_time, self._coming
        while coming and (offset := frames_between(now, coming[0][0])) < frames:
            self.port.write_midi_event(max(offset, 0), coming.popleft()[1])


class UdpReceiver:
    """Opens a loopback port, and gives each datagram to `take` with its time."""

    def __init__(self) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.port: int = self._socket.getsockname()[1]
        self.target = f"127.0.0.1:{self.port}"
        threading.Thread(target=self._receive, daemon=True).start()

    def _receive(self) -> None:
        with contextlib.suppress(OSError):
            while packet := self._socket.recv(4096):
                self.take(time.monotonic(), packet)

    def take(self, now: float, packet: bytes) -> None:
        raise NotImplementedError

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()


class OscReceiver(UdpReceiver):
    """Notes the time, the address and the values of each message."""

    def __init__(self) -> None:
        self.messages: list[tuple[float, str, list[Any]]] = []
        super().__init__()

    def take(self, now: float, packet: bytes) -> None:
        message = OscMessage(packet)
        self.messages.append((now, message.address, message.params))

    def values(self, address: str) -> list[Any]:
        return [values[0] for _, each, values in self.messages if each == address]

    def times(self, address: str) -> list[float]:
        return [when for when, each, _ in self.messages if each == address]


class DinSocket:
    """A serial port at `path`, on a pseudo-terminal, that notes each MIDI message with its time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.messages: list[tuple[float, bytes]] = []
        self._reader = threading.Thread(target=self._receive, daemon=True)
        self._plugged = True

    def _receive(self) -> None:
        message = b""
        while self._plugged:
            ready = select.select([self._ours], [], [], 0.05)[0]
            for byte in os.read(self._ours, 4096) if ready else b"":
                message += bytes([byte])
                if message[0] >= TICK[0] or len(message) == 3:
                    self.messages.append((time.monotonic(), message))
                    message = b""

    def kinds(self) -> list[bytes]:
        return [message for _, message in self.messages]

    def transport(self) -> list[bytes]:
        """Each Start, Continue and Stop. The first is the Stop that a port gets as it opens."""
        return [each for each in self.kinds() if each in (START, CONTINUE, STOP)]

    def ticks_per_note(self) -> list[int]:
        """The ticks from each note to the next. With a `beat_note`, every one should be 24."""
        marks = b"".join(each[:1] for each in self.kinds())
        return [part.count(TICK) for part in marks.split(b"\x99")[1:-1]]

    def __enter__(self) -> Self:
        self._ours, self._theirs = os.openpty()
        self.path.symlink_to(os.ttyname(self._theirs))
        self._reader.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._plugged = False
        self.path.unlink()
        self._reader.join()
        os.close(self._ours)
        os.close(self._theirs)


def free_udp_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
