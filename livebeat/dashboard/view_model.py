"""All that the screen shows: the newest snapshot, and what is remembered of earlier ones."""

from collections import deque

from rich.style import Style

from livebeat.dashboard import theme
from livebeat.dashboard.lamps import Lamps
from livebeat.runtime.ipc.condition import Condition
from livebeat.runtime.ipc.shown_place import ShownPlace, shown_place
from livebeat.runtime.ipc.status import Snapshot
from livebeat.timeline import State

HISTORY_SECONDS = 60
HISTORY_POINTS = 120
_STATE_STYLES = {
    State.NO_SIGNAL: theme.BAD,
    State.LISTENING: theme.ACCENT,
    State.LOCKED: theme.GOOD,
    State.HOLDING: theme.WARNING,
}


class View(Condition):
    """Times are on the run's monotonic clock."""

    def __init__(self, is_monitor: bool) -> None:
        super().__init__()
        self.is_monitor = is_monitor
        self.offline = ""
        """Why a monitor has no status from the run, or empty."""
        self.lamps = Lamps()
        self.history: deque[tuple[float | None, float | None]] = deque(
            [(None, None)] * HISTORY_POINTS, HISTORY_POINTS
        )
        """The tempo and the confidence, oldest first."""
        self.pressed = ""
        """The key that the footer lights up."""
        self.footer_turns = 0
        """How often the footer has been turned to its next page."""

    def update(self, snapshot: Snapshot | str, now: float) -> None:
        """Take in a snapshot, or the reason why there is none. Stale values are cleared."""
        self.offline = snapshot if isinstance(snapshot, str) else ""
        if isinstance(snapshot, str):
            snapshot = Snapshot(input_trouble=snapshot, log=self.snapshot.log)
        before = self._last_update(now)
        self.take(snapshot, now)
        self.lamps.update(snapshot.event)
        self._remember(before, now)

    def _remember(self, before: float, now: float) -> None:
        step = HISTORY_SECONDS / HISTORY_POINTS
        if due := min(int(now // step - before // step), HISTORY_POINTS):
            self.history.extend([(None, None)] * (due - 1))
            self.history.append((self.bpm, None if self.offline else self.confidence))

    @property
    def place(self) -> ShownPlace:
        """At the beat that has sounded last, so that the bar changes with the lamps."""
        return shown_place(self.snapshot, self.lamps.beat)

    @property
    def state_label(self) -> str:
        return "OFFLINE" if self.offline else self.snapshot.state.upper()

    @property
    def state_style(self) -> Style:
        return _STATE_STYLES[self.snapshot.state]
