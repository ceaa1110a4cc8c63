"""Finds the set list's learned songs, and has a process of its own learn those that need it.

All of this is done in a thread, so that a slow disk holds up no restart and no command.
"""

import contextlib
import math
import select
import signal
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from livebeat.config.input_names import input_kind
from livebeat.errors import Unavailable
from livebeat.repertoire.cache import NOT_LEARNED, SongCache, absences, title
from livebeat.repertoire.songs import Song
from livebeat.runtime.ipc import messages
from livebeat.runtime.supervisor.supervisor import Supervisor
from livebeat.runtime.supervisor.watchdog import Watchdog

_POLL_SECONDS = 0.25
_LOOK_UP_SECONDS = 3.0
"""The longest that a live input waits for the cache to be read."""
_CLOSING_SECONDS = 1.0


class LearnerLink:
    """A live input is followed at once, and gets each song when it is learned.

    A file or the demo waits for them all, as nothing of it is missed by waiting.
    """

    def __init__(self, setlist: Path, songs: Sequence[Song], supervisor: Supervisor) -> None:
        """Call it before the supervisor runs."""
        self._setlist, self._songs, self._supervisor = setlist, songs, supervisor
        self._cache, self._log = SongCache(setlist), supervisor.event_log
        self._live = input_kind(supervisor.settings.input) not in ("file", "demo")
        self._learner = Watchdog("learner", signal.SIGTERM)
        self._waiting: dict[int, Song] = {}
        """The songs that have yet to be learned, by their index."""
        self._count = 0
        """How many there were at first."""
        self._begun: int | None = None
        self._said_where = False
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        """For this run's songs, if no lasting folder can be written."""
        self._closing = threading.Event()
        supervisor.hold_engine(time.monotonic() + _LOOK_UP_SECONDS if self._live else math.inf)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSING_SECONDS)
        if self._scratch:
            self._scratch.cleanup()

    def _run(self) -> None:
        try:
            self._look_up()
            if self._live:
                self._supervisor.hold_engine(0)
            if self._waiting:
                with contextlib.suppress(OSError):
                    self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
            while self._waiting and not self._closing.is_set():
                self._run_learner()
        except Unavailable as error:
            self._log.log(f"{len(self._waiting)} of the songs are not learned: {error}")
        finally:
            self._learner.end()
            self._supervisor.hold_engine(0)

    def _look_up(self) -> None:
        entries = {}
        for index, song in enumerate(self._songs):
            if not song.recording or self._closing.is_set():
                continue
            # The features are dropped at once: only the engine has a use for them.
            entries[index] = entry = replace(self._cache.look_up(song), rehearsal=None)
            if entry.path:
                self._supervisor.give_learned(messages.SongLearned(index, str(entry.path)))
            if entry.outdated and not entry.missing:
                self._waiting[index] = song
                if entry.outdated != NOT_LEARNED:
                    check = " Check its sections with `livebeat learn`." * bool(song.section)
                    self._log.log(
                        f"{title(index, song)}: {entry.outdated}, so it is learned again.{check}"
                    )
        for line, _ in absences(self._songs, entries):
            self._log.log(line)
        self._count = len(self._waiting)
        if known := sum(bool(entry.path) for entry in entries.values()):
            self._log.log(f"learned songs: {known} of {len(self._songs)}")

    def _run_learner(self) -> None:
        """Until the process ends. If it dies, the song that it was on is given up."""
        learner, self._begun = self._learner, None
        scratch = Path(self._scratch.name) if self._scratch else None
        learner.start(self._setlist, self._waiting, scratch, self._live)
        failure = None
        while not failure and not self._closing.is_set():
            select.select(learner.descriptors(), [], [], _POLL_SECONDS)
            failure = learner.failure()
            for message in learner.messages():
                if isinstance(message, messages.Crashed | messages.Refused):
                    failure = f"failed: {message.text}"
                self._take(message)
        learner.end()
        if self._closing.is_set() or not self._waiting:
            return
        if self._begun is None:
            raise Unavailable(f"the learner {failure}. Run `livebeat learn`.")
        if self._begun in self._waiting:
            self._take(messages.LearningFailed(self._begun, f"the learner {failure}."))

    def _take(self, message: messages.Message) -> None:
        match message:
            case messages.LearningBegun(index):
                self._begun, number = index, self._count - len(self._waiting) + 1
                self._show(f"learning {number} of {self._count}: {self._songs[index].name}")
            case messages.Compiling(text):
                self._show(text)
            case messages.LogLine(text):
                self._log.log(text)
            case messages.LearningFailed(index, why):
                self._log.log(f"{title(index, self._waiting.pop(index))} is not learned: {why}")
            case messages.SongLearned(index, path):
                self._log.log(f"{title(index, self._waiting.pop(index))} is learned")
                self._supervisor.give_learned(message)
                if (folder := Path(path).parent) != self._cache.folder and not self._said_where:
                    self._said_where = True
                    self._log.log(f"cannot write in {self._cache.folder}, so {folder} is used")

    def _show(self, progress: str) -> None:
        if self._live:
            self._log.log(progress)
        else:
            self._supervisor.show_progress(progress)
