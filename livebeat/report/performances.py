"""Divides a show's journal into its performances."""

import math

from livebeat.journal.entries import Entry
from livebeat.report.model import Performance, Span
from livebeat.timeline import State

_COMMAND_REACH_SECONDS = 10.0
"""A Start or a Stop waits for the next bar, which comes at most this long after its command."""
_ONE_HOLD_SECONDS = 2.0
"""Holds that are this close count as one."""
_ONE_RUN_SECONDS = 0.5
"""A beat that is up to this much later than its tempo foretold is no gap in the transport."""
_UNTOLD = ("state", "phrase", "end")


class Performances:
    """Give it every entry, in their order. It keeps a few bytes for each beat."""

    def __init__(self) -> None:
        self.played: list[Performance] = []
        self.waiting: list[Entry] = []
        """Entries that belong to the performance of the next beat."""
        self.seconds = 0.0
        self._present: Performance | None = None
        self._playing = False
        """Whether the receivers are running."""
        self._held_since: float | None = None
        self._commanded_at = -math.inf
        """The time of the last command that starts or stops the receivers within a song."""

    def take(self, entry: Entry) -> None:
        self.seconds = max(self.seconds, entry.time)
        commanded = entry.time - self._commanded_at < _COMMAND_REACH_SECONDS
        if entry.event not in (*_UNTOLD, "beat"):
            self.waiting.append(entry)
        match entry.event:
            case "beat":
                self._take_beat(entry)
            case "state" if entry["state"] == State.HOLDING:
                self._held_since = entry.time
            case "state" if entry["state"] == State.LOCKED:
                self._end_hold(entry.time)
            case "command" if entry["name"] in ("start", "stop", "locate") and not entry["error"]:
                self._commanded_at = entry.time
            case "start":
                if self._playing and not commanded:
                    self._close(entry.time, "next")
                self._playing = True
            case "stop":
                self._playing = False
                if not commanded:
                    self._close(entry.time, "next", inclusive=True)
            case "end":
                self._close(entry.time, "ceased", inclusive=True)
                if self.played and self.played[-1].end == entry.time:
                    self.played[-1].ending = "ceased"
                self._held_since = None

    def finish(self) -> None:
        """The last Stop is that of the run's end, unless beats had ceased."""
        self._close(self.seconds, "cut", inclusive=True)
        if self.played and self.played[-1].ending == "next":
            self.played[-1].ending = "cut"

    def _take_beat(self, beat: Entry) -> None:
        if self._present and beat["song"] and self._present.name not in (None, beat["song"]):
            self._close(beat.time, "next")
        if not (present := self._present):
            self.played.append(present := Performance())
            self._present = present
        present.name = beat["song"] or present.name
        present.times.append(beat.time)
        present.bpms.append(beat["bpm"])
        present.confidences.append(beat["confidence"])
        present.bars.append(beat["bar"])
        if beat["song_beat"] is not None:
            joined = present.running and present.running[-1].end > beat.time - _ONE_RUN_SECONDS
            start = present.running.pop().start if joined else beat.time
            present.running.append(Span(start, beat.time + 60 / beat["bpm"]))
        present.entries += self.waiting
        self.waiting = []

    def _end_hold(self, time: float) -> None:
        since, self._held_since = self._held_since, None
        if since is None or not (present := self._present):
            return
        if present.holds and since - present.holds[-1].end < _ONE_HOLD_SECONDS:
            since = present.holds.pop().start
        if time > (since := max(since, present.start)):
            present.holds.append(Span(since, time))

    def _close(self, time: float, ending: str, inclusive: bool = False) -> None:
        """With `inclusive`, the entries of this very moment are the present performance's too."""
        if not (present := self._present):
            return
        held = self._held_since is not None
        self._end_hold(time)
        self._held_since = time if held else None
        own = [each for each in self.waiting if inclusive or each.time < time]
        present.entries += [each for each in own if each.event != "song"]
        self.waiting = [each for each in self.waiting if each not in own or each.event == "song"]
        present.end, present.ending, self._present = time, ending, None
