"""Checks the set list, and that what was learned of its songs is there and up to date."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from livebeat.config.setlist import read_setlist
from livebeat.config.settings import Settings
from livebeat.doctor.finding import Finding, Verdict
from livebeat.repertoire.cache import SongCache, absences, title
from livebeat.repertoire.mending import misfits, with_one_moved


def check_songs(settings: Settings) -> Iterator[Finding]:
    """Only a set list that cannot be read is a failure: a run goes on without a learned song."""
    if not settings.setlist:
        return
    path = Path(settings.setlist)
    songs, cache, entries = read_setlist(path), SongCache(path), {}
    for index, song in enumerate(songs):
        if not song.recording:
            continue
        entry = cache.look_up(song, thorough=True)
        entries[index] = replace(entry, rehearsal=None)
        troubles = []
        if entry.outdated and not entry.missing:
            troubles = [f"{entry.outdated}. Run `livebeat learn {path}` before the show."]
        elif entry.rehearsal:
            troubles = list(misfits(song, with_one_moved(song, entry.rehearsal)))
        yield from (Finding(f"{title(index, song)}: {each}", Verdict.WARNING) for each in troubles)
    for line, harmful in absences(songs, entries):
        yield Finding(line, Verdict.WARNING if harmful else Verdict.OK)
    ready = sum(not entry.outdated for entry in entries.values())
    learned = f", {ready} of them learned" if entries else ""
    yield Finding(f"{len(songs)} in {path}{learned}")
