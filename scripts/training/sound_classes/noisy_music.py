"""Parts of a song that are all noise, and so are easily taken for a crowd."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from livebeat.jit.kernels import Floats
from scripts.training.clips import RATE
from scripts.training.effects import levelled
from scripts.training.midi_scores import DRUMS
from scripts.training.sound_classes.crowds import band_pass
from scripts.training.synths import add, burst, log_uniform

_WINDOW = 512


def riser(rng: Generator, frames: int) -> Floats:
    """Noise that swells as its filter sweeps, mostly upwards. It may pump or carry a tone."""
    hz, _, spectra = signal.stft(rng.standard_normal(frames, np.float32), RATE, nperseg=_WINDOW)
    along = np.linspace(0, 1, spectra.shape[1]) ** rng.choice([0.5, 1, 1, 2])
    along = along[::-1] if rng.random() < 0.15 else along
    low_hz, high_hz = log_uniform(rng, 150, 1200), log_uniform(rng, 3000, 12000)
    cutoff_hz = low_hz * (high_hz / low_hz) ** along
    ratio, order = (hz[:, None] + 10) / cutoff_hz, rng.choice([1, 2, 4])
    response = [
        (1 + ratio ** (2 * order)) ** -0.5,
        (1 + ratio ** (-2 * order)) ** -0.5,
        (1 + (log_uniform(rng, 0.7, 6) * (ratio - 1 / ratio)) ** 2) ** (-0.5 * min(order, 2)),
        np.ones_like(ratio),
    ][rng.integers(4)]
    swell = 10 ** (rng.uniform(0, 2) * (along - 1))
    sound = levelled(np.resize(signal.istft(spectra * response * swell, RATE)[1], frames))
    time = np.arange(frames) / RATE
    if rng.random() < 0.25:
        sound *= 1 - rng.uniform(0.3, 0.9) * np.exp(-(time * rng.uniform(1.8, 2.4) % 1) / 0.25)
    if rng.random() < 0.25:
        cycles = np.cumsum(np.geomspace(low_hz / 2, high_hz / 4, frames)) / RATE
        sound += log_uniform(rng, 0.3, 4) * (cycles % 1 - 0.5) * time / time[-1]
    return sound


def solo_notes(rng: Generator, seconds: float) -> Floats:
    """A drum solo or a build-up: rolls and fills, whose pace may wander or double."""
    rows, now = [], 0.0
    stroke_s, loose = 15 / rng.uniform(90, 180), rng.choice([0, 0.03, 0.1])
    choices = [[38], [38], [38, 36], [38, 48, 45, 43, 36], [48, 45, 41], [49, 57, 36], [51], [70]]
    drums = choices[rng.integers(len(choices))]
    while now < seconds:
        drums = choices[rng.integers(len(choices))] if rng.random() < 0.5 else drums
        pace = stroke_s * rng.choice([0.5, 0.5, 2 / 3, 1, 1, 2]) * rng.lognormal(0, 2 * loose)
        first, last = rng.uniform(50, 125, 2)
        for velocity in np.linspace(first, last, int(rng.choice([8, 16, 32]))):
            rows.append([now, 0.1, DRUMS, rng.choice(drums), velocity + rng.normal(0, 100 * loose)])
            now += pace * rng.lognormal(0, loose)
    return np.array(rows)


def machine_claps(rng: Generator, frames: int, beats: Floats) -> Floats:
    """A drum machine's clap: a few quick bursts and a tail, the same each time."""
    clap, gap_s = np.zeros(RATE // 2), rng.uniform(0.007, 0.013)
    for n in range(bursts := int(rng.integers(0, 5))):
        add(clap, n * gap_s, burst(rng, 300, rng.uniform(0.002, 0.005)))
    add(clap, bursts * gap_s, rng.uniform(0.4, 1) * burst(rng, 300, log_uniform(rng, 0.008, 0.07)))
    shaped = band_pass(clap, log_uniform(rng, 900, 2500), rng.uniform(1, 5))
    sound = np.zeros(frames, np.float32)
    for beat in beats:
        add(sound, beat, shaped)
    return sound
