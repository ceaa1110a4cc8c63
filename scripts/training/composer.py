"""Random but metrical music: chords, bass lines, riffs, melodies and drum patterns.

A library of styles is small enough to learn by heart. These patterns never come twice.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from livebeat.jit.kernels import Floats
from scripts.training.midi_scores import CHANNEL, DRUMS, LEAD, PITCH, START, VELOCITY, Score

Note = tuple[float, float, int, int, float]
Patterns = list[list[float]]
"""Each holds the chances that `_rhythm` takes."""
Chords = list[tuple[int, int]]
"""For each beat, the root and the size of the third."""

BARS = 32
BASS, CHORDS, FIGURE, PAD = 0, 1, 2, 3
KICK, SNARE, HAT, OPEN_HAT, CRASH, RIDE = 36, 38, 42, 46, 49, 51
LEAD_PROGRAMS = [0, 11, 22, 26, 29, 30, 40, 52, 53, 54, 56, 57, 65, 66, 68, 71, 73, 80, 81, 85]
PAD_PROGRAMS = [16, 19, 48, 49, 50, 52, 89, 90, 91, 95]
_SCALE = [(0, 4), (2, 3), (4, 3), (5, 4), (7, 4), (9, 3), (10, 4)]
_BAND = {
    BASS: range(32, 40),
    CHORDS: [0, 1, 4, 5, 7, 16, 18, 21, 24, 25, 25, 26, 27, 27, 28, 29, 29, 30, 30, 30, 61, 81],
    FIGURE: [0, 4, 11, 12, 24, 25, 27, 28, 29, 30, 45, 46, 80, 81, 105],
    PAD: PAD_PROGRAMS,
}
CHAMBER = [[0], [0], [0], [6], [24], [25], [40, 41, 42, 48], [48, 49, 45], [60, 68, 70, 71, 73]]


def progression(rng: Generator, bars: int, meter: int) -> Chords:
    """Chords that change on the bar line, now and then inside the bar, and often loop."""
    key, stay, split = rng.integers(12), rng.choice([0.1, 0.2, 0.6]), rng.choice([0, 0.15, 0.5])
    chord, chords = _SCALE[0], []
    for _ in range(rng.choice([2, 4, 4, 8, bars])):
        for beat in range(meter):
            if rng.random() < {0: 1 - stay, 2: split * (meter - 2) / 2}.get(beat, split / 10):
                chord = _SCALE[rng.integers(len(_SCALE))]
            chords.append((int(key + chord[0]) % 12, chord[1]))
    return (chords * bars)[: bars * meter]


def _rhythm(rng: Generator, meter: int, chances: list[float]) -> Floats:
    """Onsets in beats, from the chances of a downbeat, a beat, an eighth and a sixteenth."""
    chance = np.tile([chances[1], chances[3], chances[2], chances[3]], meter)
    chance[0] = chances[0]
    if meter == 4:
        chance[8] = (chances[0] + chances[1]) / 2
    return np.flatnonzero(rng.random(len(chance)) < chance) / 4


def _looped(rng: Generator, meter: int, chances: list[float]) -> Iterator[tuple[float, float, int]]:
    """A pattern of a bar or two, sometimes varied: each note's start, room and random number."""

    def bar() -> list[tuple[float, float, int]]:
        starts = _rhythm(rng, meter, chances)
        rooms = np.diff(starts, append=meter)
        return list(zip(starts, rooms, rng.integers(60, size=len(starts)), strict=True))

    loop, change = [bar() for _ in range(rng.integers(1, 3))], rng.choice([0, 0.1, 0.3, 0.8])
    for n in range(BARS):
        for start, room, number in bar() if rng.random() < change else loop[n % len(loop)]:
            yield n * meter + start, room, number


def chord_tones(chords: Chords, beat: float) -> list[int]:
    """Semitones above C of the chord at a beat, from its root upwards."""
    root, third = chords[min(int(beat), len(chords) - 1)]
    return [root, root + 7, root + 12, root + 12 + third, root + 19, root + 22]


