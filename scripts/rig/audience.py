"""Generated sounds of a room between songs, each with an RMS of 1.

The sound classifier was trained on some of this `talk`, and on none of the others.
"""

import numpy as np
from scipy import signal

from scripts.rig.sounds import Array, lay

_VOWELS_HZ = [(700, 1200), (500, 1800), (300, 2200), (550, 900), (350, 800), (450, 1400)]


def levelled(sound: Array) -> Array:
    return np.asarray(sound / sound.std(), np.float32)


def in_hall(sound: Array, rate: int, decay_s: float = 0.8, wet: float = 0.6) -> Array:
    """Add a tail that falls by 60 dB in `decay_s`, with `wet` times the direct sound's RMS."""
    t = np.arange(round(decay_s * rate)) / rate
    response = np.random.default_rng(0).standard_normal(len(t)) * 10 ** (-3 * t / decay_s)
    response *= wet / np.linalg.norm(response)
    response[0] = 1
    return np.asarray(signal.oaconvolve(sound, response)[: len(sound)], np.float32)


def _band(sound: Array, low_hz: float, high_hz: float, rate: int) -> Array:
    sections = signal.butter(2, [low_hz, high_hz], "bandpass", fs=rate, output="sos")
    return np.asarray(signal.sosfilt(sections, sound))


def _claps(times: Array, seconds: float, rate: int, random: np.random.Generator) -> Array:
    fade = np.exp(-np.arange(round(0.04 * rate)) / (0.006 * rate))
    hands = [
        _band(fade * random.standard_normal(len(fade)), hz, 3 * hz, rate)
        for hz in random.uniform(500, 1800, 40)
    ]
    hits = [(t, random.uniform(0.2, 1) * hands[random.integers(40)]) for t in times[times >= 0]]
    return levelled(in_hall(lay(hits, seconds, rate), rate))


def applause(seconds: float, rate: int, people: int = 30, seed: int = 0) -> Array:
    random = np.random.default_rng(seed)
    return _claps(random.uniform(0, seconds, round(4 * people * seconds)), seconds, rate, random)


def clapping(beats: Array, seconds: float, rate: int, people: int = 30, seed: int = 0) -> Array:
    """A crowd that claps on the beats, give or take 25 ms."""
    random = np.random.default_rng(seed)
    times = beats + random.normal(0, 0.025, (people, len(beats)))
    return _claps(times.ravel(), seconds, rate, random)


def _glide(frames: int, random: np.random.Generator) -> Array:
    """A factor for the pitch, which slides by a few semitones."""
    first, last = random.lognormal(0, 0.13, 2)
    return np.asarray(np.geomspace(first, last, frames))


def _syllable(hz: Array, rate: int, random: np.random.Generator) -> Array:
    """A vowel that glides to another, at the pitches given for each sample, after a consonant."""
    buzz, along = np.cumsum(hz) / rate % 1 - 0.5, np.linspace(0, 1, len(hz))
    first, second = (
        sum(signal.lfilter(*signal.iirpeak(f, 5, rate), buzz) for f in (*_VOWELS_HZ[n], 2600))
        for n in random.integers(len(_VOWELS_HZ), size=2)
    )
    voice = (first * (1 - along) + second * along + 0.2 * buzz) * np.sin(np.pi * along**0.6) ** 0.7
    hiss = _band(random.standard_normal(len(hz)), 3000, 7000, rate) * np.exp(-along / 0.15)
    return np.asarray(voice + random.choice([0, 0.02, 0.1]) * hiss)


def talk(seconds: float, rate: int, seed: int = 0) -> Array:
    """Phrases of uneven syllables, whose pitch glides and falls."""
    random, hits, now = np.random.default_rng(seed), [], 0.0
    usual_hz = random.uniform(100, 200)
    while now < seconds:
        for fall in np.linspace(1.15, 0.85, random.integers(4, 12)):
            length = random.uniform(0.08, 0.3)
            hz = usual_hz * fall * _glide(round(length * rate), random)
            hits.append((now, random.uniform(0.3, 1) * _syllable(hz, rate, random)))
            now += length + random.choice([0, 0, 0.03, 0.08])
        now += random.uniform(0.2, 0.6)
    return levelled(lay(hits, seconds, rate))


def rap(beats: Array, seconds: float, rate: int, seed: int = 0) -> Array:
    """Spoken syllables on most eighths, give or take 15 ms."""
    random, hits = np.random.default_rng(seed), []
    eighths = np.interp(np.arange(0.5, len(beats) - 1, 0.5), np.arange(len(beats)), beats)
    for time in eighths[random.random(len(eighths)) < 0.85]:
        length = round(random.uniform(0.1, 0.22) * rate)
        voice = _syllable(130 * _glide(length, random), rate, random)
        hits.append((time + random.normal(0, 0.015), random.uniform(0.4, 1) * voice))
    return levelled(lay(hits, seconds, rate))


def singing(beats: Array, seconds: float, rate: int, seed: int = 0) -> Array:
    """A note of a pentatonic scale on each beat, with vibrato."""
    random, hits = np.random.default_rng(seed), []
    for beat, length in zip(beats[:-1], np.diff(beats), strict=True):
        t = np.arange(round(length * rate)) / rate
        semitones = random.choice([0, 3, 5, 7, 10]) + 0.3 * np.sin(2 * np.pi * 5.5 * t)
        hits.append((beat, _syllable(220 * 2 ** (semitones / 12), rate, random)))
    return levelled(lay(hits, seconds, rate))


def murmur(seconds: float, rate: int, people: int = 12) -> Array:
    voices = sum(talk(seconds + 1, rate, seed)[rate:] for seed in range(people))
    return levelled(in_hall(_band(np.asarray(voices), 150, 1500, rate), rate, wet=2))


def riser(seconds: float, rate: int) -> Array:
    """Noise that swells by 20 dB while its band sweeps from 300 Hz to 6 kHz."""
    noise = np.random.default_rng(0).standard_normal(round(seconds * rate))
    hz, _, spectra = signal.stft(noise, rate, nperseg=512)
    along = np.linspace(0, 1, spectra.shape[1])
    octaves = np.log2((hz[:, None] + 1) / (300 * 20**along))
    swept = spectra * np.exp(-(octaves**2)) * 10**along
    return levelled(signal.istft(swept, rate)[1][: len(noise)])
