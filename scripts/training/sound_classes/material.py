"""Makes the stems that scenes are mixed from, besides the music's."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from livebeat.jit.kernels import Floats
from scripts.rig import audience
from scripts.training import beatless, clips, sources
from scripts.training.clips import RATE
from scripts.training.effects import in_room, levelled, on_stage, overdriven
from scripts.training.midi_scores import DRUMS
from scripts.training.sampled_kits import SampledKits
from scripts.training.sound_classes import crowds, noisy_music
from scripts.training.soundfonts import GENERAL, Soundfont
from scripts.training.synths import add, log_uniform

CROWDS = {
    "etw-data": ["crowd.wav", "crowd11.wav", "crowd12.wav"],
    "foobillardplus-data": ["applause.wav"],
    "freetennis-common": ["pubblico.wav"],
    "lincity-ng-data": ["SportsCroud?.wav"],
    "lmms-common": ["applause01.ogg", "raving_crowd01.ogg"],
    "tuxtype-data": ["cheer.wav"],
}
"""Recorded crowds. Those of the gig benchmark are kept out: see docs/measurements.md."""
VOICES = [*sources.SPEECH, *(f"asterisk-core-sounds-{each}-wav" for each in ("fr", "it", "ru"))]
LOOPS = {
    "lmms-common": ["beats/*.ogg"],
    "scratch": ["Music Loops/*.mp3"],
    "sonic-pi-samples": ["loop_*.flac"],
}
SINGERS = {"scratch": ["Vocals/*"]}
COUNTS = {
    "applause": 320,
    "recorded applause": 160,
    "cheers": 70,
    "whistles": 60,
    "clapping": 150,
    "talk": 420,
    "murmur": 50,
    "noise": 50,
    "riser": 150,
    "solo": 90,
    "claps": 120,
    "loop": 100,
    "singing": 60,
}
FRAMES = 16 * RATE
_LINES_PER_PACKAGE = 300
_APPLAUSE_PROGRAM = 126
_CLAP = 39


def make(work: Path) -> None:
    """Each kind has its own seed and its own file, and is made only if that is missing."""
    foley = None
    for kind, count in COUNTS.items():
        if not (path := work / "sounds" / f"{kind}.clips").exists():
            foley = foley or _Foley(work)
            foley.rng = np.random.default_rng(zlib.crc32(kind.encode()))
            maker: Callable[[], Floats] = getattr(foley, kind.replace(" ", "_"))
            stems = (clips.analyse(maker()) for _ in range(count))
            clips.save(
                path, (clips.unlabelled(kind, f"{kind}-{n}", x) for n, x in enumerate(stems))
            )


def _recordings(work: Path, patterns: dict[str, list[str]]) -> list[Floats]:
    folders = [(work / "packages" / name, each) for name in patterns for each in patterns[name]]
    return [beatless.spoken(path) for top, each in folders for path in sorted(top.rglob(each))]


class _Foley:
    """Has a method for each kind of sound."""

    def __init__(self, work: Path) -> None:
        self.rng: Generator = np.random.default_rng(0)
        self._fonts = [Soundfont(name) for name in GENERAL[:3]]
        self._kits = SampledKits(sources.files(work, sources.KITS, ".xml"))
        self._crowds, self._loops = _recordings(work, CROWDS), _recordings(work, LOOPS)
        self._singers = _recordings(work, SINGERS)
        held = np.array([[0, 8, 0, 60, 100]])
        for font in self._fonts:
            self._crowds.append(levelled(font.play(held, {0: _APPLAUSE_PROGRAM}, 8 * RATE)[RATE:]))
        lines: list[Floats] = []
        for package in VOICES:
            paths = sources.files(work, [package], ".ogg", ".wav")
            paths = [path for path in paths if not {"silence", "digits"} & set(path.parts)]
            paths = [path for path in paths if soundfile.info(path).duration > 1.5]
            lines += map(beatless.spoken, paths[:: max(len(paths) // _LINES_PER_PACKAGE, 1)])
        self._lines = [line[: 8 * RATE] for line in lines]
        self._speech = np.concatenate(self._lines)

    def _in_hall(self, sound: Floats, chance: float) -> Floats:
        wet = log_uniform(self.rng, 0.15, 2.5)
        return in_room(self.rng, sound, wet) if self.rng.random() < chance else sound

    def _beats(self) -> Floats:
        gaps = 60 / self.rng.uniform(65, 190) * np.linspace(1, self.rng.uniform(0.85, 1.03), 60)
        return np.asarray(gaps.cumsum() - gaps[0] / 2)

    def _repeated(self, recording: Floats) -> Floats:
        places = np.arange(FRAMES) * 2 ** self.rng.normal(0, 0.12) % len(recording)
        return np.asarray(np.interp(places, np.arange(len(recording)), recording))

    def applause(self) -> Floats:
        return self._in_hall(crowds.applause(self.rng, FRAMES), 0.6)

    def recorded_applause(self) -> Floats:
        recording = self._crowds[self.rng.integers(len(self._crowds))]
        return self._in_hall(crowds.looped(self.rng, FRAMES, recording), 0.4)

    def cheers(self) -> Floats:
        return self._in_hall(crowds.cheers(self.rng, FRAMES), 0.9)

    def whistles(self) -> Floats:
        return self._in_hall(crowds.whistles(self.rng, FRAMES), 0.8)

    def clapping(self) -> Floats:
        return self._in_hall(crowds.clapping(self.rng, FRAMES, self._beats()), 0.75)

    def talk(self) -> Floats:
        rng, sound, now = self.rng, np.zeros(FRAMES, np.float32), 0.0
        if rng.random() < 0.12:
            return self._in_hall(beatless.announcer(rng, FRAMES), 0.5)
        if rng.random() < 0.06:
            return self._in_hall(
                audience.talk(FRAMES / RATE, RATE, int(rng.integers(1000, 9999))), 0.5
            )
        speed, pause_s = 2 ** rng.normal(-0.1, 0.2), rng.choice([-0.05, 0.3, 0.6, 1])
        first = rng.integers(len(self._lines))  # Neighbouring lines have the same few speakers.
        while now < FRAMES / RATE:
            line = self._lines[(first + rng.integers(40)) % len(self._lines)]
            add(sound, now, np.interp(np.arange(0, len(line), speed), np.arange(len(line)), line))
            now += len(line) / speed / RATE + rng.uniform(-0.3, pause_s)
        return self._in_hall(overdriven(rng, sound) if rng.random() < 0.2 else sound, 0.65)

    def murmur(self) -> Floats:
        return self._in_hall(crowds.murmur(self.rng, FRAMES, self._speech), 0.9)

    def noise(self) -> Floats:
        return (beatless.hum if self.rng.random() < 0.5 else beatless.hiss)(self.rng, FRAMES)

    def riser(self) -> Floats:
        return self._in_hall(noisy_music.riser(self.rng, int(self.rng.uniform(4, 16) * RATE)), 0.3)

    def _drums(self, notes: Floats) -> Floats:
        if self.rng.random() < 0.5:
            return self._kits.play(self.rng, notes, FRAMES)
        kit = {DRUMS: int(self.rng.choice([0, 8, 16, 24, 25, 32]))}
        return self._fonts[self.rng.integers(len(self._fonts))].play(notes, kit, FRAMES)

    def solo(self) -> Floats:
        return on_stage(self.rng, self._drums(noisy_music.solo_notes(self.rng, FRAMES / RATE)))

    def claps(self) -> Floats:
        """A machine's or a sampler's claps, or one drum, and nothing else."""
        beats = self._beats()
        if self.rng.random() < 0.4:
            return on_stage(self.rng, noisy_music.machine_claps(self.rng, FRAMES, beats))
        drum = self.rng.choice([_CLAP, _CLAP, _CLAP, 37, 38, 42, 46, 54, 70])
        return on_stage(
            self.rng, self._drums(np.array([[x, 0.1, DRUMS, drum, 100] for x in beats]))
        )

    def loop(self) -> Floats:
        return on_stage(self.rng, self._repeated(self._loops[self.rng.integers(len(self._loops))]))

    def singing(self) -> Floats:
        phrases = [self._singers[n] for n in self.rng.integers(len(self._singers), size=4)]
        return on_stage(self.rng, self._repeated(np.concatenate(phrases)))