def _accompaniment(rng: Generator, chords: Chords, meter: int, busy: float) -> Iterator[Note]:
    push = rng.choice([0, 0, 0, 0.5])  # A chord may arrive an eighth early.

    def tones(start: float) -> list[int]:
        return chord_tones(chords, start + push)

    basses: Patterns = [[1, 0, 0, 0], [1, 1, 0.1, 0], [1, 1, 1, 0], [0.95, 0.4, 0.4, busy * 0.3]]
    held, bass_tones = rng.uniform(0.5, 1), rng.integers(1, 5)
    for start, room, number in _looped(rng, meter, basses[rng.choice([0, 1, 2, 3, 3])]):
        tone = tones(start)[number % bass_tones if start % meter else 0]
        yield start, room * held, BASS, 28 + (tone - 4) % 17, 95
    strums: Patterns = [[1, 1, 0, 0], [1, 1, 1, 0], [1, 0.7, 0.6, busy * 0.3]]
    strums += [[0.7, 0.3, 0.4, busy * 0.3], [0, 0, 1, 0], [1, 1, 0.8, busy * 0.8]]
    strums += [[0, 1, 0.1, 0], [1, 0.2, 0.1, 0]]
    style, voices, octave = rng.integers(len(strums)), rng.integers(2, 7), rng.choice([36, 48, 48])
    held, spread = 0.25 if style == 4 else rng.uniform(0.4, 1), rng.choice([0, 0.004, 0.012])
    for start, room, _ in _looped(rng, meter, strums[style]):
        for n, tone in enumerate(tones(start)[:voices]):
            yield start + (n - 1) * spread, room * held, CHORDS, int(octave + tone), 75
    figures: Patterns = [[1, 1, 1, 0], [1, 1, 1, busy], [0.7, 0.6, 0.6, busy * 0.4]]
    held, octave = float(rng.choice([0.6, 1, 2])), rng.choice([36, 48, 60])
    for start, room, number in _looped(rng, meter, figures[rng.integers(3)]):
        yield start, room * held, FIGURE, int(octave + tones(start)[number % 5]), 70
    yield from pad(chords)


def pad(chords: Chords) -> Iterator[Note]:
    changes = [n for n in range(len(chords)) if n == 0 or chords[n] != chords[n - 1]]
    for start, end in zip(changes, [*changes[1:], len(chords)], strict=True):
        for tone in chord_tones(chords, start)[1:4]:
            yield start, end - start, PAD, 48 + tone, 60


def _drums(rng: Generator, meter: int, busy: float) -> Iterator[Note]:
    kicks: Patterns = [[1, 1, 0, 0], [1, 0, 0.1, 0], [1, 0.05, 0.3, busy * 0.15]]
    kicks += [[1, 0.3, 0.4, busy * 0.3], [1, 0.6, 0.8, busy * 0.8]]
    for start, _, _ in _looped(rng, meter, kicks[rng.choice([0, 0, 1, 1, 2, 2, 2, 3, 3, 4])]):
        yield start, 0.2, DRUMS, KICK, 105
    hats: Patterns = [
        [1, 1, 1, 0],
        [1, 1, 1, 0],
        [1, 1, 1, busy],
        [1, 1, 0.2, 0],
        [0, 0, 1, 0],
        [0] * 4,
    ]
    hat, lift = int(rng.choice([HAT, HAT, HAT, OPEN_HAT, RIDE, 54, 70])), rng.random() < 0.2
    for start, _, _ in _looped(rng, meter, hats[rng.integers(len(hats))]):
        lifted = lift and start % 1 == 0.5
        yield start, 0.2, DRUMS, OPEN_HAT if lifted else hat, 90 if lifted else 72
    snare, ghost = int(rng.choice([SNARE, SNARE, 40, 40, 37, 39])), float(rng.choice([0, 0, 0.15]))
    for start, _, number in _looped(rng, meter, [0, 0, ghost, ghost * busy]):
        yield start, 0.2, DRUMS, snare, 35 + number
    if rng.random() < 0.25:
        pair = rng.integers(56, 78, 2)
        for start, _, number in _looped(rng, meter, [0.5, 0.5, 0.5, busy * 0.4]):
            yield start, 0.2, DRUMS, pair[number % 2], 65
    backbeats = [1, 3] if meter == 4 else [[1, 2], [2], [1]][rng.integers(3)]
    displaced = rng.choice([0, 0, 0, 0, 0.15, 0.4])
    for bar in range(BARS):
        for beat in backbeats:
            moved = rng.choice([-0.5, 0.5, -0.25 * busy]) if rng.random() < displaced else 0
            yield float(bar * meter + beat + moved), 0.2, DRUMS, snare, 105
    yield from fills(rng, meter, 4)


def fills(rng: Generator, meter: int, steps: int) -> Iterator[Note]:
    """Now and then a fill with so many steps to the beat, into a crash on a fourth bar line."""
    chance = rng.choice([0, 0.5, 0.9])
    for line in range(4 * meter, BARS * meter, 4 * meter):
        if rng.random() < chance:
            yield line, 1, DRUMS, CRASH, 100
            for step in np.flatnonzero(rng.random(steps * rng.integers(1, 3)) < 0.8):
                yield line - (step + 1) / steps, 0.2, DRUMS, int(rng.choice([38, 43, 45, 48])), 90


