"""MIDI clock through JACK, at exact frame offsets.

RtMidi puts every JACK event at the start of a period, which is up to 21 ms off, and freezes the
interpreter when the server dies. This output keeps time in JACK's own frames.
"""

import contextlib
import math
import re
import time
from collections import deque
from typing import Any

from livebeat.backends.jack import (
    COUNT_SLACK_SECONDS,
    STALLED,
    PortLister,
    frames_between,
    open_client,
)
from livebeat.backends.midi_ports import VIRTUAL_NAME
from livebeat.config.targets import MidiTarget
from livebeat.errors import Unavailable
from livebeat.outputs.base import TimedEvent
from livebeat.outputs.midi.encoder import MOVE_LEAD, Timed
from livebeat.outputs.midi.rtmidi_port import PORT_BUSY, MidiOutput
from livebeat.outputs.tick_scheduler import Tick
from livebeat.timeline import State
from livebeat.timing.host_time_filter import HostTimeFilter
from livebeat.values.name_matching import find_by_name

_SLACK_SECONDS = 0.02
"""How late this thread may be without a message missing its period."""
_SILENT_SECONDS = 1.5
_JUMP_SECONDS = 1.0
"""For this long after JACK's frame count jumps, events are placed by host time instead."""
_FLUSH_SECONDS = 0.4
_NAMED_OUTPUT = re.compile(rf"{VIRTUAL_NAME}-out(-\d+)?:clock")
"""The port from which any run sends to a named receiver. JACK numbers clients of one name."""


class JackMidiOutput(MidiOutput):
    _client: Any = None

    def __init__(self, target: MidiTarget, tick_when_stopped: bool) -> None:
        super().__init__(target, tick_when_stopped)
        self._lister = PortLister()

    def connect(self) -> None:
        self._peer = "" if self._virtual else self._find_peer()
        # JACK renames a client whose name is taken, and saved patchbays need the virtual port's.
        self._client = client = open_client(VIRTUAL_NAME + ("" if self._virtual else "-out"))
        import jack

        self._errors = jack.JackError
        self._rate = client.samplerate
        self._period_frames = client.blocksize
        self._queue: deque[tuple[int, bytes]] = deque()
        self._cycle = (0, client.last_frame_time, time.monotonic())
        """When the last period began: in our count, in JACK's, and in host time."""
        self._jumped_at = -math.inf
        self._sample_clock = HostTimeFilter()
        self._dead = self._active = self._connected = False
        try:
            self._port = client.midi_outports.register("clock")
            client.set_process_callback(self._process)
            client.set_shutdown_callback(self._on_shutdown)
            client.activate()
            self._active = True
            if self._peer:
                self._port.connect(self._peer)
        except jack.JackError as error:
            raise Unavailable(f"JACK refused ({error}). Check the server.") from None
        for subscriber in self.subscribers:
            with contextlib.suppress(jack.JackError):  # It has gone, or a patchbay was quicker.
                self._port.connect(subscriber)
        self.detail = self._peer or self._port.name
        self._wait_for_cycles(2)
        self._connected = bool(self._port.number_of_connections)

    def _find_peer(self) -> str:
        names = self._lister.names(is_midi=True, is_input=True)
        peer = names[find_by_name(self._target.to, names, "MIDI output")]
        self.claim(peer)
        import jack

        with contextlib.suppress(jack.JackError):  # It has just gone, which connecting will show.
            client = self._lister.client()
            senders = client.get_all_connections(client.get_port_by_name(peer))
            if any(_NAMED_OUTPUT.fullmatch(each.name) for each in senders):
                raise Unavailable(PORT_BUSY)
        return peer

    def give_up(self) -> None:
        self._lister.close()

    def _process(self, frames: int) -> None:
        """Runs in JACK's thread: it writes the messages that are due, and never waits."""
        count, last, began = self._cycle
        frame, now = self._client.last_frame_time, time.monotonic()
        step = frames_between(last, frame)
        if step != frames and not 0 <= step <= (now - began + COUNT_SLACK_SECONDS) * self._rate:
            step, self._jumped_at = round((now - began) * self._rate), now
        count += step
        self._cycle, self._period_frames = (count, frame, now), frames
        self._port.clear_buffer()
        offset = 0
        while self._queue and self._queue[0][0] < count + frames:
            due, message = self._queue[0]
            offset = max(due - count, offset)
            try:
                self._port.write_midi_event(offset, message)
            except self._errors:
                break  # The buffer is full. The rest goes in the next period.
            self._queue.popleft()

    def _on_shutdown(self, status: Any, reason: str) -> None:
        self._dead = True

    def now(self) -> float:
        count, _, began = self._cycle
        elapsed, period = time.monotonic() - began, self._period_frames / self._rate
        if self._dead:
            raise Unavailable("the JACK server has stopped. Start it again.")
        if elapsed > _SILENT_SECONDS:
            raise Unavailable(STALLED)
        self._sample_clock.note(count / self._rate, began)
        self.lead = MOVE_LEAD + period + _SLACK_SECONDS
        return float(count / self._rate + min(elapsed, period))

    def lead_for(self, tick: Tick) -> float:
        return self.lead + self._timecode_lead(tick)

    def beat_time(self, timed: TimedEvent) -> float:
        host_time, (count, frame, began) = timed.event.timeline.time, self._cycle
        # Just after a jump, an event's frame may be in the old count or in the new.
        if timed.jack_frame is not None and began - self._jumped_at > _JUMP_SECONDS:
            ahead = frames_between(frame, timed.jack_frame) / self._rate
            if abs(began + ahead - host_time) < _SILENT_SECONDS:  # Or it is an earlier server's.
                return float(count / self._rate + ahead)
        return self._sample_clock.sample_time(host_time)

    def _encode(self, tick: Tick) -> list[Timed]:
        if not tick.index:
            was, self._connected = self._connected, bool(self._port.number_of_connections)
            # Only for the first receiver: telling a second its position would stop the first.
            if self._connected and not was:
                self._stop_receiver()
        return super()._encode(tick)

    def send_at(self, when: float, message: bytes) -> None:
        self._queue.append((round(when * self._rate), message))

    def send(self, message: bytes) -> None:
        self._queue.append((0, message))

    def report(self, state: State, confidence: float) -> None:
        if not self._dead and self._client.samplerate != self._rate:
            raise Unavailable("the server has a new sample rate. Wait a moment.")
        if self._dead:
            return
        with contextlib.suppress(self._errors):  # One is leaving. The next report will do.
            self.subscribers = tuple(each.name for each in self._port.connections)
        if not self._peer:
            self.detail = ("" if self.subscribers else "nothing connected to ") + self._port.name
        elif not self._port.is_connected_to(self._peer):
            raise Unavailable("the port has gone. Start its program or plug it in again.")

    def _wait_for_cycles(self, cycles: int) -> None:
        deadline = time.monotonic() + _FLUSH_SECONDS
        while cycles and not self._dead and time.monotonic() < deadline:
            before = self._cycle
            time.sleep(0.002)
            cycles -= self._cycle is not before and not self._queue

    def disconnect(self) -> None:
        client = self._client
        if client is None:
            return
        if self._active:
            self._wait_for_cycles(3)
        client.deactivate()
        client.close()
        self._client = None
