"""Mixes stems into scenes from a gig, with the kind of sound at each moment.

Mixing is done on the stems' powers, which takes a small part of the time that audio would.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from livebeat.jit.kernels import Floats, Record, kernel, records
from livebeat.onsets import pitch
from livebeat.onsets.sound import texture
from livebeat.onsets.sound.kinds import Sound
from livebeat.onsets.sound.texture import STEP_HOPS
from livebeat.onsets.stft import FRAME_RATE
from scripts.training import clips
from scripts.training.clips import BANDS, RMS, Clip

STEPS = 384
"""In a scene: 36 s."""
_UNJUDGED_STEPS = 5
"""No answer is asked for so soon after the sound changes."""
_POWERS = clips.MAGNITUDES**2
_NOTE_HZ = 440 * 2 ** ((pitch.LOWEST_NOTE + np.arange(pitch.NOTES) - 69) / 12)
_OCTAVES = np.log2(np.concatenate([clips.EDGES_HZ[1:-1], _NOTE_HZ]) / 1000)
"""Of each column, from 1 kHz."""
_MUSIC = {"recording": 40, "song": 22, "drummer": 9, "chamber": 5, "machine": 3, "metronome": 3}
_MUSIC |= {"ambient": 3, "loop": 5, "claps": 7, "solo": 2, "singing": 1}
_IN_SONG = {
    "quiet": 22,
    "riser": 14,
    "solo": 10,
    "ambient": 6,
    "singing": 8,
    "claps": 6,
    "voice": 10,
}
_BETWEEN = {"applause": 38, "talk": 36, "both": 10, "clapping": 13, "quiet": 5}
"""These three say how often each kind of passage comes."""


class Passage(NamedTuple):
    power: Floats
    """A row for each hop, of the bands and the semitones."""
    sounds: tuple[Sound, ...]


class Stage:
    def __init__(self, work: Path, rng: Generator, held_out: bool) -> None:
        self._rng, self._clips = rng, defaultdict[str, list[Clip]](list)
        for folder in ("rendered", "recordings", "sounds"):
            for clip in clips.load(work / folder):
                self._clips[clip.kind].append(clip)
        for kind, every in self._clips.items():
            self._clips[kind] = [clip for clip in every if clip.held_out == held_out] or every

    def scene(self) -> tuple[Floats, Floats]:
        """Each step's texture, and its share of each `Sound`, which is all 0 if not judged."""
        rng, hops = self._rng, STEPS * STEP_HOPS
        power, targets = np.zeros((hops, RMS), np.float32), np.zeros((STEPS, len(Sound)), "f2")
        start, passages, last = 0, self._passages(), None
        while start < hops:
            sound, kinds = next(passages)
            overlap = 0
            if last and Sound.APPLAUSE in last + kinds and rng.random() < 0.4:
                overlap = min(self._hops(0.5, 4), len(sound) // 2 // STEP_HOPS * STEP_HOPS, start)
                start, fade = start - overlap, np.linspace(0, 1, overlap, dtype="f4")[:, None]
                power[start : start + overlap] *= fade[::-1] ** rng.uniform(1, 4)
                power[start + overlap :], targets[start // STEP_HOPS :] = 0, 0
                sound[:overlap] *= fade ** rng.uniform(0.3, 2)
            end = start + len(sound) // STEP_HOPS * STEP_HOPS
            ring_out = self._ring_out(sound)
            power[start:][: len(ring_out)] += ring_out[: hops - start]
            first = (start + overlap) // STEP_HOPS + _UNJUDGED_STEPS * (kinds != last)
            targets[first : end // STEP_HOPS, list(kinds)] = 1 / len(kinds)
            start, last = end, kinds
        if rng.random() < 0.8:
            room = self._stem(str(rng.choice(["noise", "murmur"])), hops)
            power += room * np.quantile(power.mean(axis=1), 0.25) * self._gain(-45, -12)
        power *= self._microphone() * self._gain(-55, -10)
        return textures(np.sqrt(power)), targets

    def _passages(self) -> Iterator[Passage]:
        rng = self._rng
        while True:
            if rng.random() < 0.8:
                yield from self._song()
            if rng.random() < 0.3:
                yield Passage(self._silence(self._hops(0.1, 1.5)), (Sound.QUIET,))
            for _ in range(rng.choice([0, 1, 2], p=[0.2, 0.55, 0.25])):
                power, sounds = self._between(self._pick(_BETWEEN), self._hops(5, 11))
                power = power * self._tone(5) * self._band_limits(sounds == (Sound.APPLAUSE,))
                lowest_db = rng.choice([-36, -36, -10])
                yield Passage(power / (power.mean() + 1e-9) * self._gain(lowest_db, 2), sounds)

    def _song(self) -> Iterator[Passage]:
        """Some music, and perhaps a passage without the band."""
        rng, clip = self._rng, self._clip(self._pick(_MUSIC))
        hops = min(self._hops(4, 14), clip.hops // STEP_HOPS * STEP_HOPS)
        start = 4 * int(rng.integers(max(clip.hops - hops - 700, 0) // 4 + 1))
        parts = [_POWERS[x[start : start + hops, :RMS]] for x in clip.stems.values()]
        power = sum(part * self._gain(-8, 6) for part in parts) * self._tone(4)
        if clip.kind in ("recording", "song", "drummer", "loop") and rng.random() < 0.5:
            over = self._pick({"talk": 5, "voice": 2, "applause": 2, "clapping": 1, "noise": 1})
            gain = self._gain(-8, 6) if over in ("talk", "voice") else self._gain(-22, -6)
            # It follows the music's level, so that a rest is not all talk or applause.
            level = ndimage.uniform_filter1d(power.mean(axis=1), 64).clip(0, power.mean())[:, None]
            power = power + self._stem(over, hops) * self._tone(4) * level * gain
        yield Passage(power * self._gain(-10, 0), (Sound.MUSIC,))
        if rng.random() < 0.4:
            kind, length = self._pick(_IN_SONG), self._hops(3, 8)
            if kind == "quiet":
                yield Passage(self._room(length) * self._gain(-50, -15), (Sound.QUIET,))
            else:
                power = self._stem(kind, length) * self._tone(3)
                yield Passage(power * self._gain(-18, 0), (Sound.MUSIC,))

    def _between(self, kind: str, hops: int) -> Passage:
        rng = self._rng
        if kind == "quiet":
            return Passage(self._room(hops), (Sound.QUIET,))
        if kind == "applause":
            return Passage(self._applause(hops), (Sound.APPLAUSE,))
        if kind == "clapping":
            power = self._stem("clapping", hops)
            if rng.random() < 0.5:
                power += self._applause(hops) * self._gain(-25, -5)
            return Passage(power, (Sound.CLAPPING,))
        power = self._stem("talk", hops, speed=rng.uniform(0.75, 1.25))
        if rng.random() < 0.3:  # A compressor.
            level = ndimage.uniform_filter1d(power.mean(axis=1), 12) + 0.01
            power = power * (level ** -rng.uniform(0.3, 0.8))[:, None]
        if rng.random() < 0.5:
            power = power + self._room(len(power)) * power.mean() * self._gain(-30, -8)
        if kind == "both":
            power += self._applause(len(power)) * self._gain(-12, 6)
            return Passage(power, (Sound.APPLAUSE, Sound.TALK))
        return Passage(power, (Sound.TALK,))

    def _applause(self, hops: int) -> Floats:
        rng = self._rng
        power = self._stem(self._pick({"applause": 11, "recorded applause": 11, "cheers": 2}), hops)
        for kind, chance, loudest_db in [
            ("cheers", 0.45, 5),
            ("whistles", 0.35, 2),
            ("murmur", 0.2, -3),
        ]:
            if rng.random() < chance:
                power += self._stem(kind, hops) * self._gain(-15, loudest_db)
        if rng.random() < 0.3:  # What is left of the band: a chord, a hum, some tuning.
            power += self._stem(self._pick({"ambient": 1, "chamber": 1}), hops) * self._gain(
                -30, -15
            )
        seconds = np.arange(hops, dtype=np.float32) / np.float32(FRAME_RATE)
        swell = np.minimum(seconds / rng.choice([0.02, rng.uniform(0.1, 2.5)]) + 0.01, 1)
        fading_db = rng.choice([0, rng.uniform(0, 3)]) * (seconds - rng.uniform(0, 4)).clip(0)
        return np.asarray(power * (swell * 10 ** (-fading_db / 10))[:, None], np.float32)

    def _room(self, hops: int) -> Floats:
        kind = self._pick({"noise": 2, "murmur": 2, "silence": 1})
        return self._silence(hops) if kind == "silence" else self._stem(kind, hops) * self._tone(2)

    @staticmethod
    def _silence(hops: int) -> Floats:
        return np.zeros((hops, RMS), np.float32)

    def _ring_out(self, power: Floats) -> Floats:
        """With a tail, in which its last tenth of a second dies away."""
        seconds = np.arange(int(1.5 * FRAME_RATE))[:, None] / FRAME_RATE
        decay = 10 ** (-6 * seconds / self._rng.choice([0.05, 0.3, 0.8, 1.5]))
        tail = power[-8:].mean(axis=0) * decay * self._rng.lognormal(0, 0.3, (len(decay), RMS))
        return np.vstack([power, 0.5 * tail.astype(np.float32)])

    def _clip(self, kind: str) -> Clip:
        if kind == "voice":
            sung = [clip for clip in self._clips["song"] if "voice" in clip.stems]
            clip = sung[self._rng.integers(len(sung))]
            return clips.unlabelled(kind, clip.name, clip.stems["voice"])
        return self._clips[kind][self._rng.integers(len(self._clips[kind]))]

    def _stem(self, kind: str, hops: int, speed: float = 1) -> Floats:
        """From a random place, with a mean power of 1. A riser is cut short, and never repeats."""
        stem = next(iter(self._clip(kind).stems.values()))
        start = 4 * self._rng.integers(max(len(stem) - hops, 0) // 4 + 1)
        rows = np.arange(min(hops, len(stem)) if kind == "riser" else hops)
        rows = start + (rows * speed).astype(int)
        power = _POWERS[stem[rows % (len(stem) // 4 * 4), :RMS]]
        return np.asarray(power / (power.mean() + 1e-9))

    def _tone(self, deviation_db: float) -> Floats:
        """A random equaliser."""
        gains_db = np.interp(
            _OCTAVES, np.linspace(-5, 3.5, 7), self._rng.normal(0, deviation_db, 7)
        )
        return np.asarray(10 ** (gains_db / 10), np.float32)

    def _band_limits(self, thin: bool) -> Floats:
        """Half the time, a steep cut of the bass or the treble."""
        rng = self._rng
        lowest = rng.choice([-9, rng.uniform(-3.5, 0.2 if thin else -1.5)])
        highest = rng.choice([5, 5, rng.uniform(1.7, 3)])
        low_cut = 1 + 2 ** (rng.uniform(4, 12) * (lowest - _OCTAVES).clip(None, 4))
        return np.asarray(1 / low_cut / (1 + 2 ** (30 * (_OCTAVES - highest))), np.float32)

    def _microphone(self) -> Floats:
        """It may have no bass, as in a laptop, or no treble, as at a low sample rate."""
        rng = self._rng
        lowest = rng.choice([-6, -6, -4, -3.3, -2.5, -2])
        highest = rng.choice([5, 5, 5, 5, 3, 2.4, 2])
        response = 1 / (1 + 16 ** (lowest - _OCTAVES)) / (1 + 2 ** (40 * (_OCTAVES - highest)))
        return np.asarray(response * self._tone(2), np.float32)

    def _pick(self, weights: dict[str, int]) -> str:
        chances = np.array(list(weights.values()))
        return str(self._rng.choice(list(weights), p=chances / chances.sum()))

    def _gain(self, low_db: float, high_db: float) -> np.float32:
        return np.float32(10 ** (self._rng.uniform(low_db, high_db) / 10))

    def _hops(self, shortest_s: float, longest_s: float) -> int:
        return round(self._rng.uniform(shortest_s, longest_s) * FRAME_RATE / STEP_HOPS) * STEP_HOPS


def textures(magnitudes: Floats) -> Floats:
    """A row for each step, from a row of bands and semitones for each hop."""
    found = records(texture.TEXTURE, len(magnitudes) // STEP_HOPS)
    _measure(records(texture.METER)[0], np.ascontiguousarray(magnitudes, np.float32), found)
    return np.asarray(found.view(np.float32).reshape(len(found), -1))


@kernel
def _measure(meter: Record, magnitudes: Floats, found: Record) -> None:
    for hop in range(len(magnitudes)):
        row = magnitudes[hop]
        if texture.measure_texture(meter, row[:BANDS], row[BANDS:], np.float32(1)):
            found[hop // STEP_HOPS] = meter.texture
