"""The threads of a run's outputs. One may come, go or change while the others play on."""

import time
from collections.abc import Callable, Sequence

from livebeat.levels.history import LevelHistory, LevelReader
from livebeat.outputs.base import Output, TimedEvent
from livebeat.outputs.cue_player import CueMemory
from livebeat.outputs.midi.rtmidi_port import MidiOutput
from livebeat.repertoire.songs import Song
from livebeat.runtime.clock.cue_runner import CueRunner
from livebeat.runtime.clock.output_thread import OutputThread
from livebeat.runtime.clock.tick_dispatch import Status
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.status import OutputHealth
from livebeat.timeline import State


class OutputSet:
    """For the clock's main thread. Only `close` blocks."""

    def __init__(
        self,
        levels: LevelHistory,
        priority: int | None = None,
        tell: Callable[[messages.Message], None] = lambda message: None,
    ) -> None:
        """The outputs' threads call `tell` with news of the cues that they have sent."""
        self.songs: Sequence[Song] = ()
        """As `route_cues` returns them. Set this and `cue_memories` before the first `replace`."""
        self.cue_memories: dict[str, CueMemory] = {}
        self._switches, self._tell = messages.ShowSwitches(), tell
        self.threads: list[OutputThread] = []
        self._levels, self._priority = levels, priority
        self._leaving: list[OutputThread] = []
        self._timed: TimedEvent | None = None
        self._status: Status = (State.NO_SIGNAL, 0.0)

    def replace(self, outputs: list[Output]) -> None:
        """Play these from now on. One of the same name stays open, with the new mute and offset."""
        present = {thread.output.name: thread for thread in self.threads}
        self.threads = []
        for output in outputs:
            if thread := present.pop(output.name, None):
                thread.adjust(output.muted, output.offset_ms)
                if isinstance(output, MidiOutput) and isinstance(thread.output, MidiOutput):
                    thread.output.fps = output.fps
            self.threads.append(thread or self._start(output))
        for thread in present.values():
            thread.close()
        self._leaving = [each for each in (*self._leaving, *present.values()) if each.running]

    def post(self, news: TimedEvent | Status) -> None:
        if isinstance(news, TimedEvent):
            self._timed = news
        else:
            self._status = news
        for thread in self.threads:
            thread.post(news)

    def repeat_stop(self) -> None:
        for thread in self.threads:
            thread.repeat_stop()

    def set_switches(self, switches: messages.ShowSwitches) -> None:
        self._switches = switches
        for thread in self.threads:
            thread.set_switches(switches)

    def fire(self, request: messages.FireCue) -> None:
        for thread in self.threads:
            if thread.output.name == request.output:
                thread.fire(request)

    def health(self) -> list[OutputHealth]:
        """Of those that have opened, or failed to."""
        return [_health(thread) for thread in self.threads if thread.known]

    def close(self, seconds: float) -> bool:
        """Wait up to `seconds`, and return whether every MIDI port has been closed."""
        deadline, threads = time.monotonic() + seconds, [*self.threads, *self._leaving]
        for thread in self.threads:
            thread.close()
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))
        return not any(each.running and isinstance(each.output, MidiOutput) for each in threads)

    def _start(self, output: Output) -> OutputThread:
        output.levels, output.songs = LevelReader(self._levels), self.songs
        cues = CueRunner(output, self.songs, self.cue_memories.pop(output.name, None), self._tell)
        thread = OutputThread(output, self._priority, cues)
        thread.set_switches(self._switches)
        thread.post(self._status)
        if self._timed:
            thread.post(self._timed)
        thread.start()
        return thread


def _health(thread: OutputThread) -> OutputHealth:
    output, trouble = thread.output, thread.trouble()
    detail = trouble.text if trouble else output.detail
    lasting = bool(trouble and trouble.lasting)
    # The default virtual port was not asked for, so its failure never ends a run.
    if trouble and isinstance(output, MidiOutput) and not output.required:
        lasting = False
        if not thread.has_worked:
            detail = f"found no MIDI system, so going on without MIDI clock: {detail}"
    return OutputHealth(
        name=output.name,
        healthy=not trouble,
        detail=detail,
        required=output.required,
        lasting=lasting,
        subscribers=output.subscribers,
        muted=thread.muted,
        offset_ms=output.offset_ms,
    )
