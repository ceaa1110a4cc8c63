"""One method for each of the performer's commands. The callers have checked the values."""

from collections.abc import Callable
from dataclasses import replace

from livebeat.timeline import State, Timeline
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.decision.state_machine import LockStateMachine
from livebeat.tracking.performer.overrides import ForcedGrid, Overrides
from livebeat.tracking.performer.tap_tempo import Taps
from livebeat.values.validation import FASTEST_BPM, SLOWEST_BPM

NUDGE_STEP_MS = 10
_NUDGE_LIMIT_SECONDS = 0.25


class Controls:
    def __init__(
        self, machine: LockStateMachine, committee: Committee, now: Callable[[], float]
    ) -> None:
        self._now = now
        self._machine, self._committee = machine, committee
        self._taps = Taps()

    def tap(self, time: float) -> None:
        machine = self._machine
        if not (grid := self._taps.add(time)):
            return
        low, high = machine.options.bpm_range
        if len(self._taps) == 2 and machine.state is State.LOCKED and not low <= grid.bpm <= high:
            return  # More likely two slips of a foot.
        machine.overrides.expect(None)
        self._committee.seed(grid)
        self._give(ForcedGrid(grid, level=True, phase=True))

    def one(self, time: float) -> None:
        machine = self._machine
        if given := machine.overrides.given:
            machine.overrides.given = replace(given, one=time, bar=True)
        elif coming := self._coming():
            machine.bar.set_one(-1 - round(coming.beat_at(time)), chosen=True)
            machine.transport.place()
            machine.doubt = None

    def set_bpm(self, bpm: float) -> None:
        self._machine.overrides.expect(bpm)
        if coming := self._coming():
            self._committee.seed(grid := replace(coming, bpm=bpm))
            self._give(ForcedGrid(grid, level=True))
        else:
            self._committee.anchor(60 / bpm)

    def _scale(self, factor: float) -> None:
        """The new pulse shares the old one's first beat of the bar."""
        coming, machine = self._coming(), self._machine
        if not coming or not SLOWEST_BPM <= coming.bpm * factor <= FASTEST_BPM:
            return
        one = self._last_one(coming)
        origin = coming.time if one is None else coming.time_of(round(coming.beat_at(one)))
        machine.overrides.expect(None)
        self._give(ForcedGrid(Timeline(coming.bpm * factor, 0, origin), level=True, one=one))

    def flip(self) -> None:
        """The bar goes half a beat later, and with the next flip comes back."""
        overrides = self._machine.overrides
        if coming := self._coming():
            step = coming.period * (-0.5 if overrides.flipped else 0.5)
            grid, one = replace(coming, time=coming.time + step), self._last_one(coming)
            overrides.flipped = not overrides.flipped
            self._give(ForcedGrid(grid, phase=True, one=None if one is None else one + step))

    def half(self) -> None:
        self._scale(0.5)

    def double(self) -> None:
        self._scale(2)

    def third(self) -> None:
        self._scale(1 / 3)

    def triple(self) -> None:
        self._scale(3)

    def nudge(self, ms: float) -> None:
        total = self._machine.overrides.nudge + ms / 1000
        self._machine.overrides.nudge = min(max(total, -_NUDGE_LIMIT_SECONDS), _NUDGE_LIMIT_SECONDS)

    def earlier(self) -> None:
        self.nudge(-NUDGE_STEP_MS)

    def later(self) -> None:
        self.nudge(NUDGE_STEP_MS)

    def hold(self, on: bool) -> None:
        self._machine.overrides.held = on

    def start(self) -> None:
        self._machine.transport.start()

    def stop(self) -> None:
        self._machine.transport.armed = False

    def set_beats_per_bar(self, beats_per_bar: int | None) -> None:
        self._machine.options = replace(self._machine.options, beats_per_bar=beats_per_bar)
        self._machine.bar.set_meter(beats_per_bar)
        self._machine.transport.place()

    def set_count_in_bars(self, bars: int) -> None:
        self._machine.options = replace(self._machine.options, count_in_bars=bars)

    def set_offset(self, ms: float) -> None:
        self._machine.options = replace(self._machine.options, offset=ms)

    def set_responsiveness(self, responsiveness: float) -> None:
        self._machine.options = replace(self._machine.options, responsiveness=responsiveness)

    def set_range(self, bpm_range: tuple[float, float]) -> None:
        machine = self._machine
        machine.options = replace(machine.options, bpm_range=bpm_range)
        low, high = machine.options.bpm_range
        self._committee.set_range(low, high)
        if machine.follower and not low <= 60 / machine.follower.period <= high:
            machine.follower.level_chosen = machine.follower.phase_chosen = False
            machine.song.unsettle(self._now())
            machine.transport.place()
            machine.overrides.expect(None)
            self._committee.anchor(None)

    def new_song(self) -> None:
        """A song that is only being held is over. One that is playing runs into the next."""
        machine = self._machine
        overrides = machine.overrides
        over = overrides.ceasing or (machine.state is State.HOLDING and not overrides.held)
        machine.overrides = Overrides(held=overrides.held, ceasing=over)
        machine.new_song(self._now(), keep_seconds=0)

    def reset(self) -> None:
        """End the beats at once, and undo every control."""
        machine = self._machine
        machine.overrides = Overrides(ceasing=True)
        machine.transport.armed = machine.options.autostart
        machine.new_song(self._now(), keep_seconds=0)

    def _give(self, given: ForcedGrid) -> None:
        self._machine.overrides.give(given, self._now())
        self._machine.next_review = self._now()

    def _last_one(self, coming: Timeline) -> float | None:
        given, bar = self._machine.overrides.given, self._machine.bar
        return given.one if given else coming.time_of(-(bar.position % bar.beats_per_bar))

    def _coming(self) -> Timeline | None:
        """The pulse in the audio's time. Beat 0 is the next that will be decided."""
        given, follower = self._machine.overrides.given, self._machine.follower
        if not follower or self._machine.overrides.ceasing:
            return given.grid if given else None
        due = follower.filters.time + follower.period
        if not given:
            return Timeline(60 / follower.period, 0, due)
        return Timeline(given.grid.bpm, 0, given.grid.time_of(round(given.grid.beat_at(due))))
