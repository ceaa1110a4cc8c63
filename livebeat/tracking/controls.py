"""The performer's controls that change the pulse itself. Values have been checked."""

from dataclasses import replace

from livebeat.timeline import Timeline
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
        if grid := self._taps.add(time):
            self._conductor.wishes.expect(None)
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
        given, bar = conductor.wishes.given, conductor.bar
        one = given.one if given else coming.time_of(-(bar.position % bar.beats_per_bar))
        origin = coming.time if one is None else coming.time_of(round(coming.beat_at(one)))
        conductor.wishes.expect(None)
        self._give(Given(Timeline(coming.bpm * factor, 0, origin), level=True, one=one), now)

    def flip(self, now: float) -> None:
        if coming := self._coming():
            self._give(Given(replace(coming, time=coming.time_of(0.5)), phase=True), now)

    def apply_range(self) -> None:
        conductor = self._conductor
        low, high = conductor.options.bpm_range
        self._committee.set_range(low, high)
        if conductor.follower and not low <= conductor.follower.timeline.bpm <= high:
            conductor.follower.start_afresh()
            conductor.wishes.expect(None)
            self._committee.anchor(None)

    def new_song(self, now: float) -> None:
        self._conductor.wishes.expect(None)
        self._conductor.wishes.nudge = 0.0
        self._conductor.new_song(now, keep_seconds=0)

    def cease(self, now: float) -> None:
        """End the beats at once, and undo every control."""
        conductor = self._conductor
        conductor.wishes = Wishes(ceasing=True)
        conductor.transport.armed = conductor.options.autostart
        conductor.new_song(now, keep_seconds=0)

    def _give(self, given: Given, now: float) -> None:
        self._conductor.wishes.give(given, now)
        self._conductor.next_review = now

    def _coming(self) -> Timeline | None:
        """The pulse in the audio's time. Beat 0 is the next that will be decided."""
        given, follower = self._conductor.wishes.given, self._conductor.follower
        if not follower:
            return given.grid if given else None
        due = follower.steering.time + follower.timeline.period
        if not given:
            return Timeline(follower.timeline.bpm, 0, due)
        return Timeline(given.grid.bpm, 0, given.grid.time_of(round(given.grid.beat_at(due))))
