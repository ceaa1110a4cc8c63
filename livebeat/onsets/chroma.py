"""The network's input stage for harmony: pitch classes, and filters that hear them change.

Each filter is tried in all twelve keys and its rectified responses are added up, so what it
has learned about one chord change holds for that change in any key.
"""

import math

import numpy as np

from livebeat.jit.kernels import Floats, Record, clear, fields, kernel
from livebeat.onsets.dense import set_response
from livebeat.onsets.pitch import NOTES

CLASSES = 12
BASS_NOTES = 24
FLOORS = (np.float32(0.1), np.float32(0.03))
"""For the bass and the treble: the level, against the recent RMS, where compression sets in."""
RATES = tuple(np.float32(1 / frames) for frames in (1, 4, 10, 28, 200))
"""Of the running means, for each 46 ms frame: from the newest chord to the key."""
PROFILES = len(FLOORS) * len(RATES)
FILTERS = 32
KEY_SHARE = np.float32(0.25)
_FLAT = np.float32(0.3)
"""A profile whose squares add up to less than this is too flat to be scaled up to full length."""

CHROMA = fields(
    newest=("f4", (len(FLOORS), CLASSES)),
    means=("f4", (PROFILES, CLASSES)),
    profiles=("f4", (PROFILES, 2 * CLASSES)),  # Written twice, so that any key is one run.
    turned=("f4", PROFILES * CLASSES),  # The profiles, transposed to one key.
    in_key=("f4", FILTERS),
    responses=("f4", FILTERS),
)


@kernel
def update_profiles(chroma: Record, notes: Floats) -> None:
    """Take in a frame of semitones. Each profile has a mean of 0 and a length of up to 1."""
    for register in range(len(FLOORS)):
        clear(chroma.newest[register])
    for note in range(NOTES):
        register = int(note >= BASS_NOTES)
        level = math.log(np.float32(1) + notes[note] / FLOORS[register])
        chroma.newest[register, note % CLASSES] += level
    for profile in range(PROFILES):
        newest, mean = chroma.newest[profile // len(RATES)], chroma.means[profile]
        rate, total, squares = RATES[profile % len(RATES)], np.float32(0), _FLAT
        for n in range(CLASSES):
            # The offset keeps a decay from reaching the denormal numbers, which are slow.
            mean[n] += rate * (newest[n] + np.float32(1e-6) - mean[n])
            total += mean[n]
        centre = total / np.float32(CLASSES)
        for n in range(CLASSES):
            squares += (mean[n] - centre) * (mean[n] - centre)
        for n in range(CLASSES):
            value = (mean[n] - centre) / math.sqrt(squares)
            chroma.profiles[profile, n] = chroma.profiles[profile, n + CLASSES] = value


@kernel
def apply_filters(chords: Record, chroma: Record) -> None:
    """Set `chroma.responses` to each filter's rectified response, added up over the keys."""
    clear(chroma.responses)
    for key in range(CLASSES):
        for profile in range(PROFILES):
            for n in range(CLASSES):
                chroma.turned[profile * CLASSES + n] = chroma.profiles[profile, key + n]
        set_response(chords, chroma.turned, chroma.in_key, np.float32(0))
        for n in range(FILTERS):
            chroma.responses[n] += KEY_SHARE * chroma.in_key[n]
