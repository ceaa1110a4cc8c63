"""The two accents that mark a downbeat without the network: a bass note, and a change of chord."""

import math

import numpy as np

from livebeat.jit.kernels import Floats, Record, clear, fields, kernel
from livebeat.onsets.pitch import NOTES, PITCH_HOPS

BASS_BANDS = 5
"""The lowest of the semitone filter bank's bands, up to about 130 Hz."""
CLASSES = 12
_NEW_FRAMES = 12
_OLD_FRAMES = 16
"""The chord of the last 0.56 s is compared with that of the 0.74 s before."""
_KEPT_FRAMES = _NEW_FRAMES + _OLD_FRAMES
CHORD_DELAY_HOPS = _NEW_FRAMES * PITCH_HOPS + 6
"""How long after a change of chord `chord_change` peaks."""
_NOTE_FLOOR = np.float32(0.05)
"""The level, against the recent RMS, where a semitone's compression sets in."""
_FLAT = 4.0
"""A profile whose squares add up to less than this counts for little. That of noise has about 1."""

BASS = fields(last=("f4", BASS_BANDS))
CHORDS = fields(
    frames="i8",
    profiles=("f4", (_KEPT_FRAMES, CLASSES)),  # A ring of the pitch classes' levels.
    old=("f4", CLASSES),
    new=("f4", CLASSES),
)


@kernel
def bass_rise(state: Record, bands: Floats) -> float:
    """The sum of the rises in magnitude of the lowest bands."""
    total = 0.0
    for band in range(BASS_BANDS):
        total += max(bands[band] - state.last[band], 0.0)
        state.last[band] = bands[band]
    return total


@kernel
def chord_change(state: Record, notes: Floats) -> float:
    """Take in a frame of semitones. Return from 0, for the same chord, to 2 for its opposite."""
    newest = state.profiles[state.frames % _KEPT_FRAMES]
    state.frames += 1
    clear(newest)
    for note in range(NOTES):
        newest[note % CLASSES] += math.log(np.float32(1) + notes[note] / _NOTE_FLOOR)
    _set_chord(state, state.frames, _OLD_FRAMES, state.old)
    _set_chord(state, state.frames + _OLD_FRAMES, _NEW_FRAMES, state.new)
    distance = 0.0
    for n in range(CLASSES):
        distance += (state.new[n] - state.old[n]) ** 2 / 2
    return distance


@kernel
def _set_chord(state: Record, first: int, count: int, chord: Floats) -> None:
    """The mean of some frames of the ring, with a mean of 0 and a length of up to 1."""
    centre, squares = 0.0, _FLAT
    for n in range(CLASSES):
        chord[n] = 0
        for frame in range(first, first + count):
            chord[n] += state.profiles[frame % _KEPT_FRAMES, n] / count
        centre += chord[n] / CLASSES
    for n in range(CLASSES):
        squares += (chord[n] - centre) ** 2
    for n in range(CLASSES):
        chord[n] = (chord[n] - centre) / math.sqrt(squares)
