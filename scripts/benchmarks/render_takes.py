"""Renders pairs of takes of one song, a rehearsal and a gig, for the learned-songs benchmark.

    python -m scripts.benchmarks.render_takes LAKH OUT [--pairs N] [--kinds KIND...] [--seed N]

The takes differ in sounds, timing, room and tempo, and the gig lacks a part. Each kind in `KINDS`
adds one more difference. A gig's labels have a third column: the rehearsal's bar, or 0 for none.
It needs the `training` extra, libfluidsynth, espeak-ng and the soundfonts in `FONTS`.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import signal

from livebeat.jit.kernels import Floats
from scripts.benchmarks.corpus import Array
from scripts.rig import sounds
from scripts.training import arrangements, beatless, synths
from scripts.training.clips import RATE
from scripts.training.effects import in_room, levelled, overdriven
from scripts.training.midi_scores import (
    CHANNEL,
    DRUMS,
    LEAD,
    LENGTH,
    PITCH,
    START,
    VELOCITY,
    Score,
    read_midi,
)
from scripts.training.soundfonts import Soundfont

KINDS = {
    "same": "nothing more",
    "changed": "4 or 8 bars are repeated or skipped",
    "middle": "the gig starts in the middle",
    "solo": "the gig has 8 bars of other music",
    "tempo": "the gig is a quarter slower or a third faster",
    "key": "the gig is one or two semitones away",
    "phone": "the rehearsal is on a phone, far from the band",
    "counted": "applause, talk and a count-in come first",
    "cover": "another band: other instruments, drum part, key and tuning, and a form that changes",
    "decoy": "the gig is another song, at the same tempo and over the same drum part",
}
FONTS = ("FluidR3_GM", "TimGM6mb", "sf_GMbank")
SONG_BEATS = 256
_LONGEST_SECONDS = 150
_PROGRAMS = (0, 4, 16, 18, 24, 25, 27, 29, 30, 48, 61)
"""General MIDI's pianos, organs, guitars, strings and brass."""


@dataclass(frozen=True)
class Take:
    audio: Floats
    labels: Array
    """Rows of seconds, position and the rehearsal's bar."""


def usable_scores(rng: Generator, folder: Path) -> Iterator[Score]:
    """Scores in a random order whose bar lines hold, each from its first bar with notes."""
    paths = sorted(folder.rglob("*.mid"))
    for path in (paths[n] for n in rng.permutation(len(paths))):
        written = read_midi(path.stem, path.read_bytes())
        score = written and arrangements.felt(written)
        if score and score.meter > 2 and score.bpm > 62 and arrangements.bar_lines_hold(score):
            starts = score.notes[score.notes[:, CHANNEL] != DRUMS, START]
            top = (starts.min(initial=np.inf) + 0.1) // score.meter * score.meter
            if score.beats - top >= SONG_BEATS:
                yield replace(score, notes=score.notes - [top, 0, 0, 0, 0])


def _form(rng: Generator, kind: str, bars: int) -> Array:
    """The rehearsal's bars in the order that the gig plays them. 0 is a bar of other music."""
    form, turn = np.arange(1, bars + 1), int(rng.integers(12, bars - 15))
    if kind in ("changed", "cover"):
        return np.concatenate([form[:turn], form[turn + rng.choice([-8, -4, 4, 8]) :]])
    if kind == "solo":
        return np.insert(form, turn, np.zeros(8, int))
    return form[turn:] if kind == "middle" else form * (kind != "decoy")


