"""The tracker, with what the engine needs beyond the public interface."""

from numpy.typing import ArrayLike

from livebeat.control.commands import Command
from livebeat.runtime.members import describe_members
from livebeat.runtime.snapshot import Tracking
from livebeat.timeline import Cue
from livebeat.tracker import Tracker
from livebeat.tracking.wishes import Wishes

_COMMANDED_SETTINGS = ("bpm_range", "beats_per_bar", "offset")


class LiveTracker(Tracker):
    def cues(self, block: ArrayLike) -> list[Cue]:
        """Like `process`, with all that the clock needs to know of each beat."""
        return self._cues(block)

    @property
    def next_review(self) -> float:
        """No cue comes before this much audio has been taken in, unless a command is given."""
        return self._conductor.next_review

    @property
    def obeying(self) -> bool:
        """Whether a pulse that the performer gave is waiting for the next beat."""
        return self._conductor.wishes.given is not None

    @property
    def deaf(self) -> bool:
        """Whether it is being fed silence in place of an input. No hold then runs out."""
        return self._conductor.deaf

    @deaf.setter
    def deaf(self, deaf: bool) -> None:
        self._conductor.deaf = deaf

    def look_ahead(self, seconds: float) -> None:
        """Decide each beat early enough to cover this much latency."""
        self._conductor.lookahead = seconds

    def resume(self, cue: Cue | None, before: Tracking) -> None:
        """Go on from where an earlier engine left off. The cue is in this tracker's time."""
        conductor = self._conductor
        conductor.wishes = Wishes(
            nudge=before.nudge_ms / 1000, held=before.held, ceasing=before.ceasing
        )
        conductor.transport.armed = before.armed
        conductor.transport.restarting = before.starting
        if before.expected_bpm:
            self.set_bpm(before.expected_bpm)  # With no beats going yet, it is only expected.
        if cue:
            conductor.resume(cue, self.time)
        if follower := conductor.follower:
            follower.level_chosen = "level" in before.chosen
            follower.phase_chosen = "phase" in before.chosen
            conductor.bar.chosen = "bar" in before.chosen

    def reset(self) -> None:
        """On stage, time goes on, and the clock must be told that the beats have ended."""
        self._controls.cease(self.time)

    def apply(self, command: Command, time: float) -> None:
        """Carry out a command that was given at a time."""
        method = getattr(self, command.name)
        if command.name in ("tap", "one"):
            method(time)
        elif command.value is None and not command.name.startswith("set_"):
            method()
        else:
            method(command.value)

    def tracking(self, peak_db: float, detailed: bool) -> Tracking:
        conductor = self._conductor
        settings = {name: getattr(conductor.options, name) for name in _COMMANDED_SETTINGS}
        chosen = {
            "level": conductor.follower and conductor.follower.level_chosen,
            "phase": conductor.follower and conductor.follower.phase_chosen,
            "bar": conductor.bar.chosen,
        }
        return Tracking(
            bpm=self.bpm,
            confidence=self.confidence,
            members=describe_members(self._committee, detailed),
            peak_db=peak_db,
            held=conductor.wishes.held,
            armed=conductor.transport.armed,
            nudge_ms=1000 * conductor.wishes.nudge,
            chosen=[name for name, settled in chosen.items() if settled],
            settings=settings,
            expected_bpm=conductor.wishes.expected_bpm,
            starting=conductor.transport.restarting,
            ceasing=conductor.wishes.ceasing,
        )
