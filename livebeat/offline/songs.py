"""Sums up the beats of a recording as songs for a set list: a tempo, a range and a meter."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from livebeat.offline.global_tempo import Times, global_bpm
from livebeat.offline.sound_profile import SoundProfile
from livebeat.offline.splitting import song_spans, where_split
from livebeat.repertoire.songs import Song
from livebeat.timeline import Beat
from livebeat.values.validation import FASTEST_BPM, SLOWEST_BPM

RANGE_SHARE = 0.2
"""The range reaches at least this far either side of the tempo."""
_PHRASE_BEATS = 8
_DRIFT = 1.4
"""A phrase further from the tempo than this factor is at another metrical level, or mistracked."""
_HEADROOM = 1.05


def songs_in(
    name: str, beats: Sequence[Beat], sound: SoundProfile, report: Callable[[str], None]
) -> list[Song]:
    """Several songs are numbered after the name, and `report` is told where they were split.

    With no beats, there is one with only a name.
    """
    spans = song_spans(times := _times(beats), sound)
    if len(spans) < 2:
        return [_song(name, beats[spans[0]]) if spans else Song(name)]
    report(f"{name} is taken for {where_split(times, spans)}.")
    return [_song(f"{name} {number}", beats[span]) for number, span in enumerate(spans, 1)]


def _times(beats: Sequence[Beat]) -> Times:
    return np.array([beat.time for beat in beats])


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
