"""Sound with no beat. The network should ignore it, alone or on top of music."""

import io
import subprocess
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import signal

from livebeat.jit.kernels import Floats
from scripts.training.clips import RATE
from scripts.training.effects import levelled
from scripts.training.midi_scores import LENGTH, PITCH, START
from scripts.training.soundfonts import Soundfont
from scripts.training.synths import add, burst, log_uniform, singer

_WORDS = """
    thank you very much good evening everybody this next one is about a friend of ours we would
    like to play something from the new record can I have more guitar in my monitor please and
    check two it was written yesterday when nobody remembered how wonderful tonight could be
""".split()


def _swell(rng: Generator, frames: int) -> Floats:
    points = rng.random(rng.integers(2, 14)) ** rng.choice([0, 1, 2])
    places = np.linspace(0, frames, len(points))
    return np.asarray(np.interp(np.arange(frames), places, points))


def hiss(rng: Generator, frames: int) -> Floats:
    pole = rng.choice([0, 0.5, 0.9, 0.99])
    noise = signal.lfilter([1], [1, -pole], rng.standard_normal(frames))
    return np.asarray(noise * _swell(rng, frames))


def hum(rng: Generator, frames: int) -> Floats:
    """Mains hum, or with many harmonics buzz."""
    harmonics = np.arange(1, rng.choice([2, 4, 8, 80]))[:, None]
    phases = harmonics * np.arange(RATE) * 2 * np.pi * rng.choice([50, 60]) / RATE
    levels = rng.uniform(0.2, 1, harmonics.shape) / harmonics ** rng.uniform(0.5, 1.5)
    second = (levels * np.sin(phases + rng.uniform(0, 6, harmonics.shape))).sum(axis=0)
    noise = log_uniform(rng, 1e-5, 0.3) * rng.standard_normal(frames)
    return np.asarray(np.resize(second, frames) + noise)


def drone(rng: Generator, frames: int) -> Floats:
    """A chord of plain tones, some of which beat against each other."""
    phase = np.arange(frames) * 2 * np.pi / RATE
    pitches = 110 * 2 ** (rng.integers(0, 36, rng.integers(3, 8)) / 12)
    pitches = np.outer(pitches, [1, 1 + rng.choice([0, rng.uniform(0, 0.008)])]).ravel()
    return np.asarray(
        sum(np.sin(hz * phase) * rng.random() for hz in pitches) * _swell(rng, frames)
    )


def with_tremolo(rng: Generator, sound: Floats) -> Floats:
    """Its rate sweeps, so that it gives no tempo."""
    turns = rng.integers(3, 7)
    octaves = np.cumsum(rng.choice([-1, 1], turns) * rng.uniform(0.4, 1.2, turns)) + rng.normal(
        2, 0.5
    )
    hz = np.exp2(np.interp(np.arange(len(sound)), np.linspace(0, len(sound), turns), octaves))
    return np.asarray(sound * (1 + rng.uniform(0.2, 1) * np.sin(2 * np.pi * np.cumsum(hz) / RATE)))


def claps(rng: Generator, frames: int) -> Floats:
    """From a few stray claps to applause."""
    hands = [burst(rng, log_uniform(rng, 50, 2000), rng.uniform(0.003, 0.03)) for _ in range(6)]
    sound, kinds, uneven = np.zeros(frames), rng.integers(1, 7), rng.choice([0, 0.5, 0.9])
    for start in rng.uniform(0, frames / RATE, int(log_uniform(rng, 0.7, 150) * frames / RATE)):
        add(sound, start, hands[rng.integers(kinds)] * (1 - uneven * rng.random()))
    return sound


def pads(rng: Generator, frames: int, font: Soundfont) -> Floats:
    """Long notes that start at random."""
    count = rng.integers(12, 40)
    ranges = [(-2, frames / RATE), (3, 12), (0, 2), (36, 84), (40, 100)]
    notes = np.column_stack([rng.uniform(low, high, count) for low, high in ranges])
    sounds = [16, 19, 48, 49, 50, 52, 53, 81, 88, 89, 90, 91, 92, 94, 95, 97, 99]
    return font.play(notes, dict(enumerate(rng.choice(sounds, 2).tolist())), frames)


def chant(rng: Generator, frames: int) -> Floats:
    """Singing in free time."""
    lengths = rng.lognormal(-1, 0.7, 100)
    notes = np.zeros((len(lengths), 5))
    notes[:, START], notes[:, LENGTH] = np.cumsum(lengths) - lengths, lengths
    notes[:, PITCH] = rng.integers(48, 70) + rng.integers(0, 10, len(lengths))
    return singer(rng, notes[rng.random(len(notes)) < 0.8], frames)


def spoken(file: Path | io.BytesIO) -> Floats:
    samples, rate = soundfile.read(file, dtype="float32", always_2d=True)
    return levelled(signal.resample_poly(samples[:, 0], RATE, rate))


def actors(rng: Generator, frames: int, lines: list[Path]) -> Floats:
    sound, now = np.zeros(frames), 0.0
    while now < frames / RATE:
        line = spoken(lines[rng.integers(len(lines))])
        add(sound, now, line)
        now += len(line) / RATE + rng.uniform(-0.3, 0.6)
    return sound


def announcer(rng: Generator, frames: int) -> Floats:
    words = [word + str(rng.choice(["", ",", "."], p=[0.86, 0.07, 0.07])) for word in _WORDS * 2]
    voice = f"{rng.choice(['en', 'en-us', 'de', 'es'])}+{rng.choice(['m1', 'm3', 'f2', 'f4'])}"
    command = ["espeak-ng", "--stdout", "-v", voice, "-s", str(rng.integers(130, 200))]
    text = " ".join(rng.permutation(words))
    wave = subprocess.run([*command, text], capture_output=True, check=True).stdout
    return np.resize(spoken(io.BytesIO(wave)), frames)
