"""A run's three processes on fake time, with the real supervisor, engine loop and clock.

Each of their threads is a greenlet, which gives way whenever it waits or sends a message. Only the
operating system is imitated: time, threads, processes, signals, channels and one serial port.
"""

import contextlib
import copy
import signal
from collections import deque
from dataclasses import dataclass
from types import SimpleNamespace

import greenlet

from livebeat.inputs.base import BLOCK_SECONDS, Block
from livebeat.outputs import base
from livebeat.outputs.midi.serial_port import SerialMidiOutput
from livebeat.runtime.clock import cue_runner, output_set, output_thread
from livebeat.runtime.clock import main as clock_main
from livebeat.runtime.engine import loop
from livebeat.runtime.engine.pipeline_runner import PipelineRunner
from livebeat.runtime.engine.stretch_capture import StretchCapture
from livebeat.runtime.ipc.capture import CaptureSender
from livebeat.runtime.supervisor import (
    command_router,
    event_log,
    recorder,
    show_control,
    startup_check,
    status_builder,
    supervisor,
    watchdog,
)

RATE, FRAMES = 24000, 1024
LOADING_SECONDS = {"engine": 1.2, "clock": 0.3}
SWITCH_SECONDS = 1e-6


@dataclass(eq=False)
class Task:
    body: greenlet.greenlet
    process: "Process | None"
    due: float = 0.0
    ready: object = bool


class Process:
    """As `multiprocessing` makes. It is also its own sentinel."""

    def __init__(self, simulation, args):
        self._simulation, self.name, self._arguments = simulation, args[0], args[2:]
        self.exitcode, self.sentinel = None, self
        self.frozen_until, self.on_terminate = 0.0, None
        self.on_send = None
        """Called once, just after the next message that it sends."""

    def readable(self):
        return self.exitcode is not None

    def start(self):
        self._simulation.processes[self.name] = self
        arguments = copy.deepcopy(self._arguments)

        def enter():
            self._simulation.wait(LOADING_SECONDS[self.name])
            getattr(self._simulation, f"run_{self.name}")(*arguments)
            self.exitcode = 0

        self._simulation.spawn(enter, self)

    def terminate(self):
        if self.on_terminate:
            self._simulation.spawn(self.on_terminate, self)
        else:
            self.kill()

    def kill(self):
        if self.exitcode is None:
            self.exitcode = -signal.SIGKILL

    def join(self, seconds):
        self._simulation.wait(seconds, self.readable)


class Channel:
    def __init__(self, simulation):
        self._simulation, self._waiting, self.other = simulation, deque(), self

    def __deepcopy__(self, memo):
        return self

    def fileno(self):
        return self

    def readable(self):
        return bool(self._waiting)

    def send(self, message):
        self.other._waiting.append(message)
        if (process := self._simulation.task.process) and (strike := process.on_send):
            process.on_send = None
            strike()
            self._simulation.wait(0)

    def receive(self):
        while self._waiting:
            yield self._waiting.popleft()


class Flag:
    """Both a `threading.Event` and a `Wakeup`."""

    def __init__(self, simulation, clears):
        self._simulation, self._clears, self._set = simulation, clears, False

    def is_set(self):
        return self._set

    def set(self):
        self._set = True

    notify = set

    def wait(self, seconds):
        self._simulation.wait(seconds, self.is_set)
        self._set &= not self._clears


class Thread:
    def __init__(self, simulation, target):
        self._simulation, self._target = simulation, target

    def start(self):
        self._task = self._simulation.spawn(self._target, self._simulation.task.process)

    def is_alive(self):
        return not self._task.body.dead

    def join(self, seconds):
        self._simulation.wait(seconds, lambda: not self.is_alive())


class SoundCard:
    name, latency = "card", BLOCK_SECONDS

    def __init__(self, simulation):
        self._simulation, self._frame = simulation, round(simulation.now * RATE)
        self._stalled_before = simulation.stalled_seconds

    def read(self, timeout):
        lost, self._simulation.lost_frames = self._simulation.lost_frames, 0
        start, self._frame = self._frame + lost, self._frame + lost + FRAMES
        came = self._frame / RATE + self._simulation.stalled_seconds - self._stalled_before
        self._simulation.wait(came - self._simulation.now)
        samples = self._simulation.audio.take(range(start, self._frame), axis=0, mode="wrap")
        return Block(samples, came, start if self._simulation.on_jack else None, lost > 0)


