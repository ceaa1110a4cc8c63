"""The log and the JSON events of a run. A closed or blocked stream never holds anything up."""

import logging
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from livebeat.journal.entries import Entry, log_line
from livebeat.terminal.console import printable

_BACKLOG_LINES = 256
_RETRY_SECONDS = 0.05
_KEPT_EVENTS = 50
_LEVELS = {"clipping": logging.WARNING, "section": logging.DEBUG}
"""Of the log's lines about entries. The rest are INFO."""


class Writer:
    """Writes lines to a file descriptor from a thread, and drops them if they back up."""

    def __init__(self, descriptor: int) -> None:
        self.failed = False
        self._descriptor = descriptor
        self._lines: queue.Queue[str | None] = queue.Queue(_BACKLOG_LINES)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def write(self, line: str | None) -> None:
        try:
            self._lines.put_nowait(line)
        except queue.Full:
            self.failed = True

    def close(self) -> None:
        self.write(None)
        self._thread.join(0.2)

    def _run(self) -> None:
        while (line := self._lines.get()) is not None:
            data = f"{line}\n".encode(errors="replace")
            while data:
                try:
                    data = data[os.write(self._descriptor, data) :]
                except BlockingIOError:  # Whoever shares the stream has made it non-blocking.
                    time.sleep(_RETRY_SECONDS)
                except OSError:
                    self.failed, data = True, b""


class _Lines(logging.Handler):
    """Gives each record to a function, as a line that begins with the time of day."""

    def __init__(self, take: Callable[[str], None], level: int, name_levels: bool) -> None:
        super().__init__(level)
        self._take, self._name_levels = take, name_levels

    def emit(self, record: logging.LogRecord) -> None:
        named = self._name_levels and record.levelno != logging.INFO
        level = f"{record.levelname.lower()}: " if named else ""
        clock = logging.Formatter().formatTime(record, "%H:%M:%S")
        self._take(f"{clock} {level}{printable(record.getMessage())}")


class EventLog:
    """Any thread may call its methods."""

    def __init__(self, to_stderr: bool, as_json: bool, level: str = "info") -> None:
        """`level` is the least that is written to stderr."""
        self.events: deque[str] = deque(maxlen=_KEPT_EVENTS)
        """The last lines of the log, for the screens."""
        self.streaming = to_stderr
        self.origin: float | None = None
        """The host time of the run's first sample."""
        self.listeners: list[Callable[[Entry], None]] = []
        """Each is given every entry, and must not block."""
        self._log = Writer(2) if to_stderr else None
        self._json = Writer(1) if as_json else None
        self._held: list[str] | None = []
        self._last: dict[str, object] = {}
        self._lock = threading.Lock()
        # Not from `getLogger`: a handler that a library adds to the root logger might block.
        self._logger = logging.Logger("livebeat.run")
        self._logger.addHandler(_Lines(self.events.append, logging.INFO, name_levels=False))
        least = logging.getLevelNamesMapping()[level.upper()]
        self._logger.addHandler(_Lines(self._write, least, name_levels=True))

    def run_time(self, host_time: float | None = None) -> float:
        """Seconds from the run's first sample to a host time, by default now. Until then, 0."""
        if self.origin is None:
            return 0.0
        return max((time.monotonic() if host_time is None else host_time) - self.origin, 0.0)

    def log(self, text: str, level: int = logging.INFO) -> None:
        """A warning or an error is an entry too, and so is recorded. It must hold no secret."""
        self._logger.log(level, "%s", text)
        if level >= logging.WARNING:
            self.event("warning", text=printable(text))

    def warn(self, text: str) -> None:
        self.log(text, logging.WARNING)

    def progress(self, text: str) -> None:
        """Write a line at once, even before `release`."""
        if self._log:
            self._log.write(text)

    def release(self) -> None:
        """Start writing the log. It is held back at first, so a failed start prints one line."""
        with self._lock:
            held, self._held = self._held, None
            if self._log:
                for line in held or ():
                    self._log.write(line)

    def log_change(
        self, topic: str, text: str, state: object = None, level: int = logging.INFO
    ) -> None:
        """Log `text` only if the topic's `state`, which defaults to the text, has changed."""
        state = text if state is None else state
        if self._last.get(topic) != state:
            self._last[topic] = state
            self.log(text, level)

    def forget(self, topic: str) -> None:
        self._last.pop(topic, None)

    def event(self, name: str, /, **keys: Any) -> None:
        """Note an entry for something that has just happened."""
        self.note(Entry(name, self.run_time(), keys))

    def note(self, *entries: Entry) -> None:
        """Give entries to the JSON and the listeners, and to the log if it has words for them."""
        for entry in entries:
            if line := log_line(entry):
                self._logger.log(_LEVELS.get(entry.event, logging.INFO), "%s", line)
            for listener in self.listeners:
                listener(entry)
            if self._json:
                self._json.write(entry.as_json())
                if self._json.failed:
                    lost = "stdout is closed or blocked, so events are being lost"
                    self.log_change("stdout", lost, level=logging.WARNING)

    def close(self) -> None:
        for writer in filter(None, (self._json, self._log)):
            writer.close()

    def _write(self, line: str) -> None:
        with self._lock:
            if self._held is not None:
                self._held.append(line)
            elif self._log:
                self._log.write(line)
