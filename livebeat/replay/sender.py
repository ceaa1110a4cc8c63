"""Plays a replay's beats to outputs, in real time."""

import time
from collections.abc import Callable, Sequence

from livebeat.config.settings import Settings
from livebeat.levels.history import LevelHistory
from livebeat.outputs.base import TimedEvent
from livebeat.outputs.cue_routing import route_cues
from livebeat.outputs.factory import build_outputs
from livebeat.repertoire.songs import Song
from livebeat.runtime.clock.output_set import OutputSet
from livebeat.timeline import BeatEvent, State
from livebeat.values.clock_time import clock_time

_OPENING_SECONDS = 1.0
_CLOSING_SECONDS = 1.0


class Sender:
    """All is tracked first, so that tracking does not delay a tick."""

    def __init__(self, settings: Settings, songs: Sequence[Song]) -> None:
        """The cues of `songs` are sent too, so they must be the user's own."""
        self._outputs = build_outputs(settings)
        self._songs = route_cues(songs, self._outputs)
        self._early_seconds = -min([0.0, *(each.offset_ms for each in self._outputs)]) / 1000
        self._events: list[tuple[BeatEvent, float]] = []

    def add(self, event: BeatEvent, arrival: float) -> None:
        self._events.append((event, arrival))

    def play(self, seconds: float, report: Callable[[str], None]) -> None:
        """Return after `seconds`. The receivers are stopped then, or at an interrupt."""
        outputs = OutputSet(LevelHistory(lambda: iter(())))
        outputs.songs = self._songs
        try:
            outputs.replace(self._outputs)
            origin = time.monotonic() + 2 * _OPENING_SECONDS
            _sleep_until(origin - _OPENING_SECONDS)
            for each in outputs.health():
                report(f"{each.name} is {'sending' if each.healthy else f'down: {each.detail}'}")
            report(f"playing for {clock_time(seconds)}. Ctrl-C ends it.")
            for event, arrival in self._events:
                _sleep_until(origin + arrival - self._early_seconds)
                outputs.post((_state_of(event), event.confidence))
                outputs.post(TimedEvent(event.at(origin + event.timeline.time), origin))
            _sleep_until(origin + seconds)
        finally:
            outputs.close(_CLOSING_SECONDS)


def _state_of(event: BeatEvent) -> State:
    if not event.sounding:
        return State.LISTENING
    return State.LOCKED if event.confidence else State.HOLDING


def _sleep_until(host_time: float) -> None:
    time.sleep(max(host_time - time.monotonic(), 0))
