"""The front: it keeps the engine and the clock running, and knows how the run stands."""

import math
import os
import queue
import select
import threading
import time
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from livebeat.config.settings import Settings
from livebeat.control.commands import Command
from livebeat.errors import LivebeatError
from livebeat.runtime.handover import Handover
from livebeat.runtime.journal import Journal
from livebeat.runtime.snapshot import OutputHealth, Snapshot, Tracking
from livebeat.runtime.systemd import notify
from livebeat.runtime.wire import Message, timed_cue, wire_pair
from livebeat.runtime.worker import Worker
from livebeat.timeline import State

_POLL_SECONDS = 0.1
_CPU_SECONDS = 2.0
_TEMPO_LOG_SECONDS = 10.0
_CLOCK_GRACE_SECONDS = 1.0


class Front:
    """`run` belongs to one thread. Any thread may call the other public methods."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        self.settings = settings
        self.journal = journal
        self.snapshot = Snapshot(input=settings.input or "default input")
        self.begun = threading.Event()
        """Set once the input and the outputs have been found, or the run has ended."""
        self.ended = False
        self.opening: list[Command] = []
        """Commands for each new engine: those that set up the present song."""
        self._engine, self._clock = Worker("engine"), Worker("clock")
        self._cue_wires = wire_pair()
        self._stdin = Connection(os.dup(0), writable=False) if settings.input == "-" else None
        self._handover = Handover()
        self._changes: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._missing: dict[str, str] = {}
        """What was asked for and has never been there, and why."""
        self._found: set[str] = set()
        self._end_at = self._silence_due = math.inf
        self._stopping = self._explained = self._outputs_tried = False
        self._cpu = (time.monotonic(), 0.0)
        self._tempo_logged = -math.inf

    def stop(self) -> None:
        self._stopping = True

    def send(self, command: Command) -> None:
        """Pass a command on to the tracker, with the time at which it was given."""
        self._engine.wire.send("command", time=time.monotonic(), **vars(command))

    def watch(self) -> None:
        """Ask for detailed and frequent reports for the next few seconds."""
        self._engine.wire.send("watch")

    def change(self, **settings: Any) -> None:
        """Change checked settings. `input`, `channel` and `midi` take effect at once."""
        self._changes.put(settings)

    def run(self) -> None:
        """Return when stopped, or when the input or the duration ends. Stop is always sent."""
        try:
            notify("READY=1")
            while not self._stopping and time.monotonic() < self._end_at:
                self._turn()
            if self._missing and not self._stopping:
                raise LivebeatError(next(iter(self._missing.values())))
            self.journal.release()
        finally:
            notify("STOPPING=1")
            self._engine.end()
            self._clock.end(_CLOCK_GRACE_SECONDS)
            for message in self._clock.messages():
                if message["kind"] == "beat":
                    self._on_beat(message)
            self.ended = True
            self.begun.set()

    def _turn(self) -> None:
        if self._clock.may_start():
            self._clock.start(self.settings, self._cue_wires[1], self._handover.timed)
        if self._engine.may_start():
            self._start_engine()
        before = time.monotonic()
        select.select([self._engine.wire, self._clock.wire], [], [], _POLL_SECONDS)
        for worker in (self._engine, self._clock):
            if time.monotonic() - before > 1:
                worker.excuse()
            failure = worker.failure()
            for message in worker.messages():
                getattr(self, f"_on_{message['kind']}")(message | {"from": worker.name})
            if failure and worker.failure():
                self._replace(worker, failure)
        while not self._changes.empty():
            self._apply(self._changes.get())
        if time.monotonic() - self._cpu[0] > _CPU_SECONDS:
            self._measure_cpu()
            notify(f"WATCHDOG=1\nSTATUS={self.snapshot.state}")
        if self._outputs_tried and self.snapshot.input_trouble == "":
            self.begun.set()
        if self.begun.is_set() or self._missing or self._stdin:
            self.journal.release()

    def _start_engine(self) -> None:
        before = self._handover
        commanded = Settings.check(before.tracking.settings) if before.tracking else {}
        settings = replace(self.settings, **commanded)
        self._engine.start(settings, self._cue_wires[0], before, self._stdin)
        self._explained = False
        if not before.timed:
            for command in self.opening:
                self.send(command)

    def _replace(self, worker: Worker, failure: str) -> None:
        worker.end()
        if not (worker is self._engine and self._explained):
            self.journal.log_change(worker.name, f"the {worker.name} {failure}; starting it again")
        if worker is self._engine and not self.snapshot.input_trouble:
            self._update(input_trouble="restarting")

    def _apply(self, changes: dict[str, Any]) -> None:
        before, self.settings = self.settings, replace(self.settings, **changes)
        if (before.input, before.channel) != (self.settings.input, self.settings.channel):
            self._engine.end()
            if before.input != self.settings.input:
                self._handover.identity = self._handover.source_origin = None
            self._update(input=self.settings.input or "default input", input_trouble="starting")
        if before.midi != self.settings.midi:
            ports = [str(target) for target in self.settings.midi]
            given = {
                name: getattr(self.settings, name) for name in ("midi_api", "tick_when_stopped")
            }
            self._clock.wire.send("midi", settings={"midi": ports, **given})

    def _update(self, **fields: Any) -> None:
        self.snapshot = replace(self.snapshot, **fields)

    def _measure_cpu(self) -> None:
        now = time.monotonic()
        used = time.process_time() + self._engine.cpu_seconds + self._clock.cpu_seconds
        self._update(cpu_percent=max(100 * (used - self._cpu[1]) / (now - self._cpu[0]), 0.0))
        self._cpu = now, used

    def _start_duration(self) -> None:
        if self.settings.duration and self._end_at == math.inf:
            self._end_at = time.monotonic() + self.settings.duration

    def _lack(self, name: str, why: str, lasting: bool) -> None:
        """Something that was asked for is not there: an error at the start, unless headless."""
        if name not in self._found and not self.begun.is_set():
            if lasting or not self.settings.headless:
                raise LivebeatError(why)
        if name not in self._found and self.settings.headless:
            self._missing[name] = why
            self._start_duration()

    def _have(self, name: str) -> None:
        self._found.add(name)
        self._missing.pop(name, None)

    def _on_listening(self, message: Message) -> None:
        handover = self._handover
        handover.identity = message["identity"]
        handover.origin = handover.origin or message["began"]
        handover.source_origin = handover.source_origin or message["began"]
        self._update(input=message["name"], input_trouble="")
        self.journal.log_change("input", f"listening to {message['name']}")
        self.journal.forget("engine")
        self._have("input")
        self._silence_due = time.monotonic() + 1
        self._start_duration()

    def _on_waiting(self, message: Message) -> None:
        self._update(input_trouble=message["text"])

    def _on_progress(self, message: Message) -> None:
        self._update(input_trouble=message["text"])
        self.journal.progress(message["text"])

    def _on_absent(self, message: Message, lasting: bool = False) -> None:
        self._lack("input", message["text"], lasting)
        if self.snapshot.input_trouble in ("", "starting") or "input" not in self._found:
            self.journal.log_change("input", f"waiting: {message['text']}")
        self._update(
            input_trouble=message["text"], tracking=replace(self.snapshot.tracking, peak_db=-120.0)
        )
        self._explained = True

    def _on_refusal(self, message: Message) -> None:
        if message["from"] == "clock":
            raise LivebeatError(message["text"])
        self._on_absent(message, lasting=True)

    def _on_fault(self, message: Message) -> None:
        text = f"the {message['from']} failed: {message['text']}"
        if not self._found:
            raise LivebeatError(text)
        self.journal.log_change("fault", text)

    def _on_end(self, message: Message) -> None:
        self.journal.log("the input has ended")
        self._explained = True
        self._end_at = time.monotonic()

    def _on_log(self, message: Message) -> None:
        self.journal.log(message["text"])

    def _on_dropout(self, message: Message) -> None:
        self._update(dropouts=self.snapshot.dropouts + 1)
        if (count := self.snapshot.dropouts) & (count - 1) == 0:  # The 1st, 2nd, 4th, 8th...
            self.journal.log(f"input was lost (dropouts: {count}). A larger buffer may help.")
        self.journal.event("dropout", count=count)

    def _on_cue(self, message: Message) -> None:
        self._handover.timed = timed = timed_cue(message)
        self._update(cue=timed.cue)

    def _on_tracking(self, message: Message) -> None:
        tracking = Tracking.from_json(message["tracking"])
        self._update(tracking=tracking)
        if not self.snapshot.input_trouble:
            self._handover.tracking = tracking
            if self.snapshot.state is State.NO_SIGNAL and time.monotonic() > self._silence_due:
                self._log_state()

    def _on_state(self, message: Message) -> None:
        self._update(state=State(message["state"]))
        self.journal.event("state", state=message["state"])
        self._tempo_logged = -math.inf
        self._log_state()

    def _log_state(self) -> None:
        state = self.snapshot.state
        where = f" on {self.snapshot.input}" if state is State.NO_SIGNAL else ""
        self.journal.log_change("state", f"{state}{where}")

    def _on_beat(self, message: Message) -> None:
        beat = message["beat"]
        digits = {"time": 4, "bpm": 3, "confidence": 3, "position": None}
        self.journal.event("beat", **{name: round(beat[name], digits[name]) for name in digits})
        if self.journal.streaming and time.monotonic() - self._tempo_logged > _TEMPO_LOG_SECONDS:
            self._tempo_logged = time.monotonic()
            agents = sum(member.agents for member in self.snapshot.tracking.members)
            self.journal.log(
                f"{beat['bpm']:.1f} BPM, confidence {beat['confidence']:.2f}, {agents} agents"
            )

    def _on_health(self, message: Message) -> None:
        outputs = [OutputHealth(**each) for each in message["outputs"]]
        self._update(outputs=outputs, lateness_ms=message["lateness_ms"])
        for output in outputs:
            if output.healthy:
                self._have(output.name)
            elif output.required or output.lasting:
                self._lack(output.name, f"{output.name}: {output.detail}", output.lasting)
        for output in outputs:
            news = "is sending" if output.healthy else f"is down: {output.detail}"
            self.journal.log_change(output.name, f"{output.name} {news}")
        self._outputs_tried = message["tried"]
        self.journal.forget("clock")
        if not message["real_time"]:
            self.journal.log_change(
                "priority", "no real-time priority: going on, but ticks may be a few ms late"
            )
