"""What the dashboard and the phone page make of a run's snapshots: the level, faults and doubts."""

import math
from dataclasses import replace

from livebeat.backends.microphone import permission_advice
from livebeat.backends.midi_ports import VIRTUAL_NAME
from livebeat.journal.clipping import CLIPPING_DB
from livebeat.runtime.ipc.status import OutputHealth, Snapshot, Tracking

SILENT_DB = -70.0
HOT_DB = -3.0
DOUBTS = {
    "one": "the one may be wrong: press {} on the first beat of a bar",
    "flip": "this may be the off-beat: {} flips it",
    "half": "this may be twice too fast: {} halves it",
    "double": "this may be half the tempo: {} doubles it",
    "third": "this may be three times too fast: {} takes a third",
    "triple": "this may be a third of the tempo: {} triples it",
}
"""Advice for each `Tracking.doubt`, with a place for the key or the button that mends it."""
_LEVEL_RATIOS = {"half": 1 / 2, "double": 2, "third": 1 / 3, "triple": 3}
_SILENCE_SECONDS = 2.0
_CLIP_SHOWN_SECONDS = 2.0
_METER_FALL_DB_PER_SECOND = 20.0
_DEFAULT_OUTPUT = f"MIDI {VIRTUAL_NAME}"
"""The one output that a run has without being asked. If it is asked for, it is `required`."""


class Condition:
    """The newest snapshot, and what is remembered of earlier ones. Times are in seconds."""

    def __init__(self) -> None:
        self.snapshot = Snapshot()
        self.level_db = -math.inf
        self.silent = self.clipping = False
        self._once_healthy: set[str] = set()
        self._updated_at: float | None = None
        self._signal_at = self._clipped_at = -math.inf

    def take(self, snapshot: Snapshot, now: float) -> None:
        """While no audio comes in, what the tracker last said of it is cleared."""
        if snapshot.input_trouble:
            tracking = replace(
                snapshot.tracking,
                bpm=None,
                confidence=0.0,
                doubt=None,
                peak_db=Tracking.peak_db,
                members=[],
            )
            snapshot = replace(snapshot, tracking=tracking)
        self.snapshot = snapshot
        self._once_healthy |= {output.name for output in snapshot.outputs if output.healthy}
        self._measure_level(now)
        self._updated_at = now

    def _last_update(self, now: float) -> float:
        return now if self._updated_at is None else min(self._updated_at, now)

    def _measure_level(self, now: float) -> None:
        peak_db = self.snapshot.tracking.peak_db
        fall_db = (now - self._last_update(now)) * _METER_FALL_DB_PER_SECOND
        self.level_db = max(peak_db, self.level_db - fall_db)
        if peak_db > SILENT_DB:
            self._signal_at = now
        if peak_db >= CLIPPING_DB:
            self._clipped_at = now
        if self.snapshot.input_trouble:
            self.level_db = self._clipped_at = -math.inf
        self.silent = not 0 <= now - self._signal_at < _SILENCE_SECONDS
        self.clipping = 0 <= now - self._clipped_at < _CLIP_SHOWN_SECONDS

    @property
    def bpm(self) -> float | None:
        """The tempo of the beats being sent, even while the engine restarts."""
        event = self.snapshot.event
        return event.timeline.bpm if event and event.sounding else None

    def advice(self, key: str) -> str:
        """On the present doubt, which this key mends. It says so if the range is at fault."""
        tracking = self.snapshot.tracking
        advice = DOUBTS[tracking.doubt or ""].format(key)
        if self.bpm and tracking.settings and tracking.doubt in _LEVEL_RATIOS:
            low, high = tracking.settings["bpm_range"]
            if not low <= (bpm := round(self.bpm * _LEVEL_RATIOS[tracking.doubt])) <= high:
                return f"{advice}. Widen the range to {bpm}"
        return advice

    @property
    def confidence(self) -> float:
        return self.snapshot.tracking.confidence

    @property
    def missed_outputs(self) -> list[OutputHealth]:
        """Unmuted outputs that are down, and were asked for or once worked. Required come first."""
        missed = [
            each
            for each in self.snapshot.outputs
            if not (each.healthy or each.muted)
            and (each.required or each.name != _DEFAULT_OUTPUT or each.name in self._once_healthy)
        ]
        return sorted(missed, key=lambda each: not each.required)

    @property
    def transport(self) -> str:
        """`playing`, `stopping`, `stopped`, `ready`, or nothing while there is no beat to start."""
        event, armed = self.snapshot.event, self.snapshot.tracking.armed
        if event and event.song_beat is not None:
            return "playing" if armed else "stopping"
        if not armed:
            return "stopped"
        return "ready" if self.bpm else ""

    @property
    def fault(self) -> str:
        """The most serious current fault, or an empty string."""
        snapshot = self.snapshot
        if snapshot.input_trouble:
            starting = snapshot.input_trouble in ("starting", "restarting")
            return f"the input is {snapshot.input_trouble}" if starting else snapshot.input_trouble
        if missed := self.missed_outputs:
            more = f" (and {len(missed) - 1} more)" if len(missed) > 1 else ""
            return f"{missed[0].name} is down{more}: {missed[0].detail}"
        for name, why in snapshot.controls_down.items():
            return f"{name} is down: {why}"
        if self.clipping:
            return "the input is clipping. Turn its gain down."
        if self.silent and not self.bpm:
            remedy = f"Check the cable, the gain and the channel.{permission_advice()}"
            return f"nothing is heard on {snapshot.input}. {remedy}"
        return snapshot.recording_trouble
