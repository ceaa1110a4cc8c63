"""Finds where each song of a recording begins and ends, from its beats and its sound."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats
from livebeat.offline.global_tempo import Times, global_bpm
from livebeat.offline.sound_profile import FRAME_SECONDS, SoundProfile
from livebeat.values.clock_time import clock_time

GAP_SECONDS = 2.5
"""A longer time with no beat may end a song."""
BREAK_SECONDS = 10.0
"""After a shorter gap, the same tempo and harmony mean the same song."""
SHORTEST_SONG_SECONDS = 20.0
"""Less is taken for a false start or for tuning up, unless the recording has nothing longer."""
_SAME_TEMPO = 0.04
_SAME_HARMONY = 0.45
"""A correlation of pitch classes. Two parts of one record reach it 19 times in 20, and two
different records 8 times."""
_RESTART_SECONDS = 4.0
"""After a false start, a band takes longer than this to begin again."""
_OPENING_SECONDS, _SLIP_SECONDS, _SAME_OPENING = 5.0, 2.5, 0.4
"""Two openings of this length, up to that far apart, are the same from this correlation."""
_PAUSE_SECONDS = 3.0
_PAUSE_HELD = 0.05
"""Over `_PAUSE_SECONDS` of talk or applause, `SoundProfile.held` falls under this."""
_MUSIC_HELD = 0.12
_INAUDIBLE_DB = 22
"""A held note this far under the music is hum, or the last of a chord that is dying away."""

_MOST_COUNTED = 14
"""The beats of the longest count-in, with any that were heard in the talk before it."""
_LAST_CLICKS = 3
_ENTRY_BEATS = 8
_ENTRY_DB = 7
"""The band comes in at least this much louder than the last clicks of a count-in."""
_BETWEEN_CLICKS_DB = 9


def song_spans(times: Times, sound: SoundProfile) -> list[slice]:
    """The beats of each song. With fewer than two beats there is none."""
    gaps = np.flatnonzero(np.diff(times) > GAP_SECONDS) + 1
    spans: list[slice] = []
    for first, stop in pairwise([0, *gaps.tolist(), len(times)]):
        if spans and _goes_on(times[spans[-1]], times[first:stop], sound):
            first = spans.pop().start
        spans.append(slice(first, stop))
    spans = [span for span in spans if span.stop - span.start > 1]
    whole = [span for span in spans if np.ptp(times[span]) >= SHORTEST_SONG_SECONDS]
    return whole or sorted(spans, key=lambda span: span.stop - span.start)[-1:]


def where_split(times: Times, spans: Sequence[slice]) -> str:
    """Such as `2 songs, at 0:04-3:10 and 3:42-7:05`."""
    *most, last = (f"{clock_time(times[s][0])}-{clock_time(times[s][-1])}" for s in spans)
    return f"{len(spans)} songs, at {', '.join(most)} and {last}"


def count_in_beats(times: Times, positions: NDArray[np.float64], sound: SoundProfile) -> int:
    """How many of a song's first beats are a count-in: soft, with no notes and with gaps."""
    edges = times - FRAME_SECONDS

    def during(first: int, stop: int) -> SoundProfile:
        return sound.between(edges[first], edges[stop])

    def is_entry(beat: int) -> bool:
        count, band = during(0, beat), during(beat, beat + _ENTRY_BEATS)
        clicks = during(max(beat - _LAST_CLICKS, 0), beat).power.mean()
        entry = min(band.power.mean(), during(beat, beat + 1).power.mean())
        gaps = np.median(band.power) / np.median(count.power)
        return bool(
            count.held.mean() < _MUSIC_HELD
            and _decibels(entry / clicks) >= _ENTRY_DB
            and _decibels(float(gaps)) >= _BETWEEN_CLICKS_DB
        )

    latest = min(_MOST_COUNTED, len(times) - _ENTRY_BEATS - 1)
    count = next(filter(is_entry, range(latest, 0, -1)), 0)
    if count and positions[count] == 2:
        return count - 1  # A soft downbeat is the band's own, since no count ends on "one".
    return count if count >= _LAST_CLICKS or positions[count] == 1 else 0


def _goes_on(before: Times, after: Times, sound: SoundProfile) -> bool:
    """Whether the beats on both sides of a gap belong to one song."""
    earlier, later = sound.between(before[0], before[-1]), sound.between(after[0], after[-1])
    loudness = min(np.median(earlier.power), np.median(later.power))
    if _is_played_through(sound.between(before[-1], after[0]), float(loudness)):
        return True
    soon = after[0] - before[-1] < BREAK_SECONDS
    if not (soon and math.isclose(global_bpm(before), global_bpm(after), rel_tol=_SAME_TEMPO)):
        return False
    if np.ptp(before) < SHORTEST_SONG_SECONDS and after[0] - before[-1] > _RESTART_SECONDS:
        return not _begin_alike(earlier, later)
    long = min(np.ptp(before), np.ptp(after)) >= SHORTEST_SONG_SECONDS
    if not long or min(earlier.held.mean(), later.held.mean()) < _MUSIC_HELD:
        return True
    harmony = np.corrcoef(earlier.chroma.mean(axis=0), later.chroma.mean(axis=0))[0, 1]
    return bool(harmony >= _SAME_HARMONY)


def _begin_alike(one: SoundProfile, other: SoundProfile) -> bool:
    """Whether two passages open with the same notes, as a false start and its song do."""
    frames, reach = (round(each / FRAME_SECONDS) for each in (_OPENING_SECONDS, _SLIP_SECONDS))
    if min(len(one.chroma), len(other.chroma)) < frames:
        return False

    def likeness(early: Floats, late: Floats) -> float:
        early, late = early - early.mean(axis=0), late - late.mean(axis=0)
        return float(np.sum(early * late) / (np.linalg.norm(early) * np.linalg.norm(late) + 1e-9))

    return any(
        likeness(a.chroma[slip : slip + frames], b.chroma[:frames]) > _SAME_OPENING
        for a, b in ((one, other), (other, one))
        for slip in range(min(reach, len(a.chroma) - frames) + 1)
    )


def _is_played_through(gap: SoundProfile, music_power: float) -> bool:
    """Whether notes sound all through a gap in the beats, as in a passage in free time."""
    audible = gap.power > music_power * 10 ** (-_INAUDIBLE_DB / 10)
    held = gap.held * audible
    frames = min(round(_PAUSE_SECONDS / FRAME_SECONDS), len(held))
    least = np.convolve(held, np.ones(frames) / frames, "valid").min()
    return bool(least > _PAUSE_HELD and audible.mean() > 0.9)


def _decibels(power_ratio: float) -> float:
    return 10 * math.log10(power_ratio)