def accented(rng: Generator, notes: Floats, meter: int) -> Floats:
    """Play the notes on strong places in the bar a little louder."""
    stress = sum(abs((notes[:, START] + 0.1) % unit - 0.1) < 0.07 for unit in (0.5, 1, meter))
    notes[:, VELOCITY] *= 1 + rng.uniform(0, 0.12) * (stress - 2)
    return notes


def melody(rng: Generator, score: Score) -> Floats:
    """Phrases with rests and syncopation, mostly on the pitches that the piece has just then."""
    meter, pitched = score.meter or 4, score.notes[score.notes[:, CHANNEL] != DRUMS]
    busy = float(score.bpm < 125) * rng.choice([0, 0.2, 0.5])
    chances = [rng.uniform(0.5, 1), rng.uniform(0.4, 0.9), rng.uniform(0.1, 0.7), busy]
    centre = pitch = rng.integers(50, 74)
    notes = [(0.0, 1.0, LEAD, pitch, 70.0)]
    for bar in range(0, score.beats, meter):
        starts = _rhythm(rng, meter, chances)[: rng.choice([0, 1, 3, 16, 16, 16, 16])]
        near = pitched[abs(pitched[:, START] - bar - meter / 2 + 0.2) < meter / 2, PITCH] % 12
        for start, room in zip(starts, np.diff(starts, append=meter), strict=True):
            steps = (pitch + centre) // 2 + rng.integers(-5, 7, 4)
            pitch = next((step for step in steps if step % 12 in near), steps[0])
            notes.append((bar + start, room * rng.uniform(0.7, 1), LEAD, pitch, 90))
    return np.array(notes, float)


def swung(notes: Floats, unit: float, share: float) -> Floats:
    """Move the middle of every `unit` beats to `share` of the way through it."""
    whole, part = np.divmod(notes[:, START], unit)
    starts = (whole + np.interp(part / unit, [0, 0.5, 1], [0, share, 1])) * unit
    return np.column_stack([starts, notes[:, 1:]])


def compose(rng: Generator, name: str, chamber: bool = False) -> Score:
    """A band's piece, or with `chamber` one for a keyboard, a guitar, strings or winds."""
    meter = 3 if rng.random() < (0.3 if chamber else 0.08) else 4
    bpm = 56 * (208 / 56) ** rng.random() if rng.random() < 0.7 else rng.uniform(85, 145)
    busy = float(rng.random() < np.interp(bpm, [70, 100, 150], [0.8, 0.65, 0]))
    rows = list(_accompaniment(rng, progression(rng, BARS, meter), meter, busy))
    notes = np.array(rows if chamber else rows + list(_drums(rng, meter, busy)), float)
    playing = rng.random(16) < [0.9, 0.8, 0.5, 0.4, *[1] * 12]
    playing[CHORDS] |= not playing[FIGURE]
    notes = accented(rng, notes[playing[notes[:, CHANNEL].astype(int)]], meter)
    if rng.random() < 0.25:
        notes = swung(notes, 0.5 if busy else 1, rng.uniform(0.56, 0.7))
    family = CHAMBER[rng.integers(len(CHAMBER))]
    programs = {part: int(rng.choice(family if chamber else band)) for part, band in _BAND.items()}
    if chamber:
        notes[notes[:, CHANNEL] == BASS, PITCH] += rng.choice([0, 12])
        programs[LEAD] = int(rng.choice(family))
    elif rng.random() < 0.2:
        programs |= {CHORDS: 30, FIGURE: 29, PAD: 30}  # A wall of guitars.
    return Score(name, notes, programs, meter, bpm)


def drum_pattern(rng: Generator, name: str) -> Score:
    """A drum machine or a metronome, at any tempo."""
    meter, bpm = int(rng.choice([3, 4, 4, 4, 4])), 60 * (200 / 60) ** rng.random()
    if rng.random() < 0.6:
        return Score(name, np.array(list(_drums(rng, meter, bpm < 125)), float), {}, meter, bpm)
    first, rest = [(76, 77), (76, 77), (76, 76), (KICK, KICK), (37, 37)][rng.integers(5)]
    return _clicks(rng, name, bpm, first, rest)


def metronome(rng: Generator, name: str) -> Score:
    bpm = 56 * (205 / 56) ** rng.random()
    return _clicks(rng, name, bpm, 76 if rng.random() < 0.8 else 77, 77)


def _clicks(rng: Generator, name: str, bpm: float, first: int, rest: int) -> Score:
    """One note a beat: `first` on the one, and `rest` on the others."""
    meter, accent = int(rng.choice([3, 4])), rng.choice([80, 100, 120])
    clicks = [
        (beat, 0.2, DRUMS, rest, 80) if beat % meter else (beat, 0.2, DRUMS, first, accent)
        for beat in range(BARS * meter)
    ]
    marked = first != rest or accent > 80
    return Score(name, np.array(clicks, float), {}, meter if marked else 0, bpm)
