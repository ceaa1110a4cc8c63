"""Takes of generated songs, in which every bar has a chord and a tune of its own."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from scripts.rig.patterns import RATE, note
from scripts.rig.sounds import Array, drum_kit, lay

_SCALE = np.array([0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19])
SOLO = 0
"""In a form, a bar that is not of the song."""


class Take(NamedTuple):
    audio: Array
    beats: Array
    """Rows of seconds, position and bar."""


def take(
    song: int,
    form: Iterable[int],
    bpm: float = 120,
    *,
    key: int = 0,
    kit: int = 0,
    meters: Mapping[int, int] | None = None,
    start: float = 0.5,
) -> Take:
    """Play these bars of a song, `key` semitones up. Those not in `meters` have four beats."""
    period, (kick, snare, hat) = 60 / bpm, drum_kit(kit, RATE)
    rows: list[tuple[float, int, int]] = []
    hits: list[tuple[float, Array]] = []
    for place, bar in enumerate(form):
        rng = np.random.default_rng([song, bar, 0 if bar else place])
        tonic = 48 + key + 5 * song % 12
        chord = tonic + _SCALE[rng.integers(6) + np.array([0, 2, 4])]
        for beat in range((meters or {}).get(bar, 4)):
            time = start + period * len(rows)
            rows.append((time, beat + 1, bar))
            hits += [(time, 0.3 * (snare if beat % 2 else kick)), (time + period / 2, 0.2 * hat)]
            hits.append((time, 0.1 * note(int(chord[0]) - 12, 0.2)))
            if beat % 2 == 0:
                hits += [(time, 0.04 * note(int(pitch), 0.4)) for pitch in chord]
            sung = int(tonic + 12 + rng.choice(_SCALE))
            hits.append((time + period / 2 * rng.integers(2), 0.06 * note(sung, 0.25)))
    audio = lay(hits, start + period * len(rows) + 0.5, RATE)
    return Take(np.asarray(audio, np.float32), np.array(rows))
