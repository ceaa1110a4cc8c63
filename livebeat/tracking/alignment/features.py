"""The features that a performance and its rehearsal are compared by: harmony and onsets.

A frame has three groups of twelve pitch classes, and then the onsets in eight bands. Each group
has a length of up to the root of its weight, so the similarity of two frames is their dot product.
After any change to what this computes, raise `FEATURES_VERSION` in `repertoire/rehearsal.py`.
"""

import math

import numpy as np

from livebeat.jit.kernels import (
    Floats,
    Record,
    Records,
    bound,
    clear,
    fields,
    kernel,
    plain,
    records,
)
from livebeat.onsets.pitch import NOTES, PITCH_HOPS
from livebeat.repertoire.rehearsal import FEATURE_COUNT

FRAME_HOPS = PITCH_HOPS
CLASSES = 12
TREBLE, BASS, NOTE_ONSETS = (slice(n * CLASSES, (n + 1) * CLASSES) for n in range(3))
HARMONY = slice(0, BASS.stop)
PITCHED_COUNT = 3 * CLASSES
"""So many features, from the first, move with the key."""
BAND_ONSETS = slice(PITCHED_COUNT, FEATURE_COUNT)

# The weights and rates were fitted on rendered pairs of takes. A rate is a running mean's, and
# applies to each frame.
_TREBLE_WEIGHT, _BASS_WEIGHT, _NOTE_ONSET_WEIGHT, _BAND_ONSET_WEIGHT = 1.0, 0.7, 3.0, 5.0
_NOTE_FLOOR = _BAND_FLOOR = np.float32(0.05)
"""The magnitude, against the recent RMS, from which compression is logarithmic."""
_BASS_NOTES = 24
_WHITENING_SHARE, _WHITENING_NOTES = 0.7, 2
"""A semitone loses this share of the mean level of those within so many semitones of it."""
_CHORD_RATE, _KEY_RATE, _KEY_SHARE = 1 / 2, 1 / 150, 0.4
"""A chord loses a share of the slow mean of the chords, which says more of the key than the bar."""
_SUSTAIN_RATE, _NOTE_ONSET_RATE, _BASS_ONSET_SHARE = 1 / 3, 1 / 1.4, 0.5
_BAND_ONSET_RATE, _USUAL_RATE = 1 / 2.2, 1 / 32
_BAND_EDGES = (0, 3, 8, 16, 28, 40, 52, 62, 70)
"""Among the extractor's bands. They span 40 Hz to 8 kHz, which any recording has."""
_BANDS, _GROUPS = _BAND_EDGES[-1], len(_BAND_EDGES) - 1
_TINY = 1e-9
"""Added in running means, to keep them from the denormal numbers, which are slow."""

_CHORD = fields(newest=("f8", CLASSES), mean=("f8", CLASSES), key=("f8", CLASSES))
_STATE = fields(
    hop="i8",
    frames="i8",
    levels=("f8", NOTES),
    sustained=("f8", NOTES),  # The running mean of each whitened semitone.
    treble=_CHORD,
    bass=_CHORD,
    note_rises=("f8", CLASSES),
    note_onsets=("f8", CLASSES),
    usual_note_onset="f8",
    band_levels=("f4", (2, _BANDS)),  # At the last two hops.
    band_rises=("f8", _GROUPS),
    band_onsets=("f8", _GROUPS),
    band_means=("f8", _GROUPS),
    band_deviations=("f8", _GROUPS),
)


class FrameMaker:
    """Turns each few hops of band magnitudes and semitones into one frame of features."""

    def __init__(self, bands: Floats, notes: Floats, hops: int = 0) -> None:
        """The arrays are the feature extractor's `batch_bands` and `notes`, after `hops` hops."""
        state = records(_STATE)
        state["hop"] = hops
        self.frame = np.zeros(FEATURE_COUNT, np.float32)
        self.take = bound(_take, plain(state), bands, notes, self.frame, 0, free=1)
        """Call with each batch's number of hops. It returns whether that completed a new `frame`.
        No batch may run on past the end of one."""


@kernel
def transpose(frame: Floats, semitones: int, out: Floats) -> None:
    """Copy a frame that is so many semitones above the rehearsal, in the rehearsal's key."""
    for n in range(len(frame)):
        moved = n - n % CLASSES + (n + semitones) % CLASSES
        out[n] = frame[moved if n < PITCHED_COUNT else n]


@kernel
def _take(states: Records, bands: Floats, notes: Floats, frame: Floats, hops: int) -> bool:
    state = states[0]
    for row in range(hops):
        _add_band_rises(state, bands[row])
        state.hop += 1
    if state.hop % FRAME_HOPS:
        return False
    state.frames += 1
    _fold_notes(state, notes)
    # Each slow mean begins as a plain mean, so that the first seconds are of use.
    key_rate, usual_rate = max(_KEY_RATE, 1 / state.frames), max(_USUAL_RATE, 1 / state.frames)
    _set_chord(state.treble, key_rate, _TREBLE_WEIGHT, frame[:CLASSES])
    _set_chord(state.bass, key_rate, _BASS_WEIGHT, frame[CLASSES : 2 * CLASSES])
    _set_note_onsets(state, usual_rate, frame[2 * CLASSES : PITCHED_COUNT])
    _set_band_onsets(state, usual_rate, frame[PITCHED_COUNT:])
    return True


