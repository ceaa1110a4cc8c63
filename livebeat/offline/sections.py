"""Proposes a song's sections, from novelty and repetition on its bar grid.

Every bar is compared with every other. A section begins where the bars before differ from those
after (Foote's novelty), where they repeat other passages than those do (after Serrà's structure
features), and where a repeat begins or ends. Dynamic programming picks the boundaries, and prefers
the usual lengths. The numbers were set on rendered scores that have their sections marked.
"""

import math
import string
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.songs import Section
from livebeat.tracking.alignment.features import BAND_ONSETS, BASS, TREBLE

Matrix = NDArray[np.float64]

_HARMONY, _RHYTHM = slice(TREBLE.start, BASS.stop), BAND_ONSETS
_HARMONY_CELLS, _RHYTHM_CELLS = 4, 16
"""The parts into which a bar is cut."""
_HARMONY_SHARE = 0.5
_PHRASE_BARS = 4
"""The bars that are compared on each side of a boundary, and the shortest inner section."""
_SECTION_BARS = 8
_LONGEST_BARS = 32
_BOUNDARY_COST = 1.2
"""In standard deviations of the novelty."""
_LENGTH_BONUS = {4: 0.3, 8: 0.9, 12: 0.7, 16: 0.9, 24: 0.5, 32: 0.5}
_ALIKE = 0.5
"""Passages are alike from this share of the similarity that the song's closest repeats have."""
_REPEAT_BREAK = 1.5
"""A repeat ends when its bars have fallen short of that by so many bars' worth."""
_LEAST_ALIKE = 0.25


def propose_sections(rehearsal: Rehearsal) -> tuple[Section, ...]:
    """Like parts share a letter. A short first or last part that is like no other is named so."""
    if rehearsal.last_bar < 2 * _PHRASE_BARS:
        return (Section("A", 1),)
    similarity = _similarity(rehearsal)
    parts = [range(*ends) for ends in pairwise(_boundaries(_novelty(similarity)))]
    parts, kinds = _joined(parts, _kinds(parts, similarity))
    names = _names(parts, kinds)
    return tuple(Section(name, part.start + 1) for name, part in zip(names, parts, strict=True))


def bar_edges(rehearsal: Rehearsal) -> Matrix:
    """The time of each bar's first beat from bar 1, and then the end of the last bar."""
    times = rehearsal.times
    return np.append(times[rehearsal.positions == 1], 2 * times[-1] - times[-2])


def bar_features(rehearsal: Rehearsal, columns: slice, cells: int) -> Matrix:
    """The mean features in equal parts of each bar from bar 1, by bar, part and column."""
    analysis, edges = rehearsal.analysis, bar_edges(rehearsal)
    features = analysis.features[:, columns].astype(float)
    sums = np.cumsum(np.pad(features, ((1, 0), (0, 0))), axis=0)
    places = np.arange((len(edges) - 1) * cells + 1) / cells
    frames = np.interp(places, np.arange(len(edges)), edges) * analysis.frame_rate - 1
    at_edges = np.column_stack([np.interp(frames, np.arange(len(sums)), each) for each in sums.T])
    means = np.diff(at_edges, axis=0) / np.diff(frames)[:, None]
    return np.asarray(means.reshape(len(edges) - 1, cells, -1))


def _similarity(rehearsal: Rehearsal) -> Matrix:
    """From -1 to 1 for each pair of bars. What all bars have in common does not count."""

    def correlations(columns: slice, cells: int) -> Matrix:
        bars = bar_features(rehearsal, columns, cells).reshape(rehearsal.last_bar, -1)
        bars -= bars.mean(axis=0)
        bars /= np.linalg.norm(bars, axis=1, keepdims=True) + 1e-9
        return bars @ bars.T

    harmony, rhythm = correlations(_HARMONY, _HARMONY_CELLS), correlations(_RHYTHM, _RHYTHM_CELLS)
    return _HARMONY_SHARE * harmony + (1 - _HARMONY_SHARE) * rhythm


def _novelty(similarity: Matrix) -> Matrix:
    """How much speaks for a boundary before each bar, in standard deviations."""
    count = len(similarity)
    bars = np.arange(count)
    by_lag = similarity[bars[:, None], (bars[:, None] + bars) % count].clip(0) ** 2
    contrast, repeats = np.zeros(count), np.zeros(count)
    for bar in range(1, count):
        before, after = slice(max(bar - _PHRASE_BARS, 0), bar), slice(bar, bar + _PHRASE_BARS)
        sure = min(bar, count - bar, _PHRASE_BARS) / _PHRASE_BARS
        within = similarity[before, before].mean() + similarity[after, after].mean()
        contrast[bar] = sure * (within - 2 * similarity[before, after].mean())
        repeats[bar] = sure * np.linalg.norm(by_lag[before].mean(0) - by_lag[after].mean(0))
    change = _standardised(_standardised(contrast) + _standardised(repeats))
    return _standardised(change + _standardised(_ends_of_repeats(similarity)))


