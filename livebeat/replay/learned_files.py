"""Finds a set list's learned songs for a dry run, and learns those that a run would."""

from collections.abc import Callable, Sequence
from pathlib import Path

from livebeat.errors import LivebeatError
from livebeat.repertoire.cache import SongCache, absences, title
from livebeat.repertoire.rehearsal_file import RehearsalFileError
from livebeat.repertoire.songs import Song


def learned_files(
    setlist: Path, songs: Sequence[Song], report: Callable[[str], None]
) -> dict[int, Path]:
    """Each learned song's file, by its index. `report` gets a line for each that has none."""
    cache, files, entries = SongCache(setlist), {}, {}
    for index, song in enumerate(songs):
        if song.recording:
            entries[index] = entry = cache.look_up(song)
            if entry.path:
                files[index] = entry.path
            if entry.outdated and not entry.missing:
                report(f"learning {title(index, song)}")
                try:
                    files[index] = _learn(song, cache, report)
                except LivebeatError as error:
                    report(f"{title(index, song)} is not learned: {error}")
    for line, _ in absences(songs, entries):
        report(line)
    return files


def _learn(song: Song, cache: SongCache, report: Callable[[str], None]) -> Path:
    from livebeat.learner.from_files import learn_song
    from livebeat.learner.song_audio import AudioReader

    with AudioReader(report) as reader:
        rehearsal = learn_song(song, cache, reader, report, lambda share: None)
    try:
        return cache.store(song, rehearsal, cache.folder)
    except RehearsalFileError:
        return cache.store(song, rehearsal, cache.spare_folder)
