"""Generated crowds: applause, cheers, whistles, clapping in time, and a murmur."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from livebeat.jit.kernels import Floats
from scripts.training.clips import RATE
from scripts.training.effects import levelled
from scripts.training.synths import add, log_uniform

_TIMBRES = 6
"""People are shared among so many sounds of hands."""


def wander(rng: Generator, frames: int, hz: float) -> Floats:
    """A random curve with a deviation of about 1, that turns about `hz` times a second."""
    points = rng.standard_normal(int(frames / RATE * hz) + 2)
    return np.asarray(
        np.interp(np.arange(frames) * hz / RATE, np.arange(len(points)), points), "f4"
    )


def band_pass(sound: Floats, hz: float, octaves: float) -> Floats:
    edges = hz * 2 ** (-octaves / 2), min(hz * 2 ** (octaves / 2), 0.49 * RATE)
    return np.asarray(signal.lfilter(*signal.butter(1, edges, "bandpass", fs=RATE), sound), "f4")


def _hands(rng: Generator, frames: int, people: list[Floats]) -> Floats:
    """Each person claps at the given times. No two claps are alike, and some people are near."""
    hz, octaves = log_uniform(rng, 900, 3000), rng.choice([0.6, 1, 2, 3, 6, 12])
    decay_s, spread = log_uniform(rng, 0.002, 0.014), rng.uniform(0.05, 0.8)
    sound = np.zeros(frames, np.float32)
    for timbre in range(min(_TIMBRES, len(people))):
        energy = np.zeros(frames)
        for times in people[timbre::_TIMBRES]:
            starts = (times[(times >= 0) & (times < (frames - 1) / RATE)] * RATE).astype(int)
            np.add.at(energy, starts, rng.lognormal(rng.normal(0, spread), 0.3, len(starts)) ** 2)
        pole = np.exp(-2 / (decay_s * rng.uniform(0.7, 1.4) * RATE))
        envelope = np.sqrt(signal.lfilter([1], [1, -pole], energy + 1e-12))
        noise = envelope * rng.standard_normal(frames, np.float32)
        sound += band_pass(noise, hz * 2 ** rng.normal(0, 0.45), octaves)
    return levelled(sound)


def applause(rng: Generator, frames: int) -> Floats:
    """From three people to a full hall, each at their own pace."""
    count, seconds = int(log_uniform(rng, 3, 700)), frames / RATE
    if rng.random() < 0.45:
        return _hands(rng, frames, list(rng.uniform(0, seconds, (count, int(4 * seconds)))))
    gaps = rng.uniform(0.17, 0.36, (count, 1)) * rng.lognormal(0, 0.1, (count, int(6 * seconds)))
    return _hands(rng, frames, list(gaps.cumsum(axis=1) - rng.uniform(0.3, 1, (count, 1))))


def clapping(rng: Generator, frames: int, beats: Floats) -> Floats:
    """A crowd that claps on the given beats, each person a little early or late."""
    count, spread_s = int(log_uniform(rng, 6, 250)), rng.uniform(0.013, 0.05)
    habits = rng.normal(0, spread_s * rng.uniform(0, 0.7), (count, 1))
    return _hands(rng, frames, list(beats + habits + rng.normal(0, spread_s, (count, len(beats)))))


def _call(rng: Generator, hz: float, seconds: float) -> tuple[Floats, Floats]:
    """The cycles and the envelope of a pitch that swoops up, wavers and falls."""
    along = np.linspace(0, 1, int(seconds * RATE))
    arch = np.sin(np.pi * along ** rng.uniform(0.4, 1.3)).clip(0)
    octaves = rng.uniform(0.1, 0.7) * (arch**0.5 - 1)
    octaves += rng.uniform(0.005, 0.1) * wander(rng, len(along), rng.uniform(3, 25))
    return np.cumsum(hz * np.exp2(octaves)) / RATE, arch**0.6


def whistles(rng: Generator, frames: int) -> Floats:
    sound = np.zeros(frames, np.float32)
    for start in rng.uniform(0, frames / RATE, int(log_uniform(rng, 0.2, 2) * frames / RATE)):
        cycles, envelope = _call(rng, rng.uniform(1500, 3900), log_uniform(rng, 0.25, 2.2))
        add(sound, start, np.sin(2 * np.pi * cycles) * envelope * rng.uniform(0.3, 1))
    return levelled(sound)


def cheers(rng: Generator, frames: int) -> Floats:
    """Whoops and screams, over the roar of those further off."""
    source = np.zeros(frames, np.float32)
    for start in rng.uniform(-1, frames / RATE, int(log_uniform(rng, 0.4, 7) * frames / RATE)):
        cycles, envelope = _call(rng, log_uniform(rng, 230, 1300), log_uniform(rng, 0.4, 2))
        add(source, start, (cycles % 1 - 0.5) * envelope * rng.lognormal(0, 0.5))
    roar = rng.standard_normal(frames) * np.exp(0.25 * wander(rng, frames, 2))
    source = levelled(source) + log_uniform(rng, 0.2, 4) * roar
    formants = [(rng.uniform(700, 1300), 1.0), (rng.uniform(2300, 3200), rng.uniform(0.1, 0.6))]
    voiced = sum(gain * band_pass(band_pass(source, hz, 1.2), hz, 2) for hz, gain in formants)
    return levelled(np.asarray(voiced))


def looped(rng: Generator, frames: int, recording: Floats) -> Floats:
    """Pieces of a short recording, faded into each other, at a speed near its own."""
    places = np.arange(0, len(recording) - 1, 2 ** rng.normal(0, 0.15))
    recording = np.interp(places, np.arange(len(recording)), recording)
    sound, now = np.zeros(frames, np.float32), 0.0
    while now < frames / RATE:
        piece = recording[rng.integers(len(recording) // 3) :][: int(rng.uniform(1.5, 6) * RATE)]
        ramp = np.arange(len(piece)) / (0.15 * RATE)
        add(sound, now, piece * np.sqrt(np.minimum(np.minimum(ramp, ramp[::-1]), 1)))
        now += max(len(piece) / RATE - 0.15, 0.3)
    return levelled(sound)


def murmur(rng: Generator, frames: int, speech: Floats) -> Floats:
    """Many people who talk at once, far off."""
    starts = rng.integers(len(speech) - frames, size=int(log_uniform(rng, 8, 40)))
    voices = sum(speech[start : start + frames] for start in starts)
    return levelled(band_pass(np.asarray(voices), log_uniform(rng, 250, 600), 3))
