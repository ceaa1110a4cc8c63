"""What a performer notices, which mean scores hide. Times are in seconds."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from livebeat.evaluation.metrics import f_measure
from livebeat.timeline import BeatEvent
from scripts.benchmarks.corpus import Array, Piece, genre_of

SETTLED_SECONDS = 10.0
TOLERANCE_SECONDS = 0.07
JUMP_SHARE = 0.12


def _matches(piece: Piece, times: Array) -> tuple[Array, Array] | None:
    """The labelled beats from 10 s on but the last, and the index of the sent beat for each.

    None unless each has one within 70 ms, with no other sent beat between them.
    """
    labelled = piece.beats[piece.beats >= SETTLED_SECONDS][:-1]
    if not len(times) or not len(labelled):
        return None
    nearest = np.abs(labelled[:, None] - times).argmin(axis=1)
    in_time = np.abs(times[nearest] - labelled) <= TOLERANCE_SECONDS
    return (labelled, nearest) if in_time.all() and (np.diff(nearest) == 1).all() else None


def is_clean(piece: Piece, times: Array) -> bool:
    return _matches(piece, times) is not None


def is_clean_with_bar(piece: Piece, times: Array, positions: Array) -> bool:
    if not (found := _matches(piece, times)):
        return False
    return bool((np.isin(found[0], piece.downbeats) == (positions[found[1]] == 1)).all())


def moves_of_the_one(times: Array, positions: Array) -> int:
    """Bars of another length than the last, unless back to the length of the one before that."""
    ones = np.flatnonzero(positions == 1)
    lengths = np.diff(ones).tolist()
    return sum(
        lengths[n] != lengths[n - 1] and (n < 2 or lengths[n] != lengths[n - 2])
        for n in range(1, len(lengths))
        if times[ones[n + 1]] >= SETTLED_SECONDS
    )


def jumps_of_the_pulse(times: Array) -> int:
    """Runs of intervals that each differ from the last by more than 12 %."""
    intervals = np.diff(times)
    uneven = np.abs(intervals[1:] / intervals[:-1] - 1) > JUMP_SHARE
    uneven &= times[2:] >= SETTLED_SECONDS
    return int((np.diff(uneven.astype(int), prepend=0) == 1).sum())


def relocations(events: Sequence[BeatEvent]) -> list[float]:
    """When a running MIDI receiver is sent Stop, a song position and Continue."""
    return [
        event.timeline.time
        for last, event in pairwise(events)
        if last.song_beat is not None
        and event.song_beat
        and event.song_beat - last.song_beat != event.timeline.beat - last.timeline.beat
    ]


def is_undisturbed(piece: Piece, events: Sequence[BeatEvent]) -> bool:
    """From Start until 10 s before the last label: never stopped or moved, and with no jump."""
    start = next((n for n, event in enumerate(events) if event.song_beat == 0), None)
    if start is None:
        return False
    played = [x for x in events[start:] if x.timeline.time < piece.beats[-1] - SETTLED_SECONDS]
    intervals = np.diff([event.timeline.time for event in played])
    even = (np.abs(intervals[1:] / intervals[:-1] - 1) <= JUMP_SHARE).all()
    return bool(even) and [event.song_beat for event in played] == list(range(len(played)))


def odd_bars(piece: Piece) -> int:
    """Labelled bars that are not of the piece's usual length. Each needs a relocation."""
    lengths = np.diff(np.searchsorted(piece.beats, piece.downbeats))
    return int((lengths != np.median(lengths)).sum()) if len(lengths) else 0


def times_of(events: Sequence[BeatEvent]) -> Array:
    return np.array([event.timeline.time for event in events if event.sounding])


def positions_of(events: Sequence[BeatEvent]) -> Array:
    return np.array([event.position for event in events if event.sounding])


def figures(pieces: Sequence[Piece], runs: Sequence[Sequence[BeatEvent]]) -> dict[str, float]:
    """Scores and shares in percent, and counts for each 10 minutes.

    Classical pieces count only for the two F-measures.
    """
    rows: dict[str, list[float]] = defaultdict(list)
    counts, seconds = np.zeros(3), 0.0
    for piece, events in zip(pieces, runs, strict=True):
        times, positions = times_of(events), positions_of(events)
        rows["F"].append(f_measure(piece.beats, times))
        if len(piece.downbeats):
            rows["downbeat F"].append(f_measure(piece.downbeats, times[positions == 1]))
        if genre_of(piece) == "classical":
            continue
        rows["clean"].append(is_clean(piece, times))
        if len(piece.downbeats):
            rows["clean with the bar"].append(is_clean_with_bar(piece, times, positions))
        moved = sum(time >= SETTLED_SECONDS for time in relocations(events))
        counts += moves_of_the_one(times, positions), jumps_of_the_pulse(times), moved
        seconds += len(piece.audio) / piece.rate - SETTLED_SECONDS
    counts *= 600 / max(seconds, 1)
    rates = zip(("moves", "jumps", "relocations"), counts.tolist(), strict=True)
    return {name: 100 * float(np.mean(row)) for name, row in rows.items()} | dict(rates)
