"""Writes the files by which a learned song is checked: its audio with clicks, and its labels."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from livebeat.files.result_files import save_text
from livebeat.formats.click_track import save_clicks
from livebeat.learner.song_audio import AudioReader
from livebeat.offline.sections import bar_edges
from livebeat.repertoire.cache import SongCache
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.songs import Song
from livebeat.terminal.console import printable
from livebeat.timeline import Beat


class CheckFiles:
    """One song's files, in a folder beside the set list. Each method yields what it wrote."""

    def __init__(self, setlist: Path, index: int, song: Song, rehearsal: Rehearsal) -> None:
        self._cache, self._song, self._rehearsal = SongCache(setlist), song, rehearsal
        name = re.sub(r"[^\w' ()-]", "_", song.name)[:50].strip()
        self._stem = setlist.parent / f"{setlist.stem}-check" / f"{index + 1:02} {name}"
        edges = bar_edges(rehearsal)
        self._sections = {
            float(edges[each.bar - 1] if each.bar else rehearsal.times[0]): each.name
            for each in song.section
            if each.bar <= rehearsal.last_bar
        }
        """Each section's name, by its time in the song's stretch."""

    def clicks(self, reader: AudioReader) -> Iterator[Path]:
        song, path = self._song, Path(f"{self._stem}.clicks.wav")
        audio = reader.read(self._cache.file(song.recording or ""), song.start, song.end)
        beats = [Beat(time, 0, 1, int(position)) for time, position in self._rehearsal.beats]
        blocks = (block[:, None] for block in audio.blocks)
        save_clicks(path, blocks, audio.sample_rate, audio.frames, beats, list(self._sections))
        yield path

    def labels(self) -> Iterator[Path]:
        """For Audacity, in the times of the whole recording. The song's own beat file is spared."""
        song, rehearsal = self._song, self._rehearsal
        beats = dict(zip(rehearsal.times.tolist(), map(str, rehearsal.positions), strict=True))
        own = song.beats and os.path.realpath(self._cache.file(song.beats))
        for kind, labels in ("beats", beats), ("sections", self._sections):
            if os.path.realpath(path := Path(f"{self._stem}.{kind}.txt")) != own:
                rows = ((time + (song.start or 0), printable(labels[time])) for time in labels)
                save_text(path, "".join(f"{t:.4f}\t{t:.4f}\t{name}\n" for t, name in rows))
                yield path
