"""Renders training clips from MIDI files, MMA's styles and generated music."""

import functools
import pickle
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from livebeat.jit.kernels import Floats
from livebeat.onsets.stft import FRAME_RATE
from scripts.training import (
    arrangements,
    beatless,
    clips,
    composer,
    idioms,
    midi_scores,
    performance,
    soundfonts,
    sources,
    styles,
    synths,
)
from scripts.training.clips import RATE, Clip, Stem
from scripts.training.effects import levelled, on_stage
from scripts.training.midi_scores import CHANNEL, DRUMS, LEAD, PITCH, VELOCITY, Score, weight_at
from scripts.training.sampled_kits import SampledKits
from scripts.training.vocoder import Vocoder

SECONDS = 26
FRAMES = SECONDS * RATE
SHARD_CLIPS = 100
SHARDS = {
    "song": 36,
    "idiom": 10,
    "style": 5,
    "drummer": 7,
    "band": 3,
    "chamber": 4,
    "machine": 3,
    "metronome": 3,
    "game": 1,
    "beatless": 2,
    "ambient": 2,
}
_KITS = [0, 0, 0, 1, 2, 8, 8, 9, 16, 16, 17, 24, 25, 32, 32, 40]
_CLOSE_MICS = [(35, 36), (35, 36), (37, 38, 39, 40), (42, 44, 46, 51)]
_VOCODER_LINES = 300


def read_scores(work: Path, groove: Path, lakh: Path) -> None:
    """Read and check the scores once, and keep them in the work folder."""
    if not (path := work / "scores.pickle").exists():
        games = sources.files(work, sources.MIDI, ".mid", ".wad")
        library = {
            "song": list(arrangements.checked_scores(sorted(lakh.rglob("*.mid")))),
            "drummer": list(midi_scores.drummer_scores(groove)),
            "game": list(arrangements.checked_scores(games)),
            "style": list(styles.style_scores(np.random.default_rng(0))),
        }
        path.with_suffix(".part").write_bytes(pickle.dumps(library))
        path.with_suffix(".part").replace(path)


def render_shard(work: Path, kind: str, shard: int) -> None:
    """Each shard has its own seed, so shards can be made in any order and in any process."""
    if not (path := work / "rendered" / f"{kind}-{shard}.clips").exists():
        studio = _studio(work)
        studio.rng = np.random.default_rng([zlib.crc32(kind.encode()), shard])
        made = (studio.clip(kind, shard * SHARD_CLIPS + n) for n in range(SHARD_CLIPS))
        clips.save(path, (clip for clip in made if clip.stems))


