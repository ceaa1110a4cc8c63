"""The learner process: it learns some songs of the set list, and reports each one's file."""

import contextlib
import gc
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from livebeat.errors import LivebeatError
from livebeat.repertoire.cache import SongCache
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.rehearsal_file import RehearsalFileError
from livebeat.repertoire.songs import Song
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.channel import Channel
from livebeat.startup.libraries import compile_progress, keep_scipy_out

_NICENESS = 10


def main(
    supervisor: Channel,
    setlist: Path,
    songs: Mapping[int, Song],
    last_resort: Path | None,
    beside_a_show: bool,
) -> None:
    """`last_resort` is a folder to use if neither of the cache's can be written."""
    supervisor.send(messages.Busy(math.inf))
    if beside_a_show:
        _give_way()
    gc.enable()
    keep_scipy_out()
    from livebeat.learner.from_files import learn_song
    from livebeat.learner.song_audio import AudioReader

    def report(text: str) -> None:
        supervisor.send(messages.LogLine(text))

    cache = SongCache(setlist)
    folders = [cache.folder, cache.spare_folder, *filter(None, [last_resort])]
    with (
        AudioReader(report) as reader,
        compile_progress(lambda text: supervisor.send(messages.Compiling(text))),
    ):
        for index, song in songs.items():
            supervisor.send(messages.LearningBegun(index))
            try:
                rehearsal = learn_song(song, cache, reader, report, lambda share: None)
                path = _store(cache, song, rehearsal, folders)
            except LivebeatError as error:
                supervisor.send(messages.LearningFailed(index, str(error)))
            else:
                supervisor.send(messages.SongLearned(index, str(path)))


def _give_way() -> None:
    """Leave the CPU to the engine and the clock, and be the first to go if memory runs out."""
    with contextlib.suppress(AttributeError, OSError):
        os.nice(_NICENESS)
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000", encoding="ascii")


def _store(cache: SongCache, song: Song, rehearsal: Rehearsal, folders: Sequence[Path]) -> Path:
    for folder in folders[:-1]:
        with contextlib.suppress(RehearsalFileError):
            return cache.store(song, rehearsal, folder)
    return cache.store(song, rehearsal, folders[-1])
