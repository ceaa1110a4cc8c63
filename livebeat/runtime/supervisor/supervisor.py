"""The supervisor's loop: it starts the engine and the clock, and restarts either if it fails."""

import contextlib
import logging
import queue
import select
import signal
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from livebeat.backends import systemd
from livebeat.commands import Command
from livebeat.config.settings import OUTPUT_SETTINGS, Settings
from livebeat.errors import LivebeatError, Unavailable
from livebeat.inputs.stdin import Stdin
from livebeat.outputs.cue_routing import route_cues
from livebeat.outputs.factory import build_outputs
from livebeat.repertoire.songs import Song
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.channel import channel_pair
from livebeat.runtime.ipc.checkpoint import EngineCheckpoint
from livebeat.runtime.ipc.handover import Handover
from livebeat.runtime.ipc.status import Snapshot, Subscribers
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.pending_commands import ENDING, Outcome, PendingCommands
from livebeat.runtime.supervisor.show_control import ShowControl
from livebeat.runtime.supervisor.startup_check import StartupCheck
from livebeat.runtime.supervisor.status_builder import StatusBuilder
from livebeat.runtime.supervisor.watchdog import Watchdog
from livebeat.terminal.console import printable

if TYPE_CHECKING:
    from livebeat.runtime.supervisor.recorder import Recorder

_POLL_SECONDS = 0.6
_RESTART_POLL_SECONDS = 0.1
_HELD_UP_SECONDS = 1.0
"""A wait that took this long means that the supervisor itself was suspended."""
_HEARTBEAT_SECONDS = 2.0
_CLOCK_GRACE_SECONDS = 1.0
_CLOSING_CLOCK_SECONDS = 6.0
_ENGINE_GRACE_SECONDS = 0.5
_MOST_FAILED_STARTS = 3


