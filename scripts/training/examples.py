"""Training examples: clips cut, stretched, transposed and mixed anew each time."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from livebeat.jit.kernels import Floats, kernel
from livebeat.onsets.network import DELAY_HOPS, STEP_HOPS
from livebeat.onsets.stft import FRAME_RATE
from scripts.training.clips import COLUMNS, RMS, Clip, level_control
from scripts.training.colouring import OCTAVES, add_stem, random_colour
from scripts.training.ducking import random_ducking
from scripts.training.synths import log_uniform
from scripts.training.targets import BEAT, DOWNBEAT, MUSIC, TARGETS, targets

HOPS = 1408
AUDIBLE_HOPS = 100
SHARES = {
    "song": 0.35,
    "recording": 0.19,
    "idiom": 0.12,
    "drummer": 0.095,
    "style": 0.055,
    "chamber": 0.05,
    "beatless": 0.035,
    "ambient": 0.025,
    "machine": 0.04,
    "band": 0.03,
    "game": 0.01,
    "metronome": 0.025,
}
_FAST_BPM = 165
_BALANCES_DB = [(-4, 0), (-200, 0), (-15, 0), (0, -25), (0, -200)]
"""Of drums and the rest: a band, no drums, soft drums, drums with bleed, drums alone."""
_BALANCE_CHANCES = [0.67, 0.15, 0.1, 0.04, 0.04]
_CHANGE_CHANCE = 0.16
"""Of a step in tempo or a short bar in a passage. Without them, the network is slow to let go."""
_SPLICE_HOPS = 3
"""A passage is spliced this long before a beat."""


class _Part(NamedTuple):
    """A stretch of a passage, which plays its clip from the hop `first` on."""

    hops: slice
    first: int
    speed: float


def _bpm(clip: Clip) -> float:
    return float(60 * FRAME_RATE / np.diff(clip.beats).mean()) if len(clip.beats) > 1 else 120.0


class Examples:
    def __init__(
        self, rng: Generator, clips: list[Clip], shares: Mapping[str, float], changes: bool
    ) -> None:
        self.rng, self._changes = rng, changes
        clips = clips + [clip for clip in clips if _bpm(clip) > _FAST_BPM]  # They are scarce.
        by_kind = {kind: [clip for clip in clips if clip.kind == kind] for kind in SHARES}
        self._clips = {kind: found for kind, found in by_kind.items() if found}
        self._shares = np.array([shares.get(kind, SHARES[kind]) for kind in self._clips])

    def example(self) -> tuple[Floats, Floats]:
        """Bands and semitones for each hop, and targets for each hop that the model gives."""
        rng, hops = self.rng, HOPS + STEP_HOPS
        power, wanted = np.zeros((hops, COLUMNS), np.float32), np.zeros((hops, TARGETS), np.float32)
        done = 0
        while done < hops - 1:
            kind = self._kind()
            end = hops if rng.random() < 0.8 else done + int(rng.integers(150, hops))
            done += self._add_passage(kind, power[done:end], wanted[done:end])
            done += int(rng.integers(350)) if rng.random() < 0.35 else 0
        if rng.random() < 0.05:
            self._add_fermata(power, wanted)
        if rng.random() < 0.12:
            self._end(power, wanted)
        elif rng.random() < 0.4:
            kind = "ambient" if wanted[:, MUSIC].all() and rng.random() < 0.25 else "beatless"
            self._add_noise(power, kind, _level_db(power) - 1 - rng.exponential(12), tries=1)
        return self._heard(power)[:HOPS], wanted[STEP_HOPS - 1 :][:HOPS]

    def plain_example(self, beats: int) -> tuple[Clip, Floats, Floats]:
        """Up to so many beats of one clip, uncut: the clip, what is heard, and its beats' hops."""
        rng, clip = self.rng, self._clip(self._kind())
        speed, detune = self._speed(clip), float(rng.choice([0, rng.uniform(-1, 1)]))
        hops = int(min(clip.hops - 2, beats * 60 * FRAME_RATE / _bpm(clip)) / speed)
        first = int(rng.integers(clip.hops - 1 - int(hops * speed)))
        power = np.zeros((hops, COLUMNS), np.float32)
        for role, gain_db in self._balance(clip).items():
            if gain_db > -100:
                gains = np.full(hops, 10 ** (gain_db / 20), np.float32)
                add_stem(clip.stems[role], first, speed, gains, random_colour(rng, detune), power)
        return clip, self._heard(power)[:, :RMS], (clip.beats - first) / speed

    def _kind(self) -> str:
        return str(self.rng.choice(list(self._clips), p=self._shares / self._shares.sum()))

    def _clip(self, kind: str) -> Clip:
        return self._clips[kind][self.rng.integers(len(self._clips[kind]))]

    def _heard(self, power: Floats) -> Floats:
        """Turn a mix's powers, in place, into the magnitudes that the tracker would have."""
        gains = self._compression(power[:, RMS])
        level = np.float32(10 ** self.rng.normal(0, 0.08))
        gains *= level_control(power[:, RMS] * gains**2) * level
        _to_magnitudes(power, gains, self._band_limits())
        return power

    def _add_passage(self, kind: str, power: Floats, wanted: Floats) -> int:
        """Fill as many hops as one clip can, and return how many."""
        rng, clip = self.rng, self._clip(kind)
        speed = self._speed(clip)
        hops = min(len(power), int((clip.hops - 2) / speed))
        first = int(rng.integers(clip.hops - 1 - int(hops * speed)))
        parts = [_Part(slice(0, hops), first, speed)]
        if self._changes and rng.random() < _CHANGE_CHANCE:
            parts = self._with_change(clip, parts[0])
        hops, detune = parts[-1].hops.stop, float(rng.choice([0, rng.uniform(-1, 1)]))
        ducking = random_ducking(rng, clip)
        for role, gain_db in self._balance(clip).items():
            if gain_db > -100:
                gains = np.full(hops, 10 ** (gain_db / 20), np.float32)
                if rng.random() < 0.08:  # A break, or a change of level.
                    gains[rng.integers(hops) :][: rng.integers(40, 600)] *= rng.choice(
                        [0, 0.2, 0.5]
                    )
                colour = random_colour(rng, detune)
                for span, first, speed in parts:
                    if ducking and role in ("band", "voice"):
                        gains[span] *= ducking.gains(first, speed, span.stop - span.start)
                    add_stem(clip.stems[role], first, speed, gains[span], colour, power[span])
        # There is no beat where nothing has sounded for a while.
        loud = np.cumsum(power[:hops, RMS] > 1e-3 * power[:hops, RMS].mean())
        loud[AUDIBLE_HOPS:] -= loud[:-AUDIBLE_HOPS].copy()
        for span, first, speed in parts:
            wanted[span] = targets(clip, first, speed, span.stop - span.start)
        wanted[:hops] *= (loud > 0)[:, None]
        return int(hops)

    def _with_change(self, clip: Clip, whole: _Part) -> list[_Part]:
        """At one of the beats, either the tempo steps or the bar begins again."""
        rng, (span, first, speed) = self.rng, whole
        places = (clip.beats - _SPLICE_HOPS - first) / speed
        if not len(inside := np.flatnonzero((places > 300) & (places < span.stop - 300))):
            return [whole]
        n, bpm = rng.choice(inside), _bpm(clip)
        split, new_speed = round(places[n]), speed
        if clip.meter > 2 and clip.positions[n] and rng.random() < 0.45:
            n += clip.meter - clip.positions[n]
        else:
            new_speed *= 2 ** (rng.choice([-1, 1]) * rng.uniform(0.08, 0.45))
            new_speed = float(np.clip(new_speed, max(0.7, 54 / bpm), min(1.4, 215 / bpm)))
        resumed = round(clip.beats[min(int(n), len(clip.beats) - 1)] - _SPLICE_HOPS)
        end = min(span.stop, split + int((clip.hops - 3 - resumed) / new_speed))
        if end <= split:
            return [whole]
        return [_Part(slice(0, split), first, speed), _Part(slice(split, end), resumed, new_speed)]

    def _balance(self, clip: Clip) -> dict[str, float]:
        """Each stem's gain in dB."""
        rng, drums, rest = self.rng, 0.0, 0.0
        has_drums = "kit" in clip.stems or "close" in clip.stems
        if has_drums and "band" in clip.stems:
            drums, rest = _BALANCES_DB[rng.choice(len(_BALANCES_DB), p=_BALANCE_CHANCES)]
        drums += rng.normal(0, 3)
        gains = {"close": drums + rng.normal(0, 3), "kit": drums, "band": rest + rng.normal(0, 3)}
        gains["voice"] = rest + rng.normal(-1, 4)
        drums_only = rest < 0 or "band" not in clip.stems
        if drums_only and "close" in clip.stems and rng.random() < 0.25:
            gains["kit"] -= rng.uniform(12, 30)  # A microphone on one drum.
        return {role: gains[role] for role in clip.stems}

    def _speed(self, clip: Clip) -> float:
        """Recordings are stretched the most, as few of them are very slow or very fast."""
        if self.rng.random() < 0.25:
            return 1.0
        octaves = self.rng.uniform(*((-0.35, 0.3) if clip.kind == "recording" else (-0.15, 0.17)))
        bpm = _bpm(clip)
        return float(np.clip(bpm * 2**octaves, min(bpm, 54), max(bpm, 215)) / bpm)

    def _add_noise(self, power: Floats, kind: str, level_db: float, tries: int) -> None:
        """Add beatless sound: the steadiest of so many clips."""
        rng, clips = self.rng, self._clips[kind]
        stems = [clips[n].stems["band"] for n in rng.integers(len(clips), size=tries)]
        stem = min(stems, key=lambda stem: np.diff(stem[::8, RMS].astype(int)).std())
        first = int(rng.integers(len(stem) - len(power) - 1))
        gains = np.full(len(power), 10 ** (level_db / 20), np.float32)
        add_stem(stem, first, 1.0, gains, random_colour(rng, 0.0), power)

    def _end(self, power: Floats, wanted: Floats) -> None:
        """The music gives way to a pad, or to a noise floor that the level control turns up."""
        rng = self.rng
        end, pad = int(rng.integers(350, 1000)), rng.random() < 0.25
        level_db = _level_db(power) - rng.uniform(0, 20 if pad else 60)
        fading = np.exp(-np.minimum(np.arange(len(power) - end) / rng.uniform(0.5, 8), 50))
        power[end:] = power[end - 1] * fading[:, None]
        kind, tries = ("ambient", 1) if pad else ("beatless", int(rng.choice([1, 4, 10])))
        self._add_noise(power[end if pad else rng.choice([0, end]) :], kind, level_db, tries)
        wanted[end + DELAY_HOPS :] = 0
        wanted[end + DELAY_HOPS :, MUSIC] = pad

    def _add_fermata(self, power: Floats, wanted: Floats) -> None:
        """The sound just after a beat is held for a while, and a later bar follows out of phase."""
        rng, beats = self.rng, np.flatnonzero(wanted[:, BEAT] > 0.93) - DELAY_HOPS
        ones = beats[wanted[beats + DELAY_HOPS, DOWNBEAT] > 0]
        lasts = beats[(beats > 350) & (beats < 800)]
        last = rng.choice(lasts) if len(lasts) else len(power)
        if len(later := ones[ones > last + 20]):
            start, hops, resumed = last + 14, int(rng.integers(90, 380)), later[0] - 2
            kept = min(len(power) - start - hops, len(power) - resumed)
            for values in (power, wanted):
                values[start + hops :][:kept] = values[resumed:][:kept].copy()
                values[start + hops + kept :] = 0
            decay = np.exp(-np.arange(hops) / log_uniform(rng, 8, 500))
            flutter = rng.gamma(12, 1 / 12, (hops // 3 + 1, COLUMNS)).repeat(3, axis=0)[:hops]
            power[start:][:hops] = power[start - 1] * decay[:, None] * flutter
            wanted[start:][:hops] = np.arange(TARGETS) == MUSIC

    def _compression(self, power: Floats) -> Floats:
        """A gain for each hop."""
        if self.rng.random() > 0.35:
            return np.ones(len(power), np.float32)
        release = np.exp(-np.arange(40) / self.rng.uniform(2, 15))
        envelope = np.convolve(power, release / release.sum())[: len(power)]
        over = 1 + envelope / (0.2 * envelope.mean() + 1e-9)
        return np.asarray(over ** -self.rng.uniform(0.15, 0.45), np.float32)

    def _band_limits(self) -> Floats:
        """A gain for each column."""
        rng, gains = self.rng, np.ones(COLUMNS, np.float32)
        if rng.random() < 0.3:  # A low sample rate or bit rate.
            gains[OCTAVES > rng.choice([rng.uniform(11.7, 13.2), rng.uniform(12.7, 13.2)])] = 0
        if rng.random() < 0.15:  # A small microphone.
            gains *= np.minimum(4 ** (OCTAVES - rng.uniform(6, 8.3)), 1)
        if rng.random() < 0.2:
            gains[abs(OCTAVES - rng.uniform(5.5, 13.3)) < rng.uniform(0.1, 0.5)] *= 0.1
        return gains


def _level_db(power: Floats) -> float:
    return float(10 * np.log10(power[:, RMS].mean() + 1e-6))


@kernel
def _to_magnitudes(power: Floats, hop_gains: Floats, column_gains: Floats) -> None:
    for hop in range(len(power)):
        for column in range(COLUMNS):
            power[hop, column] = np.sqrt(power[hop, column]) * hop_gains[hop] * column_gains[column]
