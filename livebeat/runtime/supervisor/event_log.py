"""The log and the JSON events of a run. A closed or blocked stream never holds anything up."""

import json
import os
import queue
import threading
import time
from collections import deque
from typing import Any

from livebeat.terminal.console import printable

_BACKLOG_LINES = 256
_RETRY_SECONDS = 0.05
_KEPT_EVENTS = 50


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


class EventLog:
    """Any thread may call its methods."""

    def __init__(self, to_stderr: bool, as_json: bool) -> None:
        self.events: deque[str] = deque(maxlen=_KEPT_EVENTS)
        self.streaming = to_stderr
        self._log = Writer(2) if to_stderr else None
        self._json = Writer(1) if as_json else None
        self._held: list[str] | None = []
        self._last: dict[str, object] = {}
        self._lock = threading.Lock()

    def log(self, text: str) -> None:
        line = f"{time.strftime('%H:%M:%S')} {printable(text)}"
        self.events.append(line)
        with self._lock:
            if self._held is not None:
                self._held.append(line)
            elif self._log:
                self._log.write(line)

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

    def log_change(self, topic: str, text: str, state: object = None) -> None:
        """Log `text` only if the topic's `state`, which defaults to the text, has changed."""
        state = text if state is None else state
        if self._last.get(topic) != state:
            self._last[topic] = state
            self.log(text)

    def forget(self, topic: str) -> None:
        self._last.pop(topic, None)

    def event(self, name: str, /, **fields: Any) -> None:
        if self._json:
            self._json.write(json.dumps({"event": name, **fields}))
            if self._json.failed:
                self.log_change("stdout", "stdout is closed or blocked, so events are being lost")

    def close(self) -> None:
        for writer in filter(None, (self._json, self._log)):
            writer.close()
