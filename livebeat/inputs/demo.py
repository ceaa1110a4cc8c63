"""Inputs that need no sound card: a band whose tempo drifts, and a click."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from livebeat.inputs.base import Samples

SAMPLE_RATE = 44100
BLOCK_FRAMES = 2048
DEMO_BPM = 118
DEMO_DRIFT_BPM = 5
DEMO_DRIFT_SECONDS = 50
_CHORDS = [(45, 57, 60, 64), (41, 57, 60, 65), (48, 55, 60, 64), (43, 55, 59, 62)]
_LONGEST_SOUND_SECONDS = 2

Hit = tuple[float, Samples]


def demo_beats() -> Iterator[float]:
    """The demo band's beats, in seconds. The first is a downbeat."""
    time = 0.25
    while True:
        yield time
        time += 60 / (DEMO_BPM + DEMO_DRIFT_BPM * math.sin(math.tau * time / DEMO_DRIFT_SECONDS))


class Instruments:
    """The demo band's sounds. Notes are MIDI's."""

    def __init__(self, sample_rate: int) -> None:
        self._sample_rate = sample_rate
        noise = np.random.default_rng(1).standard_normal(_LONGEST_SOUND_SECONDS * sample_rate)
        self.kick = self._sound(
            0.07, lambda t: 0.4 * np.sin(math.tau * (48 * t + 2.5 - 2.5 * np.exp(-t / 0.025)))
        )
        self.snare = self._sound(
            0.045, lambda t: 0.12 * noise[: len(t)] + 0.15 * np.sin(math.tau * 195 * t)
        )
        self.hat = self._sound(0.012, lambda t: 0.025 * np.diff(noise[: len(t) + 1]))
        self.sticks = self._sound(
            0.006, lambda t: 0.2 * np.sin(math.tau * 2300 * t) + 0.05 * noise[: len(t)]
        )
        self.bass = functools.cache(self._bass)
        self.chord = functools.cache(self._chord)

    def _bass(self, note: int) -> Samples:
        return self._sound(0.12, lambda t: 0.12 * _tone(t, note, 5))

    def _chord(self, notes: tuple[int, ...], partials: int) -> Samples:
        return self._sound(0.3, lambda t: 0.03 * sum(_tone(t, note, partials) for note in notes))

    def _sound(self, decay_seconds: float, wave: Callable[[Any], Any]) -> Samples:
        rate = self._sample_rate
        t = np.arange(round(6 * decay_seconds * rate), dtype=np.float32) / rate
        return np.asarray(np.exp(-t / decay_seconds) * np.asarray(wave(t)), np.float32)


def _tone(t: Samples, note: int, partials: int) -> Any:
    hz = 440 * 2 ** ((note - 69) / 12)
    return sum(np.sin(math.tau * hz * n * t) / n**1.5 for n in range(1, partials + 1))


def band(beats: Iterable[float], sample_rate: int = SAMPLE_RATE) -> Iterator[Samples]:
    """Drums, bass and keys in 4/4, as blocks."""
    players = Instruments(sample_rate)
    kick, snare, hat = players.kick, players.snare, players.hat
    basses = [players.bass(notes[0] - 12) for notes in _CHORDS]
    chords = [players.chord(notes, 6) for notes in _CHORDS]

    def hits() -> Iterator[Hit]:
        for number, (time, after) in enumerate(itertools.pairwise(beats)):
            bar, beat = divmod(number, 4)
            yield time, snare if beat % 2 else kick
            yield time, hat
            yield time, basses[bar % len(_CHORDS)]
            if beat == 0:
                yield time, chords[bar % len(_CHORDS)]
            yield (time + after) / 2, hat

    return mix(hits(), sample_rate)


def click(bpm: float) -> Iterator[Samples]:
    t = np.arange(round(0.03 * SAMPLE_RATE)) / SAMPLE_RATE
    tick = (0.5 * np.sin(math.tau * 1500 * t) * np.exp(-t / 0.005)).astype(np.float32)
    return mix(((0.25 + n * 60 / bpm, tick) for n in itertools.count()), SAMPLE_RATE)


def mix(hits: Iterator[Hit], sample_rate: int) -> Iterator[Samples]:
    """Mix sounds, given in order of time, into blocks."""
    size = _LONGEST_SOUND_SECONDS * sample_rate
    ahead, origin, sent = np.zeros(2 * size, np.float32), 0, 0
    for time, sound in hits:
        start = round(time * sample_rate)
        while sent + BLOCK_FRAMES <= start:
            yield ahead[sent - origin : sent - origin + BLOCK_FRAMES, None].copy()
            sent += BLOCK_FRAMES
            if sent - origin > size - BLOCK_FRAMES:
                ahead = np.concatenate([ahead[sent - origin :], np.zeros(sent - origin, "f4")])
                origin = sent
        ahead[start - origin : start - origin + len(sound)] += sound
