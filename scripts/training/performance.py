"""Plays a stretch of a score as people would: with a drifting tempo and uneven timing."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats
from scripts.training.midi_scores import CHANNEL, DRUMS, LENGTH, START, VELOCITY, Score

MACHINES = ("machine", "metronome")
SHORT_BAR_CHANCE = 0.04
FROM_THE_TOP_CHANCE = 0.06


@dataclass(frozen=True)
class Performance:
    notes: Floats
    """As in a score, but with times in seconds."""
    beats: Floats
    positions: NDArray[np.int64]
    end: float


def perform(rng: Generator, score: Score, kind: str, seconds: float) -> Performance:
    notes, meter = score.notes, score.meter or 4
    top = int(notes[:, START].min().clip(0) + 0.1)
    first = int(rng.integers(top, max(score.beats - int(seconds * score.bpm / 60), top) + 1))
    first = top if rng.random() < FROM_THE_TOP_CHANCE else first
    numbers = np.arange(first - 1, score.beats + 1)
    if meter == 4 and rng.random() < SHORT_BAR_CHANCE:
        cut = (first // 4 + int(rng.integers(3, 8))) * 4 + 2
        numbers, notes = numbers[(numbers < cut) | (numbers > cut + 1)], _without(notes, cut, 2)
    times = _beat_times(rng, score.bpm, len(numbers), kind)
    grid = first - 1.0 + np.arange(len(numbers))
    starts = np.interp(notes[:, START], grid, times)
    lengths = np.interp(notes[:, START] + notes[:, LENGTH], grid, times) - starts
    notes = np.column_stack([starts, lengths.clip(0.03), notes[:, CHANNEL:]])
    notes = _uneven(rng, notes[(starts > max(times[0], 0)) & (starts < seconds)], kind)
    return Performance(notes, times[1:-1], numbers[1:-1] % meter, float(times[-1]))


def _without(notes: Floats, first: int, beats: int) -> Floats:
    later = notes[notes[:, START] > first + beats - 0.1] - [beats, 0, 0, 0, 0]
    return np.vstack([notes[notes[:, START] < first - 0.1], later])


def _beat_times(rng: Generator, bpm: float, count: int, kind: str) -> Floats:
    """Seconds for each beat from the one before the clip, with drift and now and then a step."""
    drift = rng.choice([0.004, 0.01, 0.025] if kind == "chamber" else [0, 0, 0.002, 0.005, 0.008])
    drift *= kind not in MACHINES or rng.random() < 0.3
    jitter = 1.5 * drift * rng.standard_normal(count)
    stretch = np.cumsum(drift * rng.standard_normal(count)).clip(-0.2, 0.2) + jitter
    if rng.random() < 0.06:
        stretch[rng.integers(8, 40) :] += rng.uniform(-0.2, 0.2)
    times = np.cumsum(60 / bpm * np.exp(stretch))
    return np.asarray(times - times[1] + rng.uniform(0.02, 0.3))


def _uneven(rng: Generator, notes: Floats, kind: str) -> Floats:
    """Each player is early or late by habit, and again for each chord and each note."""
    loose = 0 if kind == "drummer" else rng.choice([0, 0 if kind in MACHINES else 1, 1, 2, 3])
    channels = notes[:, CHANNEL].astype(int)
    chords = (notes[:, START] * 25).astype(int)
    by_chord = rng.normal(0, 0.005, (16, chords.max(initial=0) + 1))[channels, chords]
    errors = rng.normal(0, 0.003, 16)[channels] + by_chord + rng.normal(0, 0.003, len(notes))
    notes[:, START] += loose * errors * np.where(channels == DRUMS, 0.7, 1)
    notes[:, VELOCITY] *= 1 + rng.normal(0, 0.06 * loose, len(notes))
    return notes