class Studio:
    """Plays scores with random players, instruments and rooms."""

    def __init__(self, work: Path) -> None:
        self.rng: Generator = np.random.default_rng(0)
        self._library: dict[str, list[Score]] = pickle.loads((work / "scores.pickle").read_bytes())
        self._lines = sources.files(work, sources.SPEECH, ".ogg")
        self._vocoder = Vocoder(self._lines[:: len(self._lines) // _VOCODER_LINES])
        self._kits = SampledKits(sources.files(work, sources.KITS, ".xml"))
        names = [*soundfonts.GENERAL, *soundfonts.KITS, soundfonts.HELD_OUT]
        self._fonts = {name: soundfonts.Soundfont(name) for name in names}

    def clip(self, kind: str, number: int) -> Clip:
        if kind in ("ambient", "beatless"):
            name = f"{kind}-{number}"
            sound = self._ambient(name) if kind == "ambient" else self._beatless()
            return clips.unlabelled(kind, name, clips.analyse(on_stage(self.rng, levelled(sound))))
        score = self._score(kind, number)
        played = performance.perform(self.rng, score, kind, SECONDS)
        notes, frames = played.notes, min(FRAMES, int(played.end * RATE))
        is_drum, stems = notes[:, CHANNEL] == DRUMS, {}
        if kind == "metronome":
            sound = synths.metronome(self.rng, notes, frames)
            stems["kit"] = clips.analyse(on_stage(self.rng, sound) if number % 2 else sound)
        elif is_drum.any():
            stems |= self._drums(score, notes[is_drum], frames, kind)
        if not is_drum.all():
            stems |= self._band(score, notes[~is_drum], frames, kind)
        beats = played.beats * FRAME_RATE
        return Clip(kind, score.name, stems, beats, played.positions, score.meter)

    def _score(self, kind: str, number: int) -> Score:
        rng, name = self.rng, f"{kind}-{number}"
        if kind == "machine":
            return composer.drum_pattern(rng, name)
        if kind == "metronome":
            return composer.metronome(rng, name)
        if kind == "chamber" and rng.random() < 0.65:
            return _for_chamber(
                rng, self._library["song"][rng.integers(len(self._library["song"]))]
            )
        if kind in self._library:
            score = self._library[kind][number % len(self._library[kind])]
            spread = {"style": 0.2, "song": 0.06}.get(kind, 0.12)
            score = replace(score, bpm=np.clip(score.bpm * 2 ** rng.normal(0, spread), 53, 220))
        elif kind == "idiom":
            score = idioms.compose(rng, name)
        else:
            score = composer.compose(rng, name, chamber=kind == "chamber")
        if kind in ("style", "band", "chamber", "idiom") and rng.random() < 0.75:
            score = _with_melody(rng, score)
        return score

    def _font(self, name: str, drums: bool = False) -> soundfonts.Soundfont:
        if clips.is_held_out(name):
            return self._fonts[soundfonts.HELD_OUT]
        if drums and self.rng.random() < 0.3:
            return self._fonts[self.rng.choice(soundfonts.KITS)]
        return self._fonts[self.rng.choice(soundfonts.GENERAL, p=[0.38, 0.38, 0.2, 0.04])]

    def _drums(self, score: Score, notes: Floats, frames: int, kind: str) -> dict[str, Stem]:
        """One drum and the rest of the kit, as two stems, so that either can be turned up."""
        rng = self.rng
        notes[:, VELOCITY] *= rng.uniform(0.75, 1.2, 128)[notes[:, PITCH].astype(int)]
        font, kit = self._font(score.name, drums=True), {DRUMS: int(rng.choice(_KITS))}
        players = [
            lambda part: font.play(part, kit, frames),
            lambda part: self._kits.play(rng, part, frames),
            lambda part: synths.drum_machine(rng, part, frames),
        ]
        chances = [0.1, 0.15, 0.75] if kind == "machine" else [0.42, 0.48, 0.1]
        play = players[0 if clips.is_held_out(score.name) else rng.choice(3, p=chances)]
        close = np.isin(notes[:, PITCH], _CLOSE_MICS[rng.integers(len(_CLOSE_MICS))])
        dry = kind == "machine" and rng.random() < 0.5
        sounds = {}
        for role, part in {"close": notes[close], "kit": notes[~close]}.items():
            if len(part):
                sound = play(part)
                sounds[role] = sound if dry else levelled(on_stage(rng, sound)) * sound.std()
        rms = float(np.linalg.norm([sound.std() for sound in sounds.values()]))
        return {role: clips.analyse(sound, rms) for role, sound in sounds.items()}

    def _band(self, score: Score, notes: Floats, frames: int, kind: str) -> dict[str, Stem]:
        rng, channels = self.rng, notes[:, CHANNEL].astype(int)
        notes[:, PITCH] = (notes[:, PITCH] + rng.integers(-4, 5)).clip(0, 127)
        notes[:, VELOCITY] *= rng.uniform(0.7, 1.2, 16)[channels]
        # General MIDI keeps its instruments in families of eight.
        programs = {
            channel: program if rng.random() < 0.6 else program // 8 * 8 + int(rng.integers(7))
            for channel, program in score.programs.items()
        }
        sung = (channels == LEAD) & (rng.random() < (0.2 if kind == "chamber" else 0.75))
        played = ~sung & ((rng.random(16) < 0.88)[channels] | (channels == channels[0]))
        sounds = {}
        if played.any():
            sounds["band"] = self._font(score.name).play(notes[played], programs, frames)
        if sung.any():
            sing = self._vocoder.sing if rng.random() < 0.75 else synths.singer
            sounds["voice"] = sing(rng, notes[sung], frames)
        return {role: clips.analyse(on_stage(rng, sound)) for role, sound in sounds.items()}

    def _ambient(self, name: str) -> Floats:
        """Music with no beat."""
        rng = self.rng
        if rng.random() < 0.15:
            return beatless.chant(rng, FRAMES)
        if rng.random() < 0.3:
            sound = beatless.drone(rng, FRAMES)
        else:
            sound = beatless.pads(rng, FRAMES, self._font(name))
        return beatless.with_tremolo(rng, sound) if rng.random() < 0.35 else sound

    def _beatless(self) -> Floats:
        """Sound that is not music."""
        rng = self.rng
        makers = [
            lambda: beatless.hiss(rng, FRAMES),
            lambda: beatless.hum(rng, FRAMES),
            lambda: beatless.claps(rng, FRAMES),
            lambda: beatless.actors(rng, FRAMES, self._lines),
            lambda: beatless.announcer(rng, FRAMES),
        ]
        return makers[rng.choice(len(makers), p=[0.12, 0.16, 0.27, 0.35, 0.1])]()


_studio = functools.cache(Studio)


def _with_melody(rng: Generator, score: Score) -> Score:
    lead = composer.melody(rng, score)
    if weight_at(score.notes, 1, 0.65) > weight_at(score.notes, 1, 0.5):
        lead = composer.swung(lead, 1, 0.65)
    notes = np.vstack([score.notes[score.notes[:, CHANNEL] != LEAD], lead])
    programs = {LEAD: int(rng.choice(composer.LEAD_PROGRAMS)), **score.programs}
    return replace(score, notes=notes, programs=programs)


def _for_chamber(rng: Generator, score: Score) -> Score:
    """A few of a song's parts, on a keyboard, guitars, strings or winds."""
    family = composer.CHAMBER[rng.integers(len(composer.CHAMBER))]
    kept = [LEAD, *list(score.programs)[: rng.integers(2, 6)]]
    notes = score.notes[np.isin(score.notes[:, CHANNEL], kept)]
    programs = {channel: int(rng.choice(family)) for channel in kept}
    return replace(score, notes=notes, programs=programs) if len(notes) > 100 else score
