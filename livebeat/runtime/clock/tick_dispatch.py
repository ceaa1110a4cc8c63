"""Hands one output its ticks as they fall due, and says how long to sleep until the next."""

import math
from collections import deque

from livebeat.outputs.base import TICK_CLEARANCE, Output, TimedEvent
from livebeat.outputs.tick_scheduler import SHORTEST_GAP, Scheduler, Tick
from livebeat.runtime.clock.cue_runner import CueRunner
from livebeat.timeline import State

REPORT_SECONDS = 1.0
_IDLE_SECONDS = 0.25
_OFFSET_STEP_BEATS = 0.2
"""A new offset is reached by this much on each beat, so that no beat is skipped or repeated."""

Status = tuple[State, float]
"""The tracker's state, and its confidence from 0 to 1."""


class TickDispatcher:
    """All times are on the output's clock, `Output.now`. It blocks only inside the output."""

    def __init__(
        self, output: Output, lateness: deque[float], cues: CueRunner | None = None
    ) -> None:
        """The seconds by which each tick was late are added to `lateness`."""
        self._output, self._lateness = output, lateness
        self._scheduler = Scheduler(output.ticks_per_beat)
        self._reported: State | None = None
        self._report_at = self._decided_until = -math.inf
        self._offset_seconds, self._sounding = 0.0, False
        self._muted, self._playing = output.muted, False
        self._cues = cues or CueRunner(output)
        self._blackout: bool | None = None
        """As the output was last told."""

    def set_muted(self, muted: bool) -> None:
        """The user's mute. An output that is `only_playing` is also muted while stopped."""
        output = self._output
        self._muted = output.muted_by_user = muted
        stopped = output.only_playing and not self._playing
        silent = muted or stopped or bool(self._blackout and output.rests_in_blackout)
        if silent != output.muted:
            output.set_muted(silent)

    def set_blackout(self, dark: bool | None) -> None:
        """None until the first blackout. A muted output is told when its mute ends."""
        if dark is not None and dark != self._blackout and not self._muted:
            self._blackout = dark
            self.set_muted(self._muted)
            self._output.set_blackout(dark)

    def add(self, timed: TimedEvent) -> None:
        output, now = self._output, self._output.now()
        most = _OFFSET_STEP_BEATS * timed.event.timeline.period if self._sounding else math.inf
        change = output.offset_ms / 1000 - self._offset_seconds
        self._offset_seconds += min(max(change, -most), most)
        self._sounding = timed.event.sounding
        self._decided_until = output.beat_time(timed) + self._offset_seconds + output.lag
        self._scheduler.add(timed.event.at(self._decided_until), now)
        if not output.muted:
            output.foresee(timed.event)

    def step(self, status: Status) -> float:
        """Play the ticks that are due, if any, and return the seconds until the next step."""
        cue_wait = self._cues.step()
        output, now = self._output, self._output.now()
        tick, wait = self._next_tick(now)
        if tick and self._is_due(tick, wait):
            if output.only_playing:
                self._follow_transport(tick.event.song_beat is not None)
            self._play(self._take_run(tick, now))
            wait = 0.0
        else:
            wait = min(wait, cue_wait)
            if output.frame_at < math.inf:
                wait = min(wait, self._play_frame(now))
            if tick and output.every_tick:
                return wait  # A report may be slow, so it is left until just after a tick.
        if status[0] is not self._reported or now >= self._report_at:
            output.report(*status)
            self._reported, self._report_at = status[0], now + REPORT_SECONDS
            return 0.0
        return min(wait, self._report_at - now)

    def _follow_transport(self, playing: bool) -> None:
        stopping, self._playing = self._playing and not playing, playing
        self.set_muted(self._muted)
        if stopping and not self._muted:
            self._output.play_stop()

    def _play(self, run: list[Tick]) -> None:
        output = self._output
        cues_first = output.cues_before_beat or output.muted
        for beat in (tick for tick in run if cues_first and not tick.index):
            self._cues.play(beat, self._muted)
        for played in () if output.muted else output.play_run(run):
            self._lateness.append(max(output.now() - played.time, 0.0))
            if not (cues_first or played.index):
                self._cues.play(played, self._muted)

    def _play_frame(self, now: float) -> float:
        """Play a frame if one is due, and no tick is near. Return the seconds to wait."""
        due, next_beat_time = max(self._output.frame_at, now), math.inf
        if tick := self._scheduler.peek(now):
            next_beat_time = tick.next_beat_time if tick.index else tick.time
            gap = tick.event.timeline.period / self._output.ticks_per_beat
            into_clearance = (due - tick.time + TICK_CLEARANCE) % gap
            due += max(2 * TICK_CLEARANCE - into_clearance, 0.0)
        if due > now:
            return due - now
        self._output.play_frame(next_beat_time)
        return 0.0

    def _next_tick(self, now: float) -> tuple[Tick | None, float]:
        """The next tick to play, if it is known yet, and the seconds until it is due."""
        output, scheduler = self._output, self._scheduler
        tick = scheduler.peek(now)
        if output.every_tick:
            wait = tick.time - output.lead_for(tick) - now if tick else math.inf
            return tick, min(wait, _IDLE_SECONDS)
        # An output that takes only beats still steps through the ticks between them, so that its
        # beats fall at the same times as every other output's.
        while tick and tick.index and tick.time - output.lead <= now:
            scheduler.advance(tick)
            tick = scheduler.peek(now)
        if tick and tick.index:
            return None, max(tick.next_beat_time, tick.time) - output.lead - now
        return tick, tick.time - output.lead - now if tick else math.inf

    def _is_due(self, tick: Tick, wait: float) -> bool:
        return wait <= 0 or (wait <= self._output.reach and self._is_settled(tick))

    def _take_run(self, first: Tick, now: float) -> list[Tick]:
        """Take a tick, and those after it that are settled and within `Output.reach`."""
        self._scheduler.advance(first)
        run = [first]
        while self._output.reach:
            tick, wait = self._next_tick(now)
            if not tick or wait > self._output.reach or not self._is_settled(tick):
                break
            self._scheduler.advance(tick)
            run.append(tick)
        return run

    def _is_settled(self, tick: Tick) -> bool:
        """Whether no new event can move this tick any more.

        The next beat's event arrives in the second half of a beat, and respaces the ticks that
        remain. So a tick is settled if it is in the first half, or once that event has come.
        """
        if 0 < tick.index <= self._output.ticks_per_beat // 2:
            return tick.event.sounding
        return tick.event.sounding and tick.time < self._decided_until + SHORTEST_GAP
