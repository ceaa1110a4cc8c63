"""Beat-synchronous features: how each beat sounds, and how it differs from the beats before.

Chords, bass notes and parts change most at a bar line, and repeat a bar or two later. None of the
features depends on the key. Times are in frames.
"""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.onsets.chroma import CLASSES
from livebeat.onsets.network import BANDS, STEP_HOPS
from livebeat.onsets.pitch import PITCH_HOPS

USUAL_BEATS = 16
"""A beat's features depend on so many beats, itself included."""
_PITCH_DELAY = 6
"""The semitones come from a longer window than the bands, and so are later."""
_GROUP_EDGES = np.linspace(0, BANDS, 19).round().astype(int)
_REGION_EDGES = np.array([0, 12, 45, BANDS])
"""Among the bands: bass, middle and treble."""
_TIMBRE_LAGS = np.array([1, 2, 3, 4])
_CHORD_LAGS = np.array([1, 2, 3, 4, 6, 8])
"""In beats."""
_FLAT = 0.3
"""A chord whose squares add up to less than this is too flat to be scaled up to full length."""
_USUAL_FRAMES = 43
"""A beat at 120 BPM."""
_TRANSPOSITIONS = (np.arange(CLASSES)[:, None] + np.arange(CLASSES)) % CLASSES


def _averaging(edges: Floats) -> Floats:
    """The matrix that takes the mean of the bands between each edge and the next."""
    inside = (edges[:-1] <= np.arange(BANDS)[:, None]) & (np.arange(BANDS)[:, None] < edges[1:])
    return np.asarray(inside / inside.sum(axis=0), np.float32)


_GROUPS, _REGIONS = _averaging(_GROUP_EDGES), _averaging(_REGION_EDGES)


def mean_levels(sums: Floats, starts: Floats, ends: Floats) -> Floats:
    """The mean log levels over each span, from a ring of the network's `level_sums`."""
    first = ((starts + 1) / PITCH_HOPS + 0.5).astype(int)
    last = np.maximum(((ends + 1) / PITCH_HOPS + 0.5).astype(int), first + 1)
    totals = sums[last % len(sums)] - sums[first % len(sums)]
    return np.asarray(totals / (last - first)[:, None], np.float32)


def beat_sounds(sums: Floats, beats: Floats) -> Floats:
    """From each beat to the next: the bands in each half, the pitch classes, and the length."""
    starts, ends = beats[:-1], beats[1:]
    middles = (starts + ends) / 2
    firsts = np.concatenate([starts, middles, starts + _PITCH_DELAY])
    lasts = np.concatenate([middles, ends, ends + _PITCH_DELAY])
    early, late, whole = mean_levels(sums, firsts, lasts).reshape(3, len(starts), -1)
    share = STEP_HOPS / PITCH_HOPS  # The bands are added up more often than the pitch classes.
    octaves = np.log2((ends - starts) / _USUAL_FRAMES)[:, None]
    parts = [share * early[:, :BANDS], share * late[:, :BANDS], whole[:, BANDS:], octaves]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def beat_features(sounds: Floats, first: int = 0) -> Floats:
    """A row for each of the `beat_sounds` from the `first` on. Each is scaled to a size near 1."""
    halves = sounds[:, : 2 * BANDS].reshape(-1, 2, BANDS)
    timbres, chords = halves.sum(axis=1) / 2, sounds[:, 2 * BANDS : -1].reshape(-1, 2, CLASSES)
    chords = chords - chords.sum(axis=2, keepdims=True) / CLASSES
    lengths = np.sqrt((chords**2).sum(axis=2, keepdims=True) + _FLAT)
    chords /= lengths
    rows = np.arange(first, len(sounds))[:, None]
    ages, counts = rows - np.arange(len(sounds)), np.minimum(rows + 1, USUAL_BEATS)
    averaging = (((ages >= 0) & (ages < USUAL_BEATS)) / counts).astype(np.float32)
    usual, key = averaging @ timbres, averaging @ chords[:, 1]
    timbre_steps = timbres[rows] - timbres[np.maximum(rows - _TIMBRE_LAGS, 0)]
    earlier, chords = chords[np.maximum(rows - _CHORD_LAGS, 0)], chords[first:]
    # Intervals: of the bass and the treble from the last beat's, from the key, and from each other.
    against = np.concatenate([earlier[:, 0], key[:, None], key[:, None], chords[:, 1:]], axis=1)
    intervals = chords[:, [0, 1, 0, 1, 0]][..., _TRANSPOSITIONS] @ against[..., None]
    parts = [
        2 * (halves[first:] - usual[:, None]) @ _GROUPS,
        0.3 * usual @ _REGIONS,
        3 * np.sqrt(timbre_steps**2 @ _REGIONS),
        2 * np.sqrt(((chords[:, None] - earlier) ** 2).sum(axis=3)),
        np.log(lengths[first:]),
        1.5 * intervals,
        sounds[first:, -1],
        1 / counts,
    ]
    return np.concatenate([each.reshape(len(rows), -1) for each in parts], axis=1, dtype=np.float32)
