"""A tracker and a clock that are driven by hand. A replay and a dry run are both made of one."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from livebeat.inputs.base import Samples
from livebeat.journal.entries import Entry
from livebeat.repertoire.songs import Song
from livebeat.replay.comparison import SAME_SECONDS
from livebeat.replay.dry_clock import DryClock
from livebeat.replay.dry_cues import DryCues
from livebeat.runtime.clock.main import ENGINE_SILENT_SECONDS
from livebeat.runtime.engine.pipeline_runner import PipelineRunner
from livebeat.timeline import BeatEvent, State


@dataclass
class _News:
    """What the tracker has come to, and the run time at which the clock gets it."""

    arrival: float
    what: BeatEvent | Entry


class Player:
    """What the tracker decides waits until `deliver`, so that a replay can say when it arrived."""

    def __init__(self, songs: Sequence[Song]) -> None:
        self.runner: PipelineRunner | None = None
        self.began = 0.0
        """The run time of the runner's first sample."""
        self.clock = DryClock(DryCues(songs))
        self.listeners: list[Callable[[BeatEvent, float], None]] = []
        """Each is given every event in run time, with its arrival at the clock."""
        self._songs = songs
        self._news: deque[_News] = deque()
        self._state, self._song_index = State.NO_SIGNAL, -1

    @property
    def now(self) -> float:
        """The run time that the tracker has reached."""
        return self.began + (self.runner.pipeline.time if self.runner else 0.0)

    def begin(self, runner: PipelineRunner, time: float) -> Iterator[Entry]:
        """Put a new tracker in. What the last had yet to deliver is lost with it."""
        self._news.clear()
        if not self.runner:
            self._note_song(0, 0.0)
        elif time > (silent_from := self.now + ENGINE_SILENT_SECONDS):
            yield from self.clock.lose_confidence(silent_from)
            beating = self.clock.last and self.clock.last.sounding
            self._note_state(State.HOLDING if beating else State.NO_SIGNAL, silent_from)
        self.runner, self.began = runner, time

    def take(self, blocks: Iterable[Samples | int], resumed: bool = True) -> None:
        """Track blocks of samples. A number stands for so many frames of lost input.

        A new engine tells nothing until it has `resumed` from its checkpoint.
        """
        runner = self.runner
        assert runner
        for block in blocks:
            before = self.now
            events = runner.fill(block) if isinstance(block, int) else runner.process(block)
            if resumed:
                # While a run waits for its first input, its clock stays at 0.
                waiting = runner.pipeline.input_lost and not (
                    self.began or self.clock.last or events
                )
                self._note_song(runner.pipeline.choices.song_index, 0.0 if waiting else before)
                self._note_state(runner.pipeline.state, 0.0 if waiting else before)
                for event in events:
                    self._news.append(_News(before, event.at(event.timeline.time + self.began)))

    def deliver(self, known: BeatEvent | None = None, arrival: float = 0.0) -> Iterator[Entry]:
        """Pass the news to the clock. If it has a `known` event, stop there, with its `arrival`."""
        while self._news:
            news = self._news.popleft()
            if isinstance(news.what, Entry):
                yield from self.clock.play_until(news.arrival)
                yield news.what
                continue
            found = known and abs(known.timeline.time - news.what.timeline.time) < SAME_SECONDS
            for listener in self.listeners:
                listener(news.what, arrival if found else news.arrival)
            yield from self.clock.add(news.what, arrival if found else news.arrival)
            if found:
                return

    def _note_song(self, index: int | None, time: float) -> None:
        if index is not None and index != self._song_index and index < len(self._songs):
            self._song_index = index
            keys = {"number": index + 1, "name": self._songs[index].name}
            self._news.append(_News(time, Entry("song", time, keys)))

    def _note_state(self, state: State, time: float) -> None:
        if state is not self._state:
            self._state = state
            self._news.append(_News(time, Entry("state", time, {"state": state})))