def _ends_of_repeats(similarity: Matrix) -> Matrix:
    """Votes for each bar that begins a repeated passage, and half votes for the bar after one."""
    count, alike = len(similarity), _alike_from(similarity)
    votes = np.zeros(count + 1)
    for lag in range(_PHRASE_BARS, count):
        for first, stop, gain in _runs(np.diagonal(similarity, lag) - alike, _REPEAT_BREAK * alike):
            if stop - first >= _PHRASE_BARS:
                votes[[first, first + lag]] += gain
                votes[[stop, stop + lag]] += gain / 2
    votes[0] = 0
    return np.sqrt(votes[:-1])


def _runs(gains: Matrix, most_lost: float) -> Iterator[tuple[int, int, float]]:
    """The first index, the stop and the sum of each run whose gains add up to more than 0."""
    first, stop, total, best = 0, 0, 0.0, 0.0
    for index, gain in enumerate([*gains.tolist(), -math.inf], 1):
        total += gain
        if total > best:
            best, stop = total, index
        if total <= 0 or best - total > most_lost:
            yield first, stop, best
            first, stop, total, best = index, index, 0.0, 0.0


def _alike_from(similarity: Matrix) -> float:
    bars = np.arange(len(similarity))
    far = np.abs(bars[:, None] - bars) >= _PHRASE_BARS
    return max(_ALIKE * float(np.median((similarity * far).max(axis=1))), _LEAST_ALIKE)


def _standardised(values: Matrix) -> Matrix:
    return np.asarray((values - np.median(values)) / (values.std() + 1e-9))


def _boundaries(novelty: Matrix) -> list[int]:
    """The index of each section's first bar, and then the number of bars."""
    count = len(novelty)
    gains = np.append(novelty - _BOUNDARY_COST, 0)
    best: dict[int, tuple[float, list[int]]] = {0: (0.0, [0])}
    for stop in range(2, count + 1):
        choices = [
            (score + gains[stop] + _LENGTH_BONUS.get(stop - start, 0), [*starts, stop])
            for start, (score, starts) in best.items()
            if (2 if start == 0 or stop == count else _PHRASE_BARS) <= stop - start <= _LONGEST_BARS
        ]
        best[stop] = max(choices)
    return best[count][1]


def _kinds(parts: list[range], similarity: Matrix) -> list[int]:
    """For each part, the index of the first that it is like."""

    def likeness(one: range, other: range) -> float:
        shorter, longer = sorted(map(len, (one, other)))
        if 2 * shorter < longer:
            return 0.0
        return float(similarity[one[:shorter], other[:shorter]].mean())

    least = _alike_from(similarity)
    kinds: list[int] = []
    for index, part in enumerate(parts):
        scores = [likeness(part, earlier) for earlier in parts[:index]]
        alike = max(scores, default=0) >= least
        kinds.append(kinds[int(np.argmax(scores))] if alike else index)
    return kinds


def _joined(parts: list[range], kinds: list[int]) -> tuple[list[range], list[int]]:
    """Two short phrases of one kind in a row are one section."""
    joined, their_kinds = parts[:1], kinds[:1]
    for part, kind in zip(parts[1:], kinds[1:], strict=True):
        if kind == their_kinds[-1] and min(len(part), len(joined[-1])) < _SECTION_BARS:
            joined[-1] = range(joined[-1].start, part.stop)
        else:
            joined.append(part)
            their_kinds.append(kind)
    return joined, their_kinds


def _names(parts: list[range], kinds: list[int]) -> list[str]:
    counts, names = Counter(kinds), {}
    for index, name in (0, "Intro"), (-1, "Outro"):
        if len(parts) > 2 and counts[kinds[index]] == 1 and len(parts[index]) <= _SECTION_BARS:
            names[kinds[index]] = name
    for number, kind in enumerate([kind for kind in counts if kind not in names]):
        round_, letter = divmod(number, len(string.ascii_uppercase))
        names[kind] = string.ascii_uppercase[letter] + (str(round_ + 1) if round_ else "")
    return [names[kind] for kind in kinds]
