"""Sounds that soundfonts lack: drum machines with random voices, and a singer."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from livebeat.jit.kernels import Floats
from scripts.training.clips import RATE
from scripts.training.midi_scores import PITCH

_VOWEL_FORMANTS_HZ = [(730, 1090), (530, 1840), (270, 2290), (570, 840), (300, 870), (660, 1720)]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def add(sound: Floats, start_s: float, part: Floats) -> None:
    """Mix in as much of `part` as fits."""
    target = sound[max(round(start_s * RATE), 0) :][: len(part)]
    target += part[: len(target)]


def burst(rng: Generator, low_hz: float, decay_s: float) -> Floats:
    """Decaying noise, thinned out below `low_hz`."""
    time = np.arange(int(6 * decay_s * RATE) + 8) / RATE
    pole = np.exp(-2 * np.pi * low_hz / RATE)
    noise = signal.lfilter([1, -1], [1, -pole], rng.standard_normal(len(time)))
    return np.asarray(0.3 * noise * np.exp(-time / decay_s))


def _tone(hz: float, sweep: float, decay_s: float) -> Floats:
    time = np.arange(int(6 * decay_s * RATE)) / RATE
    phase = 2 * np.pi * np.cumsum(hz * (1 + sweep * np.exp(-time / 0.025))) / RATE
    return np.asarray(np.sin(phase) * np.exp(-time / decay_s))


def _drum(rng: Generator, pitch: int) -> Floats:
    sound = np.zeros(RATE)
    if pitch in (35, 36):
        hz, sweep = rng.uniform(42, 85), int(rng.choice([0, 1, 3]))
        add(sound, 0, _tone(hz, sweep, rng.uniform(0.03, 0.16)))
        add(sound, 0, rng.choice([0, 0.2, 0.6]) * burst(rng, 500, 0.004))
    elif pitch in (38, 39, 40):
        add(sound, 0, 1.5 * burst(rng, log_uniform(rng, 20, 2000), rng.uniform(0.02, 0.1)))
        add(sound, 0, rng.choice([0, 0.3, 0.6]) * _tone(rng.uniform(150, 260), 0.3, 0.04))
    elif pitch in (41, 43, 45, 47, 48, 50):
        add(sound, 0, _tone(80 + 12 * (pitch - 41), rng.random(), 0.1))
    elif pitch in (42, 44, 54, 69, 70):
        add(sound, 0, 0.5 * burst(rng, log_uniform(rng, 500, 9000), rng.uniform(0.006, 0.035)))
    elif pitch in (46, 49, 51, 52, 53, 55, 57, 59):
        add(sound, 0, 0.4 * burst(rng, log_uniform(rng, 2000, 9000), rng.uniform(0.04, 0.2)))
    elif rng.random() < 0.6:
        add(sound, 0, 0.6 * _tone(log_uniform(rng, 400, 3000), 0, log_uniform(rng, 0.002, 0.03)))
    else:
        add(sound, 0, 2 * burst(rng, log_uniform(rng, 20, 2000), log_uniform(rng, 1e-4, 0.01)))
    return np.trim_zeros(sound * log_uniform(rng, 0.5, 1.5), "b")


def drum_machine(rng: Generator, notes: Floats, frames: int) -> Floats:
    kit = {pitch: _drum(rng, int(pitch)) for pitch in np.unique(notes[:, PITCH])}
    sound = np.zeros(frames, np.float32)
    for start, _, _, pitch, velocity in notes:
        add(sound, start, kit[pitch] * (velocity / 100) ** 2)
    return sound


def metronome(rng: Generator, notes: Floats, frames: int) -> Floats:
    """Beeps or ticks. Notes with a lower number, the accents, sound higher."""
    sound, time = np.zeros(frames, np.float32), np.arange(int(0.2 * RATE)) / RATE
    hz, decay_s = log_uniform(rng, 400, 2500), log_uniform(rng, 0.004, 0.05)
    overtone, noise = rng.choice([0, rng.uniform(0, 0.6)], 2)
    for pitch in np.unique(notes[:, PITCH])[::-1]:
        wave = np.sin(2 * np.pi * hz * time) + overtone * np.sin(2 * np.pi * 2.4 * hz * time)
        click = (wave + 0.3 * noise * rng.standard_normal(len(time))) * np.exp(-time / decay_s)
        for start, _, _, _, velocity in notes[notes[:, PITCH] == pitch]:
            add(sound, start, click * (velocity / 100) ** 2)
        hz *= 2 ** (rng.uniform(3, 12) / 12)
    return sound


def singer(rng: Generator, notes: Floats, frames: int) -> Floats:
    """Syllables that slide into pitch, waver, and start a little off the beat."""
    sound = np.zeros(frames, np.float32)
    vibrato, loose_s, breath = rng.uniform(0, 0.7), rng.uniform(0.01, 0.04), rng.uniform(0, 0.15)
    for start, length, _, pitch, _ in notes:
        time = np.arange(int(np.clip(length, 0.08, 3) * RATE)) / RATE
        scoop = rng.normal(-0.7, 1.3) * np.exp(-time / 0.06) + rng.normal(0, 0.6) * time
        waver = vibrato * np.minimum(3 * time, 1) * np.sin(rng.uniform(30, 42) * time)
        cycles = np.cumsum(440 * np.exp2((pitch - 72 + scoop + waver) / 12)) / RATE
        source = cycles % 1 - 0.5 + breath * rng.standard_normal(len(time))
        voice = 0.1 * source
        for hz in (*_VOWEL_FORMANTS_HZ[rng.integers(6)], rng.uniform(2400, 3300)):
            voice += signal.lfilter(*signal.iirpeak(hz, 6, RATE), source)
        envelope = np.minimum(time / rng.uniform(0.015, 0.08), (time[-1] - time) / 0.04).clip(0, 1)
        sung = start + rng.normal(0, loose_s)
        add(sound, sung, voice * envelope * rng.uniform(0.5, 1))
        if rng.random() < 0.4:
            add(sound, sung - rng.uniform(0.02, 0.09), 0.15 * burst(rng, 4000, 0.03))
    return sound
