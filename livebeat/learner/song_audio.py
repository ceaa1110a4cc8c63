"""Reads a song's stretch of a recording into memory."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from livebeat.config.settings import Settings
from livebeat.errors import SettingError
from livebeat.inputs.base import Samples
from livebeat.inputs.factory import open_file
from livebeat.onsets.downmix import Downmix
from livebeat.values.clock_time import clock_time

LONGEST_SONG_SECONDS = 1800


@dataclass(frozen=True)
class SongAudio:
    blocks: list[Samples]
    """In mono."""
    sample_rate: int

    @property
    def frames(self) -> int:
        return sum(map(len, self.blocks))


class AudioReader:
    """Keeps the last recording open, so that a long tape's songs are decoded in one pass."""

    def __init__(self, report: Callable[[str], None]) -> None:
        """`report` gets a line if a recording is damaged."""
        self._report = report
        self._open_file = ExitStack()
        self._path: Path | None = None
        self._blocks: Iterator[Samples] = iter(())
        self._sample_rate = self._frames_read = 0

    def read(self, path: Path, start: float | None, end: float | None) -> SongAudio:
        """The times are in seconds. The errors begin with the path."""
        if path != self._path or (start or 0) * self._sample_rate < self._frames_read:
            self._open(path)
        rate, kept = self._sample_rate, []
        first = round((start or 0) * rate)
        limit = first + LONGEST_SONG_SECONDS * rate
        stop = limit + 1 if end is None else round(end * rate)
        downmix = Downmix(rate)
        for block in self._blocks:
            wanted, rest = block[: stop - self._frames_read], block[stop - self._frames_read :]
            if len(part := wanted[max(first - self._frames_read, 0) :]):
                kept.append(downmix.mono(part).copy())
            self._frames_read += len(wanted)
            if self._frames_read > limit:
                self._path = None
                raise SettingError(
                    f"{path}: a song may last up to {LONGEST_SONG_SECONDS // 60} minutes."
                    " Give it a `start` and an `end`."
                )
            if len(rest):
                self._blocks = itertools.chain([rest], self._blocks)
                break
        if not kept:
            self._path = None
            length = clock_time(self._frames_read / rate)
            raise SettingError(f"{path}: it ends at {length}, before the song. Check the file.")
        return SongAudio(kept, rate)

    def _open(self, path: Path) -> None:
        self._open_file.close()
        self._path = None
        file = open_file(path, Settings(), self._report)
        self._open_file.push(file)
        self._path, self._blocks = path, file.blocks()
        self._sample_rate, self._frames_read = file.sample_rate, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._open_file.close()


def sample_rate_of(path: Path) -> int | None:
    """None if the recording cannot be opened."""
    try:
        with open_file(path, Settings(), report=lambda text: None) as file:
            return file.sample_rate
    except SettingError:
        return None
