"""Learns one song of a set list from its recording, and from its beat file if it has one."""

import os
from collections.abc import Callable

import numpy as np

from livebeat.errors import SettingError
from livebeat.files.fingerprints import fingerprint_of
from livebeat.formats.beat_positions import read_beats_and_positions
from livebeat.learner.song_audio import AudioReader, SongAudio
from livebeat.learner.song_beats import Beats, track_song
from livebeat.offline.learning import analyse
from livebeat.repertoire import mending
from livebeat.repertoire.cache import TRACKED, SongCache
from livebeat.repertoire.rehearsal import Analysis, Rehearsal
from livebeat.repertoire.songs import Song
from livebeat.values import validation

_EARLY_SECONDS = 0.05
"""A beat may lie this far before the song's `start`."""
_ANALYSED_SHARE = 0.3
"""Of the whole work, once the features are there."""


def learn_song(
    song: Song,
    cache: SongCache,
    reader: AudioReader,
    report: Callable[[str], None],
    progress: Callable[[float], None],
) -> Rehearsal:
    """`progress` is given the share that is done. An error begins with the file at fault."""
    assert song.recording
    path = cache.file(song.recording)
    if os.path.exists(path) and not os.path.isfile(path):
        raise SettingError(f"{path}: it is not a plain file. Give a recording.")
    try:
        fingerprint = fingerprint_of(path)
    except OSError as error:
        raise SettingError(f"{path}: cannot read it ({error.strerror}). Check the path.") from None
    audio = reader.read(path, song.start, song.end)
    analysis = analyse(audio.blocks, audio.sample_rate, fingerprint)
    progress(_ANALYSED_SHARE)
    if song.beats:
        beat_file = cache.file(song.beats)
        beats = _given_beats(song, cache, analysis, report)
        with validation.error_context(str(beat_file)):
            return Rehearsal.from_beats(analysis, beats, cache.beats_fingerprint(song))
    with validation.error_context(str(path)):
        return _tracked(song, cache, audio, analysis, progress)


def _given_beats(
    song: Song, cache: SongCache, analysis: Analysis, report: Callable[[str], None]
) -> Beats:
    """A beat file's times are those of the whole recording."""
    path = cache.file(song.beats or "")
    times, positions = read_beats_and_positions(path)
    times = times - (song.start or 0)
    inside = times >= -_EARLY_SECONDS
    if song.end is not None:
        inside &= times <= analysis.seconds
    times, positions = times[inside], positions[inside]
    if len(times) and 1 not in positions:
        meter = song.beats_per_bar or 4
        report(f"{path} marks no beat with 1, so bars of {int(meter)} are counted from its first.")
        positions = np.arange(len(times)) % meter + 1
    return np.column_stack([times, positions])


def _tracked(
    song: Song,
    cache: SongCache,
    audio: SongAudio,
    analysis: Analysis,
    progress: Callable[[float], None],
) -> Rehearsal:
    """The song's tempo and meter bind the tracker only if it would otherwise count differently.

    So writing down what was found changes nothing, and a change of meter is kept.
    """
    done = _ANALYSED_SHARE

    def advance(seconds: float) -> None:
        nonlocal done
        done = min(done + (1 - _ANALYSED_SHARE) * seconds / max(analysis.seconds, 1), 1)
        progress(done)

    find_top, wanted = song.start is None, mending.tracking_options(song)
    rehearsal = Rehearsal.from_beats(analysis, track_song(audio, find_top, advance), TRACKED)
    for name, fits in ("bpm_range", mending.has_tempo_of), ("beats_per_bar", mending.has_meter_of):
        if not fits(song, rehearsal):
            options = wanted if name == "beats_per_bar" else {name: wanted[name]}
            beats = track_song(audio, find_top, advance, **options)
            rehearsal = Rehearsal.from_beats(analysis, beats, cache.beats_fingerprint(song))
    return rehearsal