class Supervisor:
    """`run` belongs to one thread. Any thread may call the other public methods."""

    def __init__(self, settings: Settings, event_log: EventLog) -> None:
        self.settings = settings
        """With every change so far, though the children may not have been told of it yet."""
        self._applied = settings
        self._played = settings
        """The last whose outputs the clock has reported."""
        self._changing = threading.Lock()
        self.event_log = event_log
        self.begun = threading.Event()
        """Set once the input and the outputs have been found, or the run has ended."""
        self.ended = False
        self.web_cpu_seconds = 0.0
        """What the web process has used, for the run's CPU figure."""
        self._engine = Watchdog("engine", getattr(signal, "SIGKILL", signal.SIGTERM))
        self._clock = Watchdog("clock", signal.SIGTERM)
        self._commands = PendingCommands(self._engine.channel.send, event_log.warn)
        self.show = ShowControl(
            lambda message: self._call(lambda: self._clock.channel.send(message)), event_log
        )
        self._engine_to_clock = channel_pair()
        self._levels = channel_pair()
        self._stdin = Stdin() if settings.input == "-" else None
        self._checkpoint = EngineCheckpoint(needs=_needs_of(settings))
        self._recorder: Recorder | None = None
        self._subscribers: Subscribers = {}
        self._startup = StartupCheck(settings.headless, settings.duration)
        self._status = StatusBuilder(event_log)
        self._status.update(input=settings.input or "default input")
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._waker, self._wakes = channel_pair()
        self._stopping = self._outputs_tried = self._ready = False
        self._engine_held_until = 0.0
        self._heartbeat_at, self._cpu_seconds = time.monotonic(), 0.0

    @property
    def snapshot(self) -> Snapshot:
        return self._status.snapshot

    @property
    def stopping(self) -> bool:
        return self._stopping or self.ended

    def set_songs(self, songs: Sequence[Song]) -> None:
        """Give the set list. Call it before `run`. A cue with no output is a `SettingError`."""
        self.show.set_songs(route_cues(songs, build_outputs(self.settings)))
        self._checkpoint.songs = tuple(songs)
        self._status.set_songs([song.name for song in songs])

    def record(self, setlist: Path | None, release: str) -> None:
        """Record the run, if the settings say so. Call it before anything else, then `close`."""
        if not self.settings.record:
            return
        from livebeat.runtime.supervisor.recorder import Recorder

        try:
            self._recorder = Recorder(self.settings, setlist, release, self._lose_recording)
        except LivebeatError as error:
            if not self.settings.headless:
                raise
            self._lose_recording(str(error))
        else:
            self.event_log.listeners.append(self._recorder.note)
            self.event_log.log(f"recording in {self._recorder.folder}")
            self._status.update(recording=str(self._recorder.folder))

    def close(self) -> None:
        """Finish any recording. It waits for the disk."""
        if self._recorder:
            self._recorder.close(self._status.ended_at)

    def _lose_recording(self, why: str) -> None:
        self.event_log.warn(why)
        self._call(lambda: self._status.update(recording="", recording_trouble=why))

    def hold_engine(self, until: float) -> None:
        """Start no engine before this host time, so that the first one knows the learned songs."""
        self._call(lambda: setattr(self, "_engine_held_until", until))

    def give_learned(self, song: messages.SongLearned) -> None:
        """Tell this engine, and every later one, of a learned song."""

        def give() -> None:
            self._checkpoint.take(song)
            if self._engine.running:
                self._engine.channel.send(song)

        self._call(give)

    def show_progress(self, text: str) -> None:
        """Say what the start is waiting for."""
        self.event_log.progress(printable(text))
        self._call(lambda: self._status.update(input_trouble=text))

    def mark(self, host_time: float) -> None:
        """Mark a moment, for the report."""
        self._call(lambda: self._status.mark(host_time))

    def stop(self) -> None:
        self._stopping = True
        self._waker.send(messages.Wake())

    @property
    def starting(self) -> bool:
        """Whether commands are waiting for the first engine to be ready."""
        return self._commands.starting

    def send(
        self, command: Command, host_time: float | None = None, expires: float | None = None
    ) -> Outcome:
        """Pass a command to the tracker, with the time when it was given: by default, now.

        It never runs after the host time `expires`, which by default is a moment later.
        """
        outcome, given_at = Outcome(), host_time or time.monotonic()
        if command.name == "stop":
            outcome.add_done_callback(self._repeat_stop)
        if self.stopping:
            outcome.set_exception(LivebeatError(f"{command.name}: {ENDING}"))
        else:
            self._call(lambda: self._commands.add(command, given_at, expires, outcome))
        return outcome

    def watch(self) -> None:
        """Ask for detailed and frequent reports for the next few seconds."""
        # An engine with no input may not be reading, and requests would crowd out commands.
        if not self.snapshot.input_trouble:
            self._engine.channel.send(messages.RequestDetail())

    def change(self, **settings: Any) -> None:
        """Change checked settings. `input`, `channel` and `OUTPUT_SETTINGS` take effect at once."""
        self.edit(lambda present: settings)

    def edit(self, changes_to: Callable[[Settings], dict[str, Any]]) -> None:
        """As `change`, for changes that depend on the present settings. No other comes between."""
        with self._changing:
            self.settings = replace(self.settings, **changes_to(self.settings))
        self._call(self._apply)

    def note_port(self, name: str, trouble: str) -> None:
        """Record the health of a control input. An empty `trouble` means connected."""
        news = f"is down: {trouble}" if trouble else "is connected"
        level = logging.WARNING if trouble else logging.INFO
        self.event_log.log_change(name, f"{name} {news}", not trouble, level)
        self._call(lambda: self._status.note_control(name, trouble))
        if not trouble:
            self._call(lambda: self._startup.present(name))
        elif self.settings.headless:
            self._call(lambda: self._startup.absent(name, f"{name}: {trouble}"))

    def forget_port(self, name: str) -> None:
        self._call(lambda: self._status.note_control(name, ""))

    def run(self) -> None:
        """Return when stopped, or when the input or the duration ends. The clock sends Stop."""
        try:
            self._make_calls()
            while not self._stopping and time.monotonic() < self._startup.end_at:
                self._turn()
        finally:
            systemd.notify("STOPPING=1")
            self._end_children()
            self._make_calls()
            self._commands.close()
            self.ended = True
            self.begun.set()
        if not self._stopping:
            self._startup.check()
        self.event_log.release()

    def _end_children(self) -> None:
        """If the clock is dead or frozen and so sends no Stop, a new one is started to send it."""
        self._status.ended_at = self.event_log.run_time()
        self._clock.end(_CLOCK_GRACE_SECONDS)
        self._end_engine(_ENGINE_GRACE_SECONDS)
        last_messages = list(self._clock.messages())
        for message in last_messages:
            if isinstance(message, messages.BeatPlayed):
                self._status.take(message)
        self._status.finish()
        if self._checkpoint.last_event and messages.OutputsClosed() not in last_messages:
            with contextlib.suppress(Unavailable):
                self._start_clock(closing=True)
            self._clock.wait_for_exit(_CLOSING_CLOCK_SECONDS)
            self._clock.end()

    def _end_engine(self, grace_seconds: float = 0.0) -> None:
        self._engine.end(grace_seconds)
        for message in self._engine.messages():  # What they say of its input no longer holds.
            self._checkpoint.take(message)
            self._commands.take(message)
        self._commands.lose_engine()

    def _repeat_stop(self, outcome: Outcome) -> None:
        if not outcome.exception():
            self._clock.channel.send(messages.RepeatStop())

    def _start_clock(self, closing: bool = False) -> None:
        for message in self._clock.messages():  # The last clock may have sent a cue as it failed.
            self.show.take(message)
        handover = Handover(self._checkpoint.last_event, self._subscribers, self._played, closing)
        handover = self.show.handed_over(handover)
        self._clock.start(self._applied, self._engine_to_clock[1], self._levels[1], handover)

    def _call(self, call: Callable[[], None]) -> None:
        """Queue a call for the thread that is in `run`, which owns all the state."""
        self._calls.put(call)
        self._waker.send(messages.Wake())

    def _make_calls(self) -> None:
        while not self._calls.empty():
            self._calls.get()()

    def _wait(self) -> None:
        engine, clock = self._engine, self._clock
        poll = _POLL_SECONDS if engine.running and clock.running else _RESTART_POLL_SECONDS
        until = min(self._startup.end_at, self._commands.next_expiry)
        seconds = min(poll, max(until - time.monotonic(), 0))
        descriptors = [self._wakes.fileno(), *engine.descriptors(), *clock.descriptors()]
        if descriptors[0] in select.select(descriptors, [], [], seconds)[0]:
            list(self._wakes.receive())

    def _turn(self) -> None:
        self._start_children()
        before = time.monotonic()
        self._wait()
        woke_at = time.monotonic()
        for child in (self._engine, self._clock):
            if woke_at - before > _HELD_UP_SECONDS:
                child.reset_timeout()
            failure = child.failure()
            # Read after checking for an exit, so that a final message is never missed.
            for message in child.messages():
                self._take(child, message)
            if failure and child.failure() and not self._stopping:
                self._handle_failure(child, failure)
        self._commands.expire(woke_at)
        self._make_calls()
        if self._outputs_tried and not self.snapshot.input_trouble:
            self._startup.starting = False
            self.begun.set()
        if not self._ready and (self.begun.is_set() or self._startup.missing):
            self._ready = True
            self.event_log.release()
            self._heartbeat()
        elif time.monotonic() - self._heartbeat_at > _HEARTBEAT_SECONDS:
            self._heartbeat()

    def _start_children(self) -> None:
        checkpoint = self._checkpoint
        try:
            if self._clock.may_start():
                self._start_clock()
            if self._engine.may_start() and time.monotonic() > self._engine_held_until:
                self._engine.start(
                    self._applied,
                    self._engine_to_clock[0],
                    self._levels[0],
                    checkpoint,
                    self._stdin,
                    self._recorder and self._recorder.sender,
                )
        except Unavailable as error:
            self._fail("start", str(error), fatal=not self._ready)

    def _take(self, child: Watchdog, message: messages.Message) -> None:
        startup = self._startup
        match message:
            case messages.InputStarted():
                startup.present("input")
            case messages.InputAbsent(text) | messages.InputLost(text):
                startup.absent("input", text)
            case messages.Refused(text) if child is self._engine:
                startup.absent("input", text, lasting=True)
            case messages.Refused(text):
                raise LivebeatError(text)
            case messages.Crashed(text):
                self._fail("fault", f"the {child.name} failed: {text}", fatal=not self._ready)
            case messages.StdinIdle() if self.settings.headless:
                startup.absent("input", "no audio came on stdin. Check what is piped into it.")
            case messages.InputEnded():
                startup.end_at = time.monotonic()
            case messages.ClockReport():
                self._outputs_tried = message.required_outputs_tried
                if self._played is not self._applied:
                    wanted = {output.name for output in build_outputs(self._applied)}
                    if {output.name for output in message.outputs} == wanted:
                        self._played = self._applied
                for output in message.outputs:
                    self._subscribers[output.name] = output.subscribers
                    if output.healthy:
                        startup.present(output.name)
                    elif output.required or output.lasting:
                        why = f"{output.name}: {output.detail}"
                        startup.absent(output.name, why, output.lasting)
        self._checkpoint.take(message)
        self._status.take(message)
        self.show.take(message)
        self._commands.take(message)  # Last, so that whoever is answered finds the new status.

    def _handle_failure(self, child: Watchdog, failure: str) -> None:
        if child is self._engine:
            self._end_engine()
        else:
            child.end()
        child.failed_starts += 1
        if failure == "hung" and child.input_overdue:
            self._take(child, messages.InputAbsent(child.input_overdue))
        elif not child.exit_explained:
            hopeless = not self._ready and child.failed_starts >= _MOST_FAILED_STARTS
            remedy = " at each start. Run `livebeat doctor`." if hopeless else "; starting it again"
            self._fail(child.name, f"the {child.name} {failure}{remedy}", fatal=hopeless)
        if child is self._clock:
            self._status.lose_outputs(f"the clock {failure}, and is starting again.")
        elif not self.snapshot.input_trouble:
            self._status.update(input_trouble="restarting")
            if not child.exit_explained:
                self.event_log.forget("input")  # So that the log says when audio is back.

    def _fail(self, topic: str, text: str, fatal: bool) -> None:
        if fatal:
            raise LivebeatError(text)
        self.event_log.log_change(topic, text, level=logging.ERROR)

    def _apply(self) -> None:
        before, self._applied = self._applied, self.settings
        now = self._applied
        outputs = {name: getattr(now, name) for name in OUTPUT_SETTINGS}
        if any(value != getattr(before, name) for name, value in outputs.items()):
            self._clock.channel.send(messages.SetOutputs(outputs))
            self._checkpoint.needs = _needs_of(now)
            self._engine.channel.send(self._checkpoint.needs)
        if (before.input, before.channel) != (now.input, now.channel):
            self._reopen_input(before)

    def _reopen_input(self, before: Settings) -> None:
        self._end_engine(_ENGINE_GRACE_SECONDS)
        if before.input != self._applied.input:
            self._checkpoint.forget_input()
        self.event_log.forget("input")
        self._status.update(input=self._applied.input or "default input", input_trouble="starting")

    def _heartbeat(self) -> None:
        """Update the CPU figure, and tell systemd that the run is alive."""
        now = time.monotonic()
        children = self._engine.cpu_seconds + self._clock.cpu_seconds + self.web_cpu_seconds
        used = time.process_time() + children
        if now - self._heartbeat_at > _HEARTBEAT_SECONDS and self._cpu_seconds:
            percent = 100 * (used - self._cpu_seconds) / (now - self._heartbeat_at)
            self._status.update(cpu_percent=max(percent, 0.0))
        self._heartbeat_at, self._cpu_seconds = now, used
        status = self.snapshot.input_trouble or self.snapshot.state
        systemd.heartbeat(self._ready, printable(status))


def _needs_of(settings: Settings) -> messages.OutputNeeds:
    outputs = build_outputs(settings)
    return messages.OutputNeeds(
        earliest_offset_ms=min([0.0, *(output.offset_ms for output in outputs)]),
        levels=any(output.wants_levels for output in outputs),
    )
