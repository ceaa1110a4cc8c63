"""The interface that every output implements for the clock process."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from livebeat.config.targets import Target
from livebeat.levels.frame import LevelFrame
from livebeat.levels.history import LevelReader
from livebeat.outputs.tick_scheduler import TICKS_PER_BEAT, Tick
from livebeat.repertoire.cues import Cue
from livebeat.repertoire.songs import Song
from livebeat.timeline import BeatEvent, State

TICK_CLEARANCE = 0.001
"""Seconds either side of a tick in which no frame is begun, so that the tick has the GIL."""
NETWORK_LAG = 0.0004
"""Seconds by which network outputs follow a tick, so that MIDI clock has the GIL first."""


@dataclass(frozen=True, slots=True)
class TimedEvent:
    """A beat event whose time is host time (`time.monotonic`), as the engine sends it."""

    event: BeatEvent
    origin: float
    """The host time of the run's first sample."""
    jack_frame: int | None = None
    """The JACK frame that the beat falls on, if the input is timed by JACK."""


class Output(ABC):
    """One thread calls every method, so a slow output delays only itself.

    No method may hold the GIL for long, as that delays all outputs. Any may raise
    `Unavailable` or OSError: the output is then closed, shown as down, and reopened a little later.
    """

    name: str
    """Shown on the dashboard and in the log. It must be unique in a run."""
    target: Target | None = None
    """Its entry in the settings, if it is in a list."""
    setting = ""
    """The setting that lists it. One that is in no list has `SETTING_offset` and `SETTING_mute`."""
    offset_ms = 0.0
    lag = 0.0
    """Seconds that are added to the time of each of its ticks."""
    muted = False
    """While True, `play` is not called. Once open, it changes only through `set_muted`."""
    only_playing = False
    """Whether it is also to be muted while the transport is stopped."""
    muted_by_user = False
    """Whether `mute` is the cause of `muted`. Only that holds back cues."""
    rests_in_blackout = False
    """Whether it is also to be muted during a blackout."""
    cue_kinds: tuple[str, ...] = ()
    """Each `Cue.kind` that `play_cue` can send."""
    cues_before_beat = False
    """Whether `play_cue` comes before `play`, so that the beat's own message can carry the cue."""
    songs: Sequence[Song] = ()
    """The set list, for timecode. The clock sets this before `open`."""
    ticks_per_beat = TICKS_PER_BEAT
    frame_at = math.inf
    """When `play_frame` is next to be called, on the clock of `now`."""
    wants_levels = False
    """Whether it calls `read_levels`. Levels are measured only while some output does."""
    levels: LevelReader | None = None
    """The clock sets this before `open`."""
    lead = 0.0
    """Seconds before a tick's time that `play` is called. It may change from tick to tick."""
    reach = 0.0
    """Seconds ahead that `play_run` may be given ticks, once no event can move them any more."""
    every_tick = True
    """If False, `play` is called on beats alone."""
    required = False
    """Whether being unavailable at the start is an error, unless the run is headless."""
    detail = ""
    """A few words for the dashboard."""
    trouble = ""
    """Set this to a cause and a remedy to be shown as down while still being played, as UDP is."""
    subscribers: tuple[str, ...] = ()
    """The receivers that the user has connected to a virtual port. `open` connects them again."""
    restarted = False
    """Whether an earlier clock process of this run may have left the receiver playing."""

    @property
    def label(self) -> str | None:
        """The name that the user has given it."""
        return self.target.name if self.target else None

    def take_target(self, target: Target) -> None:
        """Take the keys that every kind of target has."""
        self.target, self.offset_ms, self.muted = target, target.offset, target.mute
        self.only_playing = target.only_playing

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def play(self, tick: Tick) -> None:
        """Send what belongs to a tick. Its time is on the clock of `now`, offset included."""

    def play_run(self, ticks: Sequence[Tick]) -> Iterator[Tick]:
        """Play ticks in turn, and yield each once it has gone."""
        for tick in ticks:
            self.play(tick)
            yield tick

    @abstractmethod
    def close(self) -> None:
        """Send any last messages, such as Stop, and release the port. `open` may have failed."""

    def give_up(self) -> None:  # noqa: B027
        """Release what was kept between attempts to open, as there will be no other soon."""

    def foresee(self, event: BeatEvent) -> None:  # noqa: B027
        """Send what cannot wait for the beat of an event that has just come. Not while muted."""

    def play_frame(self, next_beat_time: float) -> None:  # noqa: B027
        """Send what does not wait for a tick, and move `frame_at` on. It is called when muted too.

        `next_beat_time` is infinite until there has been a beat.
        """

    def set_muted(self, muted: bool) -> None:
        """Override this to leave the receiver at rest, with no note held and no lamp lit."""
        self.muted = muted

    def set_blackout(self, dark: bool) -> None:  # noqa: B027
        """Called when a blackout begins or ends, and after `open` once there has been one."""

    def play_cue(self, cue: Cue, when: float) -> None:
        """Send a cue of one of `cue_kinds`, at a time on the clock of `now` or at once."""
        raise NotImplementedError

    def release_cue(self, cue: Cue) -> None:
        """End a cue's note, or send its `release`."""
        raise NotImplementedError

    def play_stop(self) -> None:  # noqa: B027
        """Stop has just muted it, as it is `only_playing`. Tell the receiver, if that did not."""

    def repeat_stop(self) -> None:  # noqa: B027
        """The performer gave `stop`. Override this to stop a receiver that was started by hand.

        While the transport runs there is nothing to do, as the ticks will bring the stop.
        """

    def read_levels(self) -> LevelFrame:
        """The levels, late by any positive offset. Sound that has yet to come cannot be sent."""
        time = self.now() - max(self.offset_ms, 0) / 1000
        return self.levels.read(time) if self.levels else LevelFrame(time)

    def report(self, state: State, confidence: float) -> None:  # noqa: B027
        """Called when the state changes and once a second, just after a tick if any are due."""

    def lead_for(self, tick: Tick) -> float:
        """`lead` for one tick, for an output that needs more time for some ticks than others."""
        return self.lead

    def now(self) -> float:
        """The output's clock, in seconds. It is host time, unless the output has a better one."""
        return time.monotonic()

    def wait_until(self, when: float) -> None:
        if (early := when - self.now()) > 0:
            time.sleep(early)

    def beat_time(self, timed: TimedEvent) -> float:
        """The time of an event's beat, on the clock of `now`."""
        return timed.event.timeline.time