@kernel
def _add_band_rises(state: Record, bands: Floats) -> None:
    """Add each group's mean rise in log magnitude since two hops ago."""
    before = state.band_levels[state.hop % 2]
    for group in range(_GROUPS):
        first, end, total = _BAND_EDGES[group], _BAND_EDGES[group + 1], 0.0
        for band in range(first, end):
            level = math.log(np.float32(1) + bands[band] / _BAND_FLOOR)
            total += max(level - before[band], 0.0)
            before[band] = level
        state.band_rises[group] += total / (end - first) / FRAME_HOPS


@kernel
def _fold_notes(state: Record, notes: Floats) -> None:
    """Whiten the semitones, and add them and their rises up by pitch class."""
    for n in range(CLASSES):
        state.treble.newest[n] = state.bass.newest[n] = state.note_rises[n] = 0
    for note in range(NOTES):
        state.levels[note] = math.log(np.float32(1) + notes[note] / _NOTE_FLOOR)
    for note in range(NOTES):
        around = 0.0
        for other in range(note - _WHITENING_NOTES, note + _WHITENING_NOTES + 1):
            around += state.levels[min(max(other, 0), NOTES - 1)] / (2 * _WHITENING_NOTES + 1)
        level = max(state.levels[note] - _WHITENING_SHARE * around, 0.0)
        rise = max(level - state.sustained[note], 0.0)
        state.sustained[note] += _SUSTAIN_RATE * (level + _TINY - state.sustained[note])
        if note < _BASS_NOTES:
            state.bass.newest[note % CLASSES] += level
            state.note_rises[note % CLASSES] += _BASS_ONSET_SHARE * rise
        else:
            state.treble.newest[note % CLASSES] += level
            state.note_rises[note % CLASSES] += rise


@kernel
def _set_chord(chord: Record, key_rate: float, weight: float, out: Floats) -> None:
    _follow_centred(chord.newest, _CHORD_RATE, chord.mean, out)
    _normalise(out, 0.3, 1.0)
    presence = sum_of_squares(out)  # Or silence would come out as the opposite of the key.
    for n in range(CLASSES):
        chord.key[n] += key_rate * (out[n] + _TINY - chord.key[n])
        out[n] -= _KEY_SHARE * presence * chord.key[n]
    _normalise(out, 0.1, weight)


@kernel
def _set_note_onsets(state: Record, usual_rate: float, out: Floats) -> None:
    _follow_centred(state.note_rises, _NOTE_ONSET_RATE, state.note_onsets, out)
    length = math.sqrt(sum_of_squares(out)) + _TINY
    state.usual_note_onset += usual_rate * (length - state.usual_note_onset)
    _normalise(out, 3 * state.usual_note_onset**2 + 1e-3, _NOTE_ONSET_WEIGHT)


@kernel
def _set_band_onsets(state: Record, usual_rate: float, out: Floats) -> None:
    """Each band's onset is measured from its running mean, in units of its mean deviation."""
    for n in range(_GROUPS):
        rise = state.band_rises[n] + _TINY
        state.band_onsets[n] += _BAND_ONSET_RATE * (rise - state.band_onsets[n])
        state.band_means[n] += usual_rate * (state.band_onsets[n] - state.band_means[n])
        onset = state.band_onsets[n] - state.band_means[n]
        state.band_deviations[n] += usual_rate * (abs(onset) + _TINY - state.band_deviations[n])
        out[n] = onset / (state.band_deviations[n] + 0.01)
    clear(state.band_rises)
    _normalise(out, float(_GROUPS), _BAND_ONSET_WEIGHT)


@kernel
def _follow_centred(newest: Floats, rate: float, means: Floats, out: Floats) -> None:
    """Move the running means, and set `out` to them less their average."""
    total = 0.0
    for n in range(CLASSES):
        means[n] += rate * (newest[n] + _TINY - means[n])
        total += means[n]
    for n in range(CLASSES):
        out[n] = means[n] - total / CLASSES


@kernel
def sum_of_squares(values: Floats) -> float:
    total = 0.0
    for n in range(len(values)):
        total += values[n] * values[n]
    return total


@kernel
def _normalise(values: Floats, softness: float, weight: float) -> None:
    """Scale so that the squares add up to `weight`, or to less if their sum is near `softness`."""
    gain = math.sqrt(weight / (sum_of_squares(values) + softness))
    for n in range(len(values)):
        values[n] *= gain
