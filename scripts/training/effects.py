"""What lies between an instrument and the tracker: amplifiers, echoes and rooms."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from livebeat.jit.kernels import Floats
from scripts.training.clips import RATE
from scripts.training.synths import log_uniform


def levelled(sound: Floats) -> Floats:
    """At an RMS of 1, unless it is silent."""
    return np.asarray(sound / (sound.std() + 1e-7), np.float32)


def overdriven(rng: Generator, sound: Floats) -> Floats:
    return np.asarray(np.tanh(levelled(sound) * log_uniform(rng, 0.3, 5)))


def in_room(rng: Generator, sound: Floats, wet: float) -> Floats:
    """Add a tail of `wet` times the direct sound, in which the treble dies first."""
    decay_s = log_uniform(rng, 0.25, 2.2)
    time = np.arange(int(decay_s * RATE)) / RATE
    noise = rng.standard_normal(len(time))
    dull = signal.lfilter([0.3], [1, -0.8], noise)
    response = dull * np.exp(-7 * time / decay_s) + 0.5 * noise * np.exp(-14 * time / decay_s)
    response[: int(rng.uniform(0.003, 0.03) * RATE)] = 0
    response *= wet / np.linalg.norm(response)
    response[0] = 1
    if rng.random() < 0.15:
        response[int(rng.uniform(0.06, 0.24) * RATE)] += rng.uniform(0.1, 0.4)
    return np.asarray(signal.oaconvolve(sound.astype("f4"), response.astype("f4"))[: len(sound)])


def on_stage(rng: Generator, sound: Floats, drive_chance: float = 0.2) -> Floats:
    if rng.random() < drive_chance:
        sound = overdriven(rng, sound)
    return in_room(rng, sound, log_uniform(rng, 0.1, 1.3)) if rng.random() < 0.7 else sound
