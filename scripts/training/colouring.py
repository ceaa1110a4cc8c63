"""Mixes a stored stem in at another speed and pitch, through a random equaliser."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, kernel
from livebeat.onsets.pitch import LOWEST_NOTE, NOTES
from scripts.training.clips import BANDS, COLUMNS, EDGES_HZ, MAGNITUDES, RMS, Stem

_NOTE_OCTAVES = np.log2(440) + (LOWEST_NOTE + np.arange(NOTES) - 69) / 12
OCTAVES = np.concatenate([np.log2(EDGES_HZ[1:-1]), _NOTE_OCTAVES, [9.0]])
"""Each column's frequency, as its logarithm in base 2."""
_POWER_SHARES = (1 / (EDGES_HZ[2:] - EDGES_HZ[:-2])).astype(np.float32)
"""A band is a sum of bins, so its square overstates its power by its width."""


class Colour(NamedTuple):
    """Each column becomes a weighted sum of a source column and the next."""

    sources: NDArray[np.uint32]
    weights: Floats
    next_weights: Floats


def random_colour(rng: Generator, detune: float) -> Colour:
    """The bands move by up to four semitones, and the semitones by `detune`."""
    knots_db = rng.normal(0, rng.choice([2, 4, 7]), 8) + rng.normal(0, 4) * np.linspace(-1, 1, 8)
    knots_db -= knots_db[1:5].mean()
    gains = 10 ** (np.interp(OCTAVES[:RMS], np.linspace(5.4, 13.3, 8), knots_db) / 20)
    octaves = OCTAVES[:BANDS]
    bands = np.interp(octaves - rng.integers(-4, 5) / 12, octaves, np.arange(BANDS))
    notes = BANDS + (np.arange(NOTES) - detune).clip(0, NOTES - 1)
    sources, shares = np.divmod(np.concatenate([bands, notes]), 1)
    return Colour(
        sources.astype(np.uint32),
        (gains * (1 - shares)).astype(np.float32),
        (gains * shares).astype(np.float32),
    )


def add_stem(
    stem: Stem, first: int, speed: float, gains: Floats, colour: Colour, power: Floats
) -> None:
    """Add to `power` the stem from its hop `first` on, with a gain for each hop."""
    _add_stem(stem, MAGNITUDES, first, speed, gains, *colour, power)


@kernel
def _add_stem(
    stem: Stem,
    magnitudes: Floats,
    first: int,
    speed: float,
    gains: Floats,
    sources: NDArray[np.uint32],
    weights: Floats,
    next_weights: Floats,
    power: Floats,
) -> None:
    plain, coloured = np.empty(COLUMNS, np.float32), np.empty(COLUMNS, np.float32)
    for hop in range(len(power)):
        place = first + hop * speed
        row, share = int(place), np.float32(place % 1)
        for n in range(COLUMNS):
            early, late = magnitudes[stem[row, n]], magnitudes[stem[row + 1, n]]
            plain[n] = gains[hop] * (early + share * (late - early))
        for n in range(RMS):
            source = sources[n]
            coloured[n] = weights[n] * plain[source] + next_weights[n] * plain[source + np.uint8(1)]
        before = after = np.float32(1e-20)
        for n in range(BANDS):
            before += plain[n] * plain[n] * _POWER_SHARES[n]
            after += coloured[n] * coloured[n] * _POWER_SHARES[n]
        coloured[RMS] = plain[RMS] * np.sqrt(after / before)
        for n in range(COLUMNS):
            power[hop, n] += coloured[n] * coloured[n]
