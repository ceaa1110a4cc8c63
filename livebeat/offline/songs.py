"""Sums up the beats of a recording as songs for a set list: a tempo, a range and a meter."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from livebeat.offline.global_tempo import Times, global_bpm
from livebeat.repertoire.songs import Song
from livebeat.timeline import Beat
from livebeat.values.validation import FASTEST_BPM, SLOWEST_BPM

RANGE_SHARE = 0.2
"""The range reaches at least this far either side of the tempo."""
GAP_SECONDS = 2.5
"""A longer time with no beat may end a song."""
BREAK_SECONDS = 10.0
"""After a shorter gap, the same tempo means the same song."""
SHORTEST_SONG_SECONDS = 20.0
"""Less is taken for a false start or for tuning up, unless the recording has nothing longer."""
_SAME_TEMPO = 0.04
_PHRASE_BEATS = 8
_DRIFT = 1.4
"""A phrase further from the tempo than this factor is at another metrical level, or mistracked."""
_HEADROOM = 1.05


def songs_in(name: str, beats: Sequence[Beat]) -> list[Song]:
    """Several songs are numbered after the name. With no beats, there is one with only a name."""
    parts = [part for part in _split(beats) if len(part) > 1]
    if not parts:
        return [Song(name)]
    whole = [part for part in parts if part[-1].time - part[0].time >= SHORTEST_SONG_SECONDS]
    if len(whole) < 2:
        return [_song(name, whole[0] if whole else max(parts, key=len))]
    return [_song(f"{name} {number}", part) for number, part in enumerate(whole, 1)]


def _times(beats: Sequence[Beat]) -> Times:
    return np.array([beat.time for beat in beats])


def _split(beats: Sequence[Beat]) -> list[list[Beat]]:
    gaps = np.flatnonzero(np.diff(_times(beats)) > GAP_SECONDS) + 1
    parts: list[list[Beat]] = []
    for first, stop in pairwise([0, *gaps, len(beats)]):
        if parts and _resumes(parts[-1], beats[first:stop]):
            parts[-1] += beats[first:stop]
        else:
            parts.append(list(beats[first:stop]))
    return parts


def _resumes(before: Sequence[Beat], after: Sequence[Beat]) -> bool:
    tempos = global_bpm(_times(before)), global_bpm(_times(after))
    soon = after[0].time - before[-1].time < BREAK_SECONDS
    return soon and math.isclose(*tempos, rel_tol=_SAME_TEMPO)


def _song(name: str, beats: Sequence[Beat]) -> Song:
    times = _times(beats)
    bpm = min(max(round(global_bpm(times), 1), SLOWEST_BPM), FASTEST_BPM)
    return Song(name, bpm, _tempo_range(times, bpm), _meter(beats))


def _tempo_range(times: Times, bpm: float) -> tuple[int, int]:
    """Around the tempo, and wider if the band spent a twentieth of the song further off."""
    phrases = 60 * _PHRASE_BEATS / (times[_PHRASE_BEATS:] - times[:-_PHRASE_BEATS])
    played = np.append(phrases[(bpm / _DRIFT < phrases) & (phrases < bpm * _DRIFT)], bpm)
    slowest, fastest = np.percentile(played, [5, 95])
    low = min(bpm * (1 - RANGE_SHARE), slowest / _HEADROOM)
    high = max(bpm * (1 + RANGE_SHARE), fastest * _HEADROOM)
    return max(round(low), SLOWEST_BPM), min(round(high), FASTEST_BPM)


def _meter(beats: Sequence[Beat]) -> int | None:
    """The commonest length of a whole bar, or None if there is none."""
    ones = [n for n, beat in enumerate(beats) if beat.position == 1]
    lengths = Counter(beats[n - 1].position for n in ones[1:])
    return lengths.most_common(1)[0][0] if lengths else None
