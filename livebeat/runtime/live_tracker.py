"""The tracker, with what the engine needs beyond the public interface."""

import numpy as np
from numpy.typing import ArrayLike

from livebeat.control.commands import Command
from livebeat.runtime.snapshot import TRACE_POINTS, TRACE_SECONDS, Member, Tracking
from livebeat.timeline import Cue
from livebeat.tracker import Tracker

_COMMANDED_SETTINGS = ("bpm_range", "beats_per_bar", "offset")


class LiveTracker(Tracker):
    def cues(self, block: ArrayLike) -> list[Cue]:
        """Like `process`, with all that the clock needs to know of each beat."""
        return self._cues(block)

    def look_ahead(self, seconds: float) -> None:
        """Decide each beat early enough to cover this much latency."""
        self._conductor.lookahead = seconds

    def resume(self, cue: Cue | None, before: Tracking) -> None:
        """Go on from where an earlier engine left off. The cue is in this tracker's time."""
        self.hold(before.held)
        self._conductor.transport.armed = before.armed
        self._conductor.wishes.nudge = before.nudge_ms / 1000
        if cue:
            self._conductor.resume(cue, self.time)
        if follower := self._conductor.follower:
            follower.level_chosen = "level" in before.chosen
            follower.phase_chosen = "phase" in before.chosen
            self._conductor.bar.chosen = "bar" in before.chosen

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
        members = [self._member(n, detailed) for n in range(len(self._committee.names))]
        settings = {name: getattr(conductor.options, name) for name in _COMMANDED_SETTINGS}
        chosen = {
            "level": conductor.follower and conductor.follower.level_chosen,
            "phase": conductor.follower and conductor.follower.phase_chosen,
            "bar": conductor.bar.chosen,
        }
        return Tracking(
            bpm=self.bpm,
            confidence=self.confidence,
            members=members,
            peak_db=peak_db,
            held=conductor.wishes.held,
            armed=conductor.transport.armed,
            nudge_ms=1000 * conductor.wishes.nudge,
            chosen=[name for name, settled in chosen.items() if settled],
            settings=settings,
        )

    def _member(self, index: int, detailed: bool) -> Member:
        committee = self._committee
        guess, agents = committee.guess(index), committee.agents[index]
        alive = agents["period"] > 0
        trace, guesses = [], []
        if detailed:
            frames = TRACE_POINTS * round(TRACE_SECONDS * committee.frame_rate / TRACE_POINTS)
            recent = np.arange(committee.now + 1 - frames, committee.now + 1)
            curve = committee.curves["values"][index].take(recent, mode="wrap").astype(float)
            trace = curve.reshape(TRACE_POINTS, -1).max(axis=1).round(1).tolist()
            weights = committee.pools["weights"][index][agents["period"][alive].round().astype(int)]
            scores = agents["score"][alive].clip(0) * weights  # As the referee weighs them.
            bpms = 60 * committee.frame_rate / agents["period"][alive]
            guesses = np.c_[bpms, scores / scores.max(initial=1e-9)].round(2).tolist()
        return Member(
            committee.names[index],
            60 / guess.period if guess else None,
            int(alive.sum()),
            float(committee.agreement[index]),
            index == committee.leader,
            trace,
            guesses,
        )
