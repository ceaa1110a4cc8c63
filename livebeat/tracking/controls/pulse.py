"""The commands that correct the pulse, the downbeat and the tempos to consider.

Times are in seconds. A method raises `Refusal` if it cannot be done as things stand.
"""

from dataclasses import replace

from livebeat.errors import Refusal
from livebeat.timeline import State, Timeline
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.decision.state_machine import LockStateMachine
from livebeat.tracking.performer.forced_grid import ForcedGrid
from livebeat.tracking.performer.performer import Performer
from livebeat.tracking.performer.tap_tempo import Taps
from livebeat.values.validation import FASTEST_BPM, SLOWEST_BPM

_NUDGE_LIMIT_MS = 250.0


class PulseControls:
    def __init__(
        self, machine: LockStateMachine, committee: Committee, performer: Performer
    ) -> None:
        self._machine, self._committee, self._performer = machine, committee, performer
        self._taps = Taps()

    def tap(self, time: float, now: float) -> None:
        if not (grid := self._taps.add(time)):
            return
        low, high = self._performer.options.bpm_range
        locked = self._machine.state is State.LOCKED
        if len(self._taps) == 2 and locked and not low <= grid.bpm <= high:
            return  # More likely two slips of a foot. A third tap in time is believed.
        self._performer.choose(expected_bpm=None)
        self._committee.seed(grid)
        self._machine.give(ForcedGrid(grid, level=True, phase=True), now)

    def one(self, time: float) -> None:
        if given := self._performer.given:
            self._performer.given = replace(given, one=time, bar=True)
        else:
            self._machine.set_one(-1 - round(self._going().beat_at(time)))

    def set_tempo(self, bpm: float, now: float) -> None:
        self._performer.choose(expected_bpm=bpm)
        if coming := self._coming():
            self._committee.seed(grid := replace(coming, bpm=bpm))
            self._machine.give(ForcedGrid(grid, level=True), now)
        else:
            self._committee.anchor(60 / bpm)

    def scale(self, factor: float, now: float) -> None:
        """The new pulse shares the old one's downbeat."""
        coming = self._going()
        if not SLOWEST_BPM <= (bpm := coming.bpm * factor) <= FASTEST_BPM:
            raise Refusal(f"that would be {bpm:.0f} BPM, outside {SLOWEST_BPM} to {FASTEST_BPM}.")
        one = self._last_one(coming)
        origin = coming.time if one is None else coming.time_of(round(coming.beat_at(one)))
        self._performer.choose(expected_bpm=None)
        self._machine.give(ForcedGrid(Timeline(bpm, 0, origin), level=True, one=one), now)

    def flip(self, now: float) -> None:
        """The bar goes half a beat later, and with the next flip comes back."""
        coming, flipped = self._going(), self._performer.choices.flipped
        step = coming.period * (-0.5 if flipped else 0.5)
        grid, one = replace(coming, time=coming.time + step), self._last_one(coming)
        self._performer.choose(flipped=not flipped)
        self._machine.give(
            ForcedGrid(grid, phase=True, one=None if one is None else one + step), now
        )

    def nudge(self, ms: float) -> None:
        before = self._performer.choices.nudge_ms
        total = min(max(before + ms, -_NUDGE_LIMIT_MS), _NUDGE_LIMIT_MS)
        if ms and total == before:
            raise Refusal(f"the nudge is at its limit, {before:g} ms. For more, use `set_offset`.")
        self._performer.choose(nudge_ms=total)

    def release_anchor(self) -> None:
        """Let the pools favour no tempo."""
        self._committee.anchor(None)

    def take_meter(self) -> None:
        """Call when the option `beats_per_bar` has been set."""
        self._machine.bar.set_meter(self._performer.options.beats_per_bar)
        self._machine.transport.place()

    def take_range(self, now: float) -> None:
        """Call when the option `bpm_range` has been set. A pulse outside it is given up."""
        machine, (low, high) = self._machine, self._performer.options.bpm_range
        self._committee.set_range(low, high)
        if machine.follower and not low <= 60 / machine.follower.period <= high:
            self._performer.choose(level=False, phase=False, expected_bpm=None)
            machine.history.unsettle(now)
            machine.transport.place()
            self._committee.anchor(None)

    def _last_one(self, coming: Timeline) -> float | None:
        given, bar = self._performer.given, self._machine.bar
        return given.one if given else coming.time_of(-(bar.position % bar.beats_per_bar))

    def _going(self) -> Timeline:
        if not (coming := self._coming()):
            raise Refusal("there are no beats to correct. Wait for the lock, or tap the beat.")
        return coming

    def _coming(self) -> Timeline | None:
        """The pulse in the audio's time. Beat 0 is the next that will be decided."""
        given, follower = self._performer.given, self._machine.follower
        if not follower or self._performer.choices.ceasing:
            return given.grid if given else None
        due = follower.filters.time + follower.period
        if not given:
            return Timeline(60 / follower.period, 0, due)
        return Timeline(given.grid.bpm, 0, given.grid.time_of(round(given.grid.beat_at(due))))
