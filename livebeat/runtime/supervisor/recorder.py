"""Records a run, in a thread of its own. A slow or full disk holds up nothing else."""

import contextlib
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import fields
from datetime import datetime
from pathlib import Path

from livebeat.config.settings import Settings
from livebeat.config.toml_edit import as_lines
from livebeat.errors import LivebeatError
from livebeat.files.result_files import NO_ROOM
from livebeat.journal.entries import Entry
from livebeat.recording import folder as names
from livebeat.recording import steps
from livebeat.recording.writer import RecordingWriter
from livebeat.runtime.ipc.capture import CaptureSender, Packet, waiting_packets
from livebeat.runtime.ipc.channel import datagram_pair

_IDLE_SECONDS, _BUSY_SECONDS = 0.1, 0.02
"""The pause between turns, after one that found no packet and one that found some."""
_TURN_PACKETS = 256
_SYNC_SECONDS = 2.0
_CLOSING_SECONDS = 5.0
_MOST_WAITING_ENTRIES = 10_000
_NOT_KEPT = ("web_keys", "profiles", "drum_map")


class Recorder:
    """Any thread may call its methods. Only `close` blocks."""

    def __init__(
        self,
        settings: Settings,
        setlist: Path | None,
        release: str,
        on_trouble: Callable[[str], None],
    ) -> None:
        """Raise `LivebeatError` if the recording cannot begin. Later, `on_trouble` is told why it
        has stopped."""
        assert settings.record
        self.folder = self._wanted = Path(settings.record)
        now = datetime.now()
        try:
            files = {names.SETTINGS: _as_config(settings).encode(errors="replace")}
            if setlist and os.path.isfile(setlist):
                files[names.SETLIST] = setlist.read_bytes()
            self.folder = names.make_folder(self.folder, f"{now:%Y-%m-%d-%H%M%S}")
            about = {"livebeat": release, "date": f"{now:%Y-%m-%d %H:%M}"}
            self._writer = RecordingWriter(self.folder, about, files)
        except (OSError, ValueError) as error:
            raise LivebeatError(f"cannot record in {self.folder} {_explained(error)}") from None
        theirs, self._socket = datagram_pair()
        self.sender = CaptureSender(theirs)
        """For each engine."""
        self._on_trouble = on_trouble
        self._entries: deque[Entry] = deque(maxlen=_MOST_WAITING_ENTRIES)
        self._stretch, self._number = -1, 0
        self._ended_at = 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def note(self, entry: Entry) -> None:
        self._entries.append(entry)

    def close(self, ended_at: float) -> None:
        """Call when the last engine has ended, with the run time at which the clock did."""
        self._ended_at = ended_at
        self._closing.set()
        self._thread.join(_CLOSING_SECONDS)

    def _run(self) -> None:
        try:
            self._record()
        except OSError as error:
            self._on_trouble(f"the recording in {self.folder} has stopped {_explained(error)}")
        except Exception as error:  # A bug here must be told, and must not stop the show.
            self._on_trouble(f"the recording in {self.folder} has stopped: {error!r:.200}")
        self._writer.close()
        if self.folder != self._wanted:
            with contextlib.suppress(OSError):
                self.folder.rmdir()  # It is empty if the run never had any audio.
        while not self._closing.is_set():  # Or the engine would keep a backlog for nothing.
            busy = list(waiting_packets(self._socket, _TURN_PACKETS))
            self._closing.wait(_BUSY_SECONDS if busy else _IDLE_SECONDS)

    def _record(self) -> None:
        synced_at = time.monotonic()
        while not self._closing.is_set():
            busy = self._turn()
            if time.monotonic() - synced_at > _SYNC_SECONDS:
                self._writer.sync()
                synced_at = time.monotonic()
            self._closing.wait(_BUSY_SECONDS if busy else _IDLE_SECONDS)
        while self._turn():
            pass
        self._writer.end(self._ended_at)
        self._writer.sync()

    def _turn(self) -> bool:
        """Write what has come, and return whether there was any packet."""
        packets = list(waiting_packets(self._socket, _TURN_PACKETS))
        for packet in packets:
            self._take(packet)
        if packets or self._entries:
            while self._entries:
                self._writer.add_entry(self._entries.popleft())
            self._writer.flush()
        return bool(packets)

    def _take(self, packet: Packet) -> None:
        if packet.number == 0:
            self._stretch = packet.stretch
        elif packet.stretch != self._stretch:
            return  # Its `Begin` was dropped, so there is no telling where it belongs.
        elif packet.number != self._number + 1:
            self._writer.add_step(steps.Lost(), packet.at)
        self._number = packet.number
        if packet.channels:
            self._writer.add_audio(packet.body, packet.channels, packet.at)
        else:
            self._writer.add_step(packet.step, packet.at)


def _as_config(settings: Settings) -> str:
    usual = Settings(preset=settings.preset)
    given = {each.name: getattr(settings, each.name) for each in fields(settings)}
    changed = {
        name: value
        for name, value in given.items()
        if name not in _NOT_KEPT
        and value != getattr(Settings() if name == "preset" else usual, name)
    }
    heading = "# The settings that this run began with, for people to read. A replay does not."
    return "\n".join([heading, "version = 1", *as_lines(changed), ""])


def _explained(error: Exception) -> str:
    full = getattr(error, "errno", None) in NO_ROOM
    remedy = "Free some space, or give" if full else "Give"
    return f"({getattr(error, 'strerror', None) or error}). {remedy} --record another folder."
