"""Sends one output's cues from its own thread, and tells the supervisor what has gone."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence

from livebeat.outputs.base import Output
from livebeat.outputs.cue_player import CueMemory, CuePlayer, Firing
from livebeat.outputs.tick_scheduler import Tick
from livebeat.repertoire.cues import Cue
from livebeat.repertoire.songs import Song
from livebeat.runtime.ipc import messages

RELEASE_SECONDS = 0.1
LATEST_SECONDS = 0.25
"""A momentary cue whose beat is played later than this, as after a freeze, is dropped."""


class CueRunner:
    """It outlives a reopening of its output. The clock's main thread only sets `armed` and asks."""

    def __init__(
        self,
        output: Output,
        songs: Sequence[Song] = (),
        memory: CueMemory | None = None,
        tell: Callable[[messages.Message], None] = lambda message: None,
    ) -> None:
        self.armed = True
        self._output, self._tell = output, tell
        self._player = CuePlayer(songs, output.name, memory or CueMemory())
        self._has_cues = self._player.has_cues
        self._asked: deque[messages.FireCue] = deque()
        self._releases: deque[tuple[float, Cue]] = deque()

    def ask(self, request: messages.FireCue) -> None:
        self._asked.append(request)

    def begin(self) -> None:
        """Call once the output is open. Art-Net sends whole universes, so it needs past values."""
        self._releases.clear()
        if dmx := self._player.memory.dmx:
            values = tuple((int(channel), value) for channel, value in dmx.items())
            self._output.play_cue(Cue(to=self._output.name, at="start", dmx=values), -math.inf)

    def play(self, beat: Tick, muted: bool) -> None:
        if not self._has_cues:
            return
        output, player, event = self._output, self._player, beat.event
        before, late = player.memory, output.now() - beat.time
        host_time, firings = time.monotonic() - late, []
        if muted or not self.armed:
            player.end_song(event, host_time)
        elif output.target and output.target.only_playing and event.song_beat is None:
            firings = player.end_song(event, host_time)
        else:
            firings = player.advance(event, host_time, punctual=late < LATEST_SECONDS)
        self._send(firings, beat.time, before)

    def step(self) -> float:
        """Send the cues that were fired by hand, and releases. Return the seconds to the next."""
        while self._asked:
            if (request := self._asked.popleft()).expires > time.monotonic():
                self._send([request.firing], self._output.now(), self._player.memory)
        while self._releases:
            if (wait := self._releases[0][0] - self._output.now()) > 0:
                return wait
            self._output.release_cue(self._releases.popleft()[1])
        return math.inf

    def release_all(self) -> None:
        while self._releases:
            self._output.release_cue(self._releases.popleft()[1])

    def _send(self, firings: list[Firing], when: float, before: CueMemory) -> None:
        """If the output fails, the cues count as not sent, so their states go on its return."""
        player = self._player
        try:
            for firing in firings:
                self._output.play_cue(cue := player.cue_of(firing), when)
                player.note(firing)
                if cue.note is not None or cue.release is not None:
                    self._releases.append((max(when, self._output.now()) + RELEASE_SECONDS, cue))
        except Exception:
            player.restore(before)
            raise
        if firings or player.memory is not before:
            self._tell(
                messages.CuesSent(self._output.name, firings, player.memory, time.monotonic())
            )
