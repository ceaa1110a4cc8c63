"""Finds the beats of a rehearsal of one song, as rows of seconds and position."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from livebeat.errors import SettingError
from livebeat.learner.song_audio import SongAudio
from livebeat.offline.global_tempo import global_bpm
from livebeat.offline.sound_profile import Profiler
from livebeat.offline.splitting import GAP_SECONDS, count_in_beats, song_spans
from livebeat.offline.tracker import track_offline
from livebeat.repertoire.rehearsal import FEWEST_BEATS

Beats: TypeAlias = NDArray[np.float64]

NO_BEAT = "no steady beat was heard in it"
_RUN_IN_SECONDS = 1
"""Silence put in front, so that a beat at the very start is heard."""
_NEARBY_BEATS = 8
_COUNTING_ERROR = 0.12
"""How far a band may stray from its tempo while it counts through a break."""


def track_song(
    audio: SongAudio, find_top: bool, advance: Callable[[float], None], **options: Any
) -> Beats:
    """With `find_top`, false starts and a count-in are left out. `advance` is given seconds."""
    rate = audio.sample_rate
    blocks = [np.zeros(_RUN_IN_SECONDS * rate, np.float32), *audio.blocks]
    found = track_offline(blocks, rate, advance=advance, **options).beats
    beats = np.array([(each.time - _RUN_IN_SECONDS, each.position) for each in found])
    if len(beats) >= FEWEST_BEATS and find_top:
        beats = _from_the_top(beats, audio)
    if len(beats) < FEWEST_BEATS or 1 not in beats[:, 1]:
        raise SettingError(f"{NO_BEAT}. Check the recording, or give its beats in a file.")
    beats[0, 0] = max(beats[0, 0], 0)
    return with_breaks_counted(beats)


def _from_the_top(beats: Beats, audio: SongAudio) -> Beats:
    profiler = Profiler(audio.sample_rate)
    for _ in profiler.passing(audio.blocks):
        pass
    sound = profiler.profile()
    if not (spans := song_spans(beats[:, 0], sound)):
        return beats
    beats = beats[spans[0].start : spans[-1].stop]
    return beats[count_in_beats(beats[:, 0], beats[:, 1], sound) :]


def with_breaks_counted(beats: Beats) -> Beats:
    """Put even beats into each break, as the band counts through it and a backing track runs on."""
    times, positions = beats.T
    for n in reversed(np.flatnonzero(np.diff(times) > GAP_SECONDS)):
        nearby = slice(max(n - _NEARBY_BEATS, 0), n + _NEARBY_BEATS + 2)
        meter = int(positions[nearby].max())
        intervals = (times[n + 1] - times[n]) * global_bpm(times[nearby]) / 60
        # The count that keeps the bars whole is preferred, if the break is about that long.
        step = positions[n + 1] - positions[n]
        in_bars = step + meter * round((intervals - step) / meter)
        count = int(in_bars) if abs(in_bars / intervals - 1) < _COUNTING_ERROR else round(intervals)
        added = np.arange(1, max(count, 1))
        rows = [
            times[n] + added * (times[n + 1] - times[n]) / max(count, 1),
            (positions[n] + added - 1) % meter + 1,
        ]
        beats = np.insert(beats, n + 1, np.column_stack(rows), axis=0)
    return beats
