"""The performer's controls that change the pulse itself. Values have been checked."""

from dataclasses import replace

from livebeat.timeline import State, Timeline
from livebeat.tracking.committee import Committee
from livebeat.tracking.conductor import Conductor
from livebeat.tracking.taps import Taps
from livebeat.tracking.wishes import Given, Wishes
from livebeat.values import FASTEST_BPM, SLOWEST_BPM


class Controls:
    def __init__(self, conductor: Conductor, committee: Committee) -> None:
        self._conductor, self._committee = conductor, committee
        self._taps = Taps()

    def tap(self, time: float, now: float) -> None:
        conductor = self._conductor
        if not (grid := self._taps.add(time)):
            return
        low, high = conductor.options.bpm_range
        if len(self._taps) == 2 and conductor.state is State.LOCKED and not low <= grid.bpm <= high:
            return  # More likely two slips of a foot.
        conductor.wishes.expect(None)
        self._committee.seed(grid)
        self._give(Given(grid, level=True, phase=True), now)

    def one(self, time: float) -> None:
        conductor = self._conductor
        if given := conductor.wishes.given:
            conductor.wishes.given = replace(given, one=time, bar=True)
        elif coming := self._coming():
            conductor.bar.set_one(-1 - round(coming.beat_at(time)), chosen=True)

    def set_bpm(self, bpm: float, now: float) -> None:
        self._conductor.wishes.expect(bpm)
        if coming := self._coming():
            self._committee.seed(grid := replace(coming, bpm=bpm))
            self._give(Given(grid, level=True), now)
        else:
            self._committee.anchor(60 / bpm)

    def scale(self, factor: float, now: float) -> None:
        """The new pulse shares the old one's first beat of the bar."""
        coming, conductor = self._coming(), self._conductor
        if not coming or not SLOWEST_BPM <= coming.bpm * factor <= FASTEST_BPM:
            return
        one = self._last_one(coming)
        origin = coming.time if one is None else coming.time_of(round(coming.beat_at(one)))
        conductor.wishes.expect(None)
        self._give(Given(Timeline(coming.bpm * factor, 0, origin), level=True, one=one), now)

    def flip(self, now: float) -> None:
        """The bar goes half a beat later, and with the next flip comes back."""
        wishes = self._conductor.wishes
        if coming := self._coming():
            step = coming.period * (-0.5 if wishes.flipped else 0.5)
            grid, one = replace(coming, time=coming.time + step), self._last_one(coming)
            wishes.flipped = not wishes.flipped
            self._give(Given(grid, phase=True, one=None if one is None else one + step), now)

    def apply_range(self) -> None:
        conductor = self._conductor
        low, high = conductor.options.bpm_range
        self._committee.set_range(low, high)
        if conductor.follower and not low <= 60 / conductor.follower.period <= high:
            conductor.follower.start_afresh()
            conductor.wishes.expect(None)
            self._committee.anchor(None)

    def new_song(self, now: float) -> None:
        """A song that is only being held is over. One that is playing runs into the next."""
        conductor = self._conductor
        wishes = conductor.wishes
        over = wishes.ceasing or (conductor.state is State.HOLDING and not wishes.held)
        conductor.wishes = Wishes(held=wishes.held, ceasing=over)
        conductor.new_song(now, keep_seconds=0)

    def cease(self, now: float) -> None:
        """End the beats at once, and undo every control."""
        conductor = self._conductor
        conductor.wishes = Wishes(ceasing=True)
        conductor.transport.armed = conductor.options.autostart
        conductor.new_song(now, keep_seconds=0)

    def _give(self, given: Given, now: float) -> None:
        self._conductor.wishes.give(given, now)
        self._conductor.next_review = now

    def _last_one(self, coming: Timeline) -> float | None:
        given, bar = self._conductor.wishes.given, self._conductor.bar
        return given.one if given else coming.time_of(-(bar.position % bar.beats_per_bar))

    def _coming(self) -> Timeline | None:
        """The pulse in the audio's time. Beat 0 is the next that will be decided."""
        given, follower = self._conductor.wishes.given, self._conductor.follower
        if not follower or self._conductor.wishes.ceasing:
            return given.grid if given else None
        due = follower.steering.time + follower.period
        if not given:
            return Timeline(60 / follower.period, 0, due)
        return Timeline(given.grid.bpm, 0, given.grid.time_of(round(given.grid.beat_at(due))))
