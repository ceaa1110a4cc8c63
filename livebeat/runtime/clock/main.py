"""The clock process. It owns the outputs, and keeps the last tempo going if the engine stops."""

import select
import signal
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from livebeat.config.settings import Settings
from livebeat.levels.frame import LevelFrame
from livebeat.levels.history import LevelHistory
from livebeat.outputs.base import Output, TimedEvent
from livebeat.outputs.factory import build_outputs
from livebeat.outputs.tick_scheduler import Tick
from livebeat.runtime.clock.output_set import OutputSet
from livebeat.runtime.clock.output_thread import OutputThread
from livebeat.runtime.clock.tick_dispatch import Status
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.channel import Channel, channel_pair
from livebeat.runtime.ipc.child_process import ask_for_priority, finish_loading
from livebeat.runtime.ipc.handover import Handover
from livebeat.timeline import State

PRIORITY = 8
"""Below JACK's own threads, which start at 10, and above everything that is not real-time."""
HEALTH_SECONDS = 0.6
"""The longest time between reports. One goes after half of it if the clock is awake anyway."""
ENGINE_SILENT_SECONDS = 1.5
"""With no status from the engine for this long, the clock reports a hold by itself."""
_TIMEOUT_SECONDS = 2.0
"""The supervisor restarts a clock that has not reported for this long."""
_CLOSE_SECONDS = 0.7
_OPEN_AND_CLOSE_SECONDS = 2.5


class SupervisorOutput(Output):
    """Tells the supervisor of each beat as it is played, for `--json` and the dashboard."""

    name = "supervisor"
    every_tick = False
    offset_ms = 1.0
    """Just after the beat, so that it does not compete with the real outputs for the GIL."""

    def __init__(self, supervisor: Channel) -> None:
        self._supervisor = supervisor
        self._origin = 0.0

    def open(self) -> None:
        pass

    def beat_time(self, timed: TimedEvent) -> float:
        self._origin = timed.origin + self.offset_ms / 1000
        return super().beat_time(timed)

    def play(self, tick: Tick) -> None:
        self._supervisor.send(messages.BeatPlayed(tick.event.at(tick.time - self._origin)))

    def close(self) -> None:
        pass