def _arranged(score: Score, other: Score, form: Array) -> Floats:
    """The notes of those bars, one after another."""
    parts = []
    for place, bar in enumerate(form):
        source, first = (score, bar - 1) if bar else (other, place)
        notes = source.notes[(source.notes[:, START] + 0.1) // score.meter == first]
        parts.append(notes + np.array([(place - first) * score.meter, 0, 0, 0, 0]))
    return np.vstack(parts)


def _covered(rng: Generator, score: Score, other: Score) -> Score:
    """The song with fewer parts, on other instruments, over another song's drums."""
    kept = [LEAD, *[channel for channel in score.programs if rng.random() < 0.7]]
    kept.append(next(iter(score.programs)))
    drums = (other if other.meter == score.meter else score).notes
    notes = [score.notes[np.isin(score.notes[:, CHANNEL], kept)], drums[drums[:, CHANNEL] == DRUMS]]
    programs = {
        channel: program if program // 8 == 4 else int(rng.choice(_PROGRAMS))  # Basses stay.
        for channel, program in score.programs.items()
    }
    return replace(score, notes=np.vstack(notes), programs=programs)


def _play(
    rng: Generator, font: Soundfont, score: Score, notes: Floats, form: Array, sung: bool
) -> Take:
    """Play the notes with a drifting tempo and uneven timing, a little out of tune, in a room."""
    count = len(form) * score.meter
    drift = np.cumsum(rng.normal(0, 0.003, count + 8)).clip(-0.06, 0.06)
    times = np.cumsum(60 / score.bpm * np.exp(drift + rng.normal(0, 0.006, count + 8)))
    times += 1 - times[0]
    grid, channels = np.arange(len(times)), notes[:, CHANNEL].astype(int)
    starts = np.interp(notes[:, START], grid, times)
    notes[:, LENGTH] = (np.interp(notes[:, :2].sum(axis=1), grid, times) - starts).clip(0.03)
    notes[:, START] = starts + rng.normal(0, 0.006, 16)[channels] + rng.normal(0, 0.008, len(notes))
    notes[:, VELOCITY] *= rng.uniform(0.7, 1.2, 16)[channels] * rng.normal(1, 0.1, len(notes))
    programs = {
        channel: program if rng.random() < 0.5 else program // 8 * 8 + int(rng.integers(7))
        for channel, program in score.programs.items()
    }
    programs[DRUMS] = int(rng.choice([0, 8, 16, 32]))
    frames, is_sung = int((times[count] + 1.5) * RATE), (channels == LEAD) & sung
    audio = overdriven(rng, font.play(notes[~is_sung], programs, frames))
    if is_sung.any():
        voice = levelled(synths.singer(rng, notes[is_sung], frames))
        audio = levelled(audio) + rng.uniform(0.4, 1) * voice
    audio = in_room(rng, audio, synths.log_uniform(rng, 0.3, 1.5))
    positions = np.arange(count) % score.meter + 1
    return Take(
        levelled(audio), np.column_stack([times[:count], positions, form.repeat(score.meter)])
    )


def _detuned(take: Take, cents: float) -> Take:
    stretch = round(1000 * 2 ** (-cents / 1200))
    audio = signal.resample_poly(take.audio, stretch, 1000)
    return Take(audio, take.labels * [stretch / 1000, 1, 1])


def _on_a_phone(rng: Generator, take: Take) -> Take:
    """More room, no bass, a microphone that overloads, and hiss."""
    sections = signal.butter(3, [rng.uniform(150, 300), 7000], "bandpass", fs=RATE, output="sos")
    audio = np.tanh(levelled(signal.sosfilt(sections, in_room(rng, take.audio, 1.5))))
    return replace(take, audio=levelled(audio + rng.normal(0, 0.03, len(audio))))


def _counted_in(rng: Generator, take: Take, score: Score) -> Take:
    crowd = [levelled(make(rng, 6 * RATE)) / 2 for make in (beatless.claps, beatless.announcer)]
    before = np.concatenate([*crowd, np.zeros(5 * RATE)])
    labels = take.labels + np.array([len(before) / RATE, 0, 0])
    audio = np.concatenate([before, take.audio])
    clicks = labels[0, 0] - 60 / score.bpm * np.arange(score.meter, 0, -1)
    sticks = sounds.sticks(clicks, len(audio) / RATE + 1, RATE)[: len(audio)]
    return Take(audio + 4 * sticks / abs(sticks).max() + rng.normal(0, 0.005, len(audio)), labels)


def render_pair(
    rng: Generator, fonts: list[Soundfont], kind: str, score: Score, other: Score
) -> tuple[Take, Take]:
    """A rehearsal and a gig. The `other` score lends a solo or a drum part."""
    beats = min(SONG_BEATS, _LONGEST_SECONDS * score.bpm / 60)
    whole, sung = np.arange(1, int(beats) // score.meter + 1), rng.random() < 0.6
    first, second = (fonts[n] for n in rng.permutation(len(fonts))[:2])
    rehearsal = _play(rng, first, score, _arranged(score, other, whole), whole, sung)
    speed = rng.choice([0.75, 4 / 3]) if kind == "tempo" else rng.uniform(0.92, 1.08)
    score = replace(
        _covered(rng, score, other) if kind == "cover" else score, bpm=score.bpm * speed
    )
    notes = _arranged(score, other, form := _form(rng, kind, len(whole)))
    if len(score.programs) > 2 and kind != "cover":
        notes = notes[notes[:, CHANNEL] != rng.choice(list(score.programs))]
    if kind == "decoy":
        own = _arranged(score, other, whole)
        notes = np.vstack([notes[notes[:, CHANNEL] != DRUMS], own[own[:, CHANNEL] == DRUMS]])
        score = replace(score, programs=other.programs, bpm=score.bpm / speed)
    if kind in ("key", "cover"):
        notes[notes[:, CHANNEL] != DRUMS, PITCH] += rng.choice([-2, -1, 1, 2])
    gig = _play(rng, second, score, notes, form, sung)
    if kind == "cover":
        gig = _detuned(gig, rng.uniform(-30, 30))
    if kind == "counted":
        gig = _counted_in(rng, gig, score)
    return _on_a_phone(rng, rehearsal) if kind == "phone" else rehearsal, gig


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lakh", type=Path, help="a folder of MIDI files")
    parser.add_argument("out", type=Path)
    parser.add_argument("--pairs", type=int, default=12 * len(KINDS))
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    fonts, rng = list(map(Soundfont, FONTS)), np.random.default_rng(arguments.seed)
    scores = usable_scores(rng, arguments.lakh)
    for number in range(arguments.pairs):
        kind = arguments.kinds[number % len(arguments.kinds)]
        pair = render_pair(rng, fonts, kind, next(scores), next(scores))
        for role, take in zip(("rehearsal", "gig"), pair, strict=True):
            path = arguments.out / f"{number:03}_{kind}_{role}.flac"
            soundfile.write(path, 0.9 * take.audio / abs(take.audio).max(), RATE)
            np.savetxt(path.with_suffix(".beats"), take.labels, "%.3f\t%d\t%d")


if __name__ == "__main__":
    main()