class Simulation:
    def __init__(self, monkeypatch, audio, hear):
        """`audio` is played in a loop. `hear` gets the time and the bytes of each MIDI message."""
        self.now, self.audio, self.processes, self.task = 0.0, audio, {}, None
        self.applied = []
        """The time and the command, whenever any engine has carried one out."""
        self.on_jack, self.stalled_seconds = False, 0.0
        """JACK counts no frames while it is stalled, so its time falls behind the machine's."""
        self.lost_frames = 0
        """The sound card drops so many before its next block."""
        self.unplugged_until, self._port_works = 0.0, False
        self._tasks, self._hear, self._scheduler = [], hear, greenlet.getcurrent()
        self._imitate_system(monkeypatch)

    def run(self, script):
        """Play until `script` returns. It may call `wait`."""
        main = self.spawn(script, None)
        while not main.body.dead:
            self._tasks = [each for each in self._tasks if self._lives(each)]
            due, self.task = min(((self._due(each), each) for each in self._tasks), key=_first)
            self.now = max(self.now, due) + SWITCH_SECONDS
            self._tasks.remove(self.task)
            self._tasks.append(self.task)
            self.task.body.switch()

    def spawn(self, call, process):
        self._tasks.append(task := Task(greenlet.greenlet(call, self._scheduler), process))
        return task

    def wait(self, seconds, ready=bool):
        self.task.due, self.task.ready = self.now + seconds, ready
        self._scheduler.switch()

    def unplug(self, seconds):
        self.unplugged_until, self._port_works = self.now + seconds, False

    def run_clock(self, *arguments):
        clock_main.main(*arguments)

    def run_engine(self, to_supervisor, settings, clock, levels, checkpoint, stdin, recording):
        runner = PipelineRunner(RATE, checkpoint.songs, **settings.tracker_options())
        runner.capture = recording and StretchCapture(recording)
        apply = runner.apply

        def apply_and_note(command, time):
            apply(command, time)
            self.applied.append((self.now, command))

        runner.apply = apply_and_note
        loop.Engine(SoundCard(self), runner, to_supervisor, clock, checkpoint).run()

    def _lives(self, task):
        return not task.body.dead and not (task.process and task.process.readable())

    def _due(self, task):
        due = self.now if task.ready() else max(task.due, self.now)
        return max(due, task.process.frozen_until) if task.process else due

    def _select(self, reading, writing, errors, seconds):
        self.wait(seconds, lambda: any(each.readable() for each in reading))
        return [each for each in reading if each.readable()], [], []

    def _channel_pair(self):
        one, other = Channel(self), Channel(self)
        one.other, other.other = other, one
        return one, other

    def _open_port(self):
        if self.now < self.unplugged_until:
            raise OSError("no such device")
        self._port_works = True

    def _send_midi(self, message):
        if not self._port_works:
            raise OSError("no such device")
        self._hear(self.now, message)

    def _imitate_system(self, monkeypatch):
        def on_terminate(number, handler):
            self.task.process.on_terminate = handler

        context = SimpleNamespace(Process=lambda target, args: Process(self, args))
        imitations = {
            "time": SimpleNamespace(
                monotonic=lambda: self.now, sleep=self.wait, process_time=float
            ),
            "select": SimpleNamespace(select=self._select),
            "channel_pair": self._channel_pair,
            "multiprocessing": SimpleNamespace(get_context=lambda method: context),
            "_terminal_signals_blocked": contextlib.nullcontext,
            "Wakeup": lambda: Flag(self, clears=True),
            "ask_for_priority": lambda priority: True,
            "finish_loading": lambda: None,
        }
        clock = [base, clock_main, cue_runner, output_set, output_thread]
        front = [command_router, event_log, startup_check, status_builder, supervisor, watchdog]
        for module in (*clock, *front, show_control, loop, recorder):
            for name in imitations.keys() & vars(module):
                monkeypatch.setattr(module, name, imitations[name])
        threads = SimpleNamespace(
            Thread=lambda target, **_: Thread(self, target), Event=lambda: Flag(self, clears=False)
        )
        signals = SimpleNamespace(SIGTERM=signal.SIGTERM, signal=on_terminate, set_wakeup_fd=id)
        monkeypatch.setattr(output_thread, "threading", threads)
        monkeypatch.setattr(recorder, "threading", threads)
        # A new process gets the same socket, and no backlog.
        monkeypatch.setattr(
            CaptureSender, "__deepcopy__", lambda old, memo: copy.copy(old), raising=False
        )
        monkeypatch.setattr(clock_main, "signal", signals)
        monkeypatch.setattr(SerialMidiOutput, "connect", lambda port: self._open_port())
        monkeypatch.setattr(SerialMidiOutput, "send", lambda port, data: self._send_midi(data))


def _first(pair):
    return pair[0]
