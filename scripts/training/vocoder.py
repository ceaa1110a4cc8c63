"""A singer with real consonants and vowels: syllables of recorded speech on a sung pitch."""

from pathlib import Path

import numpy as np
import scipy.fft
from numpy.random import Generator
from scipy import ndimage, signal

from livebeat.jit.kernels import Floats
from scripts.training.beatless import spoken
from scripts.training.clips import RATE
from scripts.training.midi_scores import START

_HOP = 256
_WINDOW = np.sin((np.arange(2 * _HOP) + 0.5) / (2 * _HOP) * np.pi).astype(np.float32)
_CONSONANT_HOPS = 5
_ATTACK_HOPS = 5


def _spectra(samples: Floats) -> Floats:
    frames = np.lib.stride_tricks.sliding_window_view(samples.astype(np.float32), 2 * _HOP)[::_HOP]
    return np.asarray(scipy.fft.rfft(frames * _WINDOW))


class Vocoder:
    def __init__(self, lines: list[Path]) -> None:
        power = abs(_spectra(np.concatenate([spoken(line) for line in lines]))) ** 2
        self._envelopes = ndimage.gaussian_filter1d(power, 3, axis=1) ** 0.5
        loudness = ndimage.gaussian_filter1d(power[:, 6:60].sum(axis=1) ** 0.3, 1)
        rises = np.diff(loudness[:-300], prepend=loudness[0])
        self._syllables = signal.find_peaks(rises, np.quantile(rises, 0.93), distance=12)[0][2:]

    def sing(self, rng: Generator, notes: Floats, frames: int) -> Floats:
        """Render notes whose times are in seconds. The vowel starts about on the note."""
        hops = frames // _HOP + 2
        rows, gains, pitches = np.zeros(hops, int), np.zeros(hops), np.full(hops, 57.0)
        loose_s, late_s = rng.uniform(0.01, 0.045), rng.normal(0.005, 0.012)
        vibrato, octave = rng.uniform(0, 0.8), rng.choice([0, -12])
        for start, length, _, pitch, _ in notes[notes[:, START].argsort()]:
            first = round((start + rng.normal(late_s, loose_s)) * RATE / _HOP) - 1
            ages = np.arange(-_CONSONANT_HOPS, np.clip(length, 0.1, 3) * RATE / _HOP + 3, dtype=int)
            ages = ages[(first + ages >= 0) & (first + ages < hops)]
            # After its attack the syllable is slowed down, so that its vowel lasts for the note.
            read = np.minimum(ages, _ATTACK_HOPS + ages * rng.uniform(2, 9) / (len(ages) + 1))
            rows[first + ages] = rng.choice(self._syllables) + read.astype(int)
            gains[first + ages] = rng.uniform(0.5, 1)
            time = ages.clip(0) * _HOP / RATE
            scoop = rng.normal(-0.6, 1.2) * np.exp(-time / 0.07) + rng.normal(0, 0.15)
            waver = vibrato * np.minimum(2 * time, 1) * np.sin(rng.uniform(30, 42) * time)
            pitches[first + ages] = pitch + octave * (pitch > 57) + scoop + waver
        hz = 440 * np.exp2((ndimage.gaussian_filter1d(pitches, 1.2) - 69) / 12)
        cycles = np.cumsum(np.interp(np.arange((hops + 1) * _HOP) / _HOP - 1, np.arange(hops), hz))
        pulses = np.diff(cycles / RATE % 1, prepend=0)
        source = pulses + rng.uniform(0.002, 0.025) * rng.standard_normal(len(pulses), np.float32)
        envelopes = self._envelopes[rows] ** np.float32(rng.uniform(0.6, 1))  # Brighter.
        envelopes *= (envelopes.mean(axis=1) + 0.1)[:, None] ** -rng.uniform(0.2, 0.7)
        envelopes = ndimage.uniform_filter1d(envelopes * gains[:, None].astype("f4"), 3, axis=0)
        grains = scipy.fft.irfft(_spectra(source) * envelopes) * _WINDOW
        sound = grains[:, :_HOP] + np.roll(grains[:, _HOP:], 1, axis=0)
        return np.asarray(sound.ravel()[:frames])
