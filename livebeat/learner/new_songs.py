"""Finds the songs in a recording that is not yet on the set list."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from livebeat.config.settings import Settings
from livebeat.errors import SettingError
from livebeat.formats.pairing import piece_name
from livebeat.inputs.base import Samples
from livebeat.inputs.factory import open_file
from livebeat.learner.song_beats import NO_BEAT, Beats
from livebeat.offline.sound_profile import Profiler, SoundProfile
from livebeat.offline.splitting import count_in_beats, song_spans, where_split
from livebeat.offline.stretches import track_in_stretches
from livebeat.offline.tracker import track_offline
from livebeat.repertoire.songs import Song
from livebeat.terminal.console import printable

_LEAD_SECONDS = 0.15
"""A song's stretch of a tape begins this long before its first beat."""
_RING_SECONDS = 2.0
"""And it ends this long after its last."""


def as_one_song(path: Path, home: Path) -> Song:
    """`home` is the set list's folder."""
    return Song(printable(piece_name(path).strip() or path.name), recording=relative(path, home))


def songs_on(
    path: Path, home: Path, report: Callable[[str], None], progress: Callable[[float], None]
) -> list[Song]:
    """One song, or several with a stretch each. `progress` is given the share that is done."""
    beats, sound = _survey(path, progress)
    times, positions = beats.T
    spans, song = song_spans(times, sound), as_one_song(path, home)
    if not spans:
        raise SettingError(f"{path}: {NO_BEAT}. Check it, or give its beats with --beats.")
    if len(spans) == 1:
        return [song]
    report(f"{path} is taken for {where_split(times, spans)}. If it is one, use --no-split.")
    songs = []
    for number, span in enumerate(spans, 1):
        top = float(times[span][count_in_beats(times[span], positions[span], sound)])
        start, end = max(top - _LEAD_SECONDS, 0.0), float(times[span][-1]) + _RING_SECONDS
        stretch = {"start": round(start, 2), "end": round(end, 2)}
        songs.append(
            Song.read({"name": f"{song.name} {number}", "recording": song.recording} | stretch)
        )
    return songs


def relative(path: Path, home: Path) -> str:
    """A file's name as a set list in `home` gives it, with slashes on every system."""
    try:
        name = os.path.relpath(path, home)
        if os.path.realpath(home / name) != os.path.realpath(path):  # `..` out of a link.
            name = os.path.relpath(os.path.realpath(path), os.path.realpath(home))
        shared = Path(os.path.commonpath([os.path.abspath(path), os.path.abspath(home)]))
        if name.startswith("..") and shared == shared.parent:  # They will not be moved together.
            name = os.path.abspath(path)
    except ValueError:  # It is on another drive.
        name = os.path.abspath(path)
    return "./" * name.startswith("~") + Path(name).as_posix()


def _survey(path: Path, progress: Callable[[float], None]) -> tuple[Beats, SoundProfile]:
    """Damage is not reported here, but when each song is learned."""
    with open_file(path, Settings(), report=lambda text: None) as file:
        # A phone's M4A does not say how long it is, and decoding it is quick beside tracking it.
        frames = file.frames or sum(map(len, file.blocks()))
    with open_file(path, Settings(), report=lambda text: None) as file:
        rate, done_frames = file.sample_rate, 0.0

        def advance(seconds: float) -> None:
            nonlocal done_frames
            done_frames += seconds * rate
            progress(min(done_frames / max(2 * frames, 1), 1))

        def blocks() -> Iterator[Samples]:
            for block in file.blocks():
                yield block
                advance(len(block) / rate)

        profiler = Profiler(rate)
        track = partial(track_offline, sample_rate=rate, advance=advance)
        beats = track_in_stretches(track, profiler.passing(blocks()), rate).beats
    return np.reshape([(beat.time, beat.position) for beat in beats], (-1, 2)), profiler.profile()