class Clock:
    """The main thread: it passes beat events to the output threads, and reports their health."""

    def __init__(
        self, settings: Settings, supervisor: Channel, engine: Channel, levels: Channel
    ) -> None:
        self._settings = settings
        self._supervisor, self._engine = supervisor, engine
        self._real_time = ask_for_priority(PRIORITY)
        self._supervisor_thread = OutputThread(SupervisorOutput(supervisor), PRIORITY)
        history = LevelHistory(lambda: _level_frames(levels))
        self._outputs = OutputSet(history, PRIORITY, supervisor.send)
        self._told_at = 0.0
        self._timed: TimedEvent | None = None
        self._status: Status = (State.NO_SIGNAL, 0.0)
        self._engine_status: Status | None = None
        self._engine_heard = time.monotonic()
        self._running = True

    def run(self, handover: Handover) -> None:
        """Play until told to stop."""
        signal.signal(signal.SIGTERM, self._stop)
        signaller, signals = channel_pair()
        signal.set_wakeup_fd(signaller.fileno())  # So that a signal ends the `select` below.
        self.begin(handover)
        finish_loading()
        while self._running:
            settled = all(thread.known for thread in self._outputs.threads)
            wait = max(self._told_at + HEALTH_SECONDS - time.monotonic(), 0) if settled else 0.05
            select.select([self._supervisor, self._engine, signals], [], [], wait)
            self.turn(report=not settled)
        self.end(_OPEN_AND_CLOSE_SECONDS if handover.closing else _CLOSE_SECONDS)

    def begin(self, handover: Handover) -> None:
        timed = handover.last_event
        for message in self._engine.receive():  # Of a backlog, only the newest event counts.
            timed = message.timed if isinstance(message, messages.BeatDecided) else timed
        if handover.closing:
            self._running = False
        elif timed:
            self._post(timed)
        outputs = build_outputs(self._settings)
        former = build_outputs(handover.former_settings) if handover.former_settings else []
        removed = [each for each in former if all(each.name != kept.name for kept in outputs)]
        for output in (*outputs, *removed):
            output.subscribers = handover.subscribers.get(output.name, ())
            output.restarted = handover.last_event is not None
        self._outputs.songs, self._outputs.cue_memories = handover.songs, handover.cue_memories
        self._outputs.set_switches(handover.switches)
        self._supervisor_thread.start()
        self._outputs.replace([*outputs, *removed])  # Opening a port stops its receiver.
        self._outputs.replace(outputs)

    def turn(self, report: bool = False) -> None:
        """Take the messages that have come, and report if asked to or if that is due."""
        for message in (*self._engine.receive(), *self._supervisor.receive()):
            self._handle(message)
        self._update_status()
        if report or time.monotonic() >= self._told_at + HEALTH_SECONDS / 2:
            self._send_health()

    def end(self, seconds: float) -> None:
        self._send_health()
        if self._outputs.close(seconds):
            self._supervisor.send(messages.OutputsClosed())

    def _stop(self, *_: Any) -> None:
        self._running = False

    def _handle(self, message: messages.Message) -> None:
        match message:
            case messages.BeatDecided(timed):
                self._post(timed)
            case messages.TrackerStatus(state, confidence):
                self._engine_status = state, confidence
                self._engine_heard = time.monotonic()
            case messages.SetOutputs(settings):
                self._settings = replace(self._settings, **Settings.check(settings))
                self._outputs.replace(build_outputs(self._settings))
                self._send_health()
            case messages.RepeatStop():
                self._outputs.repeat_stop()
            case messages.ShowSwitches():
                self._outputs.set_switches(message)
            case messages.FireCue():
                self._outputs.fire(message)
            case messages.Quit():
                self._stop()

    def _post(self, news: TimedEvent | Status) -> None:
        if isinstance(news, TimedEvent):
            self._timed = news
        self._outputs.post(news)
        self._supervisor_thread.post(news)

    def _update_status(self) -> None:
        status = self._engine_status
        if not status or time.monotonic() - self._engine_heard > ENGINE_SILENT_SECONDS:
            beating = self._timed is not None and self._timed.event.sounding
            status = (State.HOLDING if beating else State.NO_SIGNAL, 0.0)
            # The last event is being repeated with no audio behind it, so it has no confidence.
            if self._timed and self._timed.event.confidence:
                self._post(replace(self._timed, event=replace(self._timed.event, confidence=0.0)))
        if status[0] is not self._status[0]:
            self._supervisor.send(messages.StateChanged(status[0]))
        if status != self._status:
            self._status = status
            self._post(status)

    def _send_health(self) -> None:
        threads = self._outputs.threads
        ticking = [
            each for each in threads if each.output.every_tick and each.lateness and not each.muted
        ]
        lateness = sorted(tuple((ticking or [self._supervisor_thread])[0].lateness)[-480:]) or [0.0]
        required_tried = all(thread.known for thread in threads if thread.output.required)
        report = messages.ClockReport(
            outputs=self._outputs.health(),
            lateness_ms=[1000 * lateness[int(len(lateness) * share)] for share in (0.5, 0.99)],
            required_outputs_tried=required_tried,
            timeout_seconds=_TIMEOUT_SECONDS,
            real_time=self._real_time,
            cpu_seconds=time.process_time(),
        )
        self._supervisor.send(report)
        self._told_at = time.monotonic()


def _level_frames(channel: Channel) -> Iterator[LevelFrame]:
    for message in channel.receive():
        if isinstance(message, messages.LevelsMeasured):
            yield from message.frames


def main(
    supervisor: Channel,
    settings: Settings,
    engine: Channel,
    levels: Channel,
    handover: Handover,
) -> None:
    Clock(settings, supervisor, engine, levels).run(handover)
