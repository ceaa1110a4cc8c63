"""Fixed rules that judge the sound from its texture, for a run that loads no weights.

They were set by hand from the training scenes, and are cautious: whatever they are not sure of is
music. That includes talk, which such rules cannot tell from singing. Levels are natural logarithms,
as in the texture.
"""

import numpy as np

from livebeat.jit.kernels import Floats, Record, clear, fields, kernel
from livebeat.onsets.sound.kinds import Sound

_RATE = np.float32(0.12)
"""Of the running means, for each step: they span about 0.8 s."""
_ATTACK_FALL = np.float32(0.05)
"""For each step."""

RULES = fields(
    bass="f4",  # The level under 130 Hz, against that from 0.7 to 3 kHz.
    body="f4",  # The same from 130 to 400 Hz, where a voice has its pitch and a clap has little.
    treble="f4",  # The same above 5 kHz.
    pitched="f4",  # How far semitones stand out of their neighbours.
    sustained="f4",  # How like those of half a second ago they are.
    grain="f4",  # How much the level changes from hop to hop.
    attack="f4",  # The sharpest rise of late.
    syllables="f4",  # How much its peak changes from step to step.
    swell="f4",  # How fast the treble grows, as in a riser.
    periodicity="f4",
)


@kernel
def apply_rules(cues: Record, texture: Record, probabilities: Floats) -> None:
    """Take in one step's texture, and give one kind of sound a probability of 1."""
    _update_cues(cues, texture)
    clear(probabilities)
    if _is_applause(cues):
        probabilities[Sound.APPLAUSE.value] = 1
    elif _is_clapping(cues):
        probabilities[Sound.CLAPPING.value] = 1
    elif _is_quiet(cues):
        probabilities[Sound.QUIET.value] = 1
    else:
        probabilities[Sound.MUSIC.value] = 1


@kernel
def _is_applause(cues: Record) -> bool:
    """Unpitched and without a pulse. Unlike hiss, it is grainy, or centred in the middle."""
    hands = cues.body < -0.7 and cues.pitched < 0.48 and cues.sustained < 0.5
    grainy = cues.grain > 0.14 and cues.bass < -1 and cues.treble < 1.7 and cues.pitched < 0.4
    dense = cues.bass < -2.2 and cues.treble < 0 and cues.syllables < 0.22 and cues.swell < 0.2
    return bool(hands and (grainy or dense) and cues.periodicity < 0.4)


@kernel
def _is_clapping(cues: Record) -> bool:
    """Many hands have a blunter attack than one drum, a click or a machine's clap."""
    hands = cues.body < -1.2 and cues.pitched < 0.42 and cues.sustained < 0.26
    strokes = cues.syllables > 0.19 and cues.grain > 0.1
    return bool(hands and strokes and cues.treble < 0.5 and cues.attack < 2)


@kernel
def _is_quiet(cues: Record) -> bool:
    return bool(cues.pitched < 0.45 and cues.grain < 0.13 and cues.syllables < 0.16)


@kernel
def _mean(values: Floats, first: int, end: int) -> np.float32:
    total = np.float32(1e-9)  # It keeps the running means from the denormal numbers.
    for n in range(first, end):
        total += values[n]
    return total / np.float32(end - first)


@kernel
def _update_cues(cues: Record, texture: Record) -> None:
    middle = _mean(texture.shape, 7, 13)
    cues.bass += _RATE * (_mean(texture.shape, 0, 1) - middle - cues.bass)
    cues.body += _RATE * (_mean(texture.shape, 1, 4) - middle - cues.body)
    cues.treble += _RATE * (_mean(texture.shape, 15, 18) - middle - cues.treble)
    cues.pitched += _RATE * (_mean(texture.note_peakiness, 1, 3) - cues.pitched)
    cues.sustained += _RATE * (_mean(texture.note_steadiness[-1], 1, 3) - cues.sustained)
    cues.grain += _RATE * (_mean(texture.joint_flux, 2, 5) - cues.grain)
    cues.attack = max(_mean(texture.attack, 2, 5), cues.attack - _ATTACK_FALL)
    cues.syllables += _RATE * (abs(texture.rise) + np.float32(1e-9) - cues.syllables)
    cues.swell += _RATE * (_mean(texture.trend, 4, 6) - cues.swell)
    cues.periodicity = max(texture.periodicity[1], texture.periodicity[2])
