"""The built-in band's three songs: a rehearsal of each, and a gig that is played differently."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from livebeat.inputs.base import Samples
from livebeat.inputs.demo import Hit, Instruments, mix

SAMPLE_RATE = 22050
_ROOTS = dict(zip("C Db D Eb E F Gb G Ab A Bb B".split(), range(12), strict=True))
_LOWEST_BASS, _LOWEST_KEY, _LOWEST_LEAD = 31, 55, 67
"""MIDI notes. Each part plays in the octave above."""
_RING_SECONDS = 2.0
_APPLAUSE_SECONDS, _HUSH_SECONDS = 7.0, 2.5
_CLAPS_PER_SECOND, _CLAP_SECONDS = 80, 0.007


@dataclass(frozen=True)
class DemoSong:
    name: str
    bpm: float
    beats_per_bar: int
    chords: dict[str, str]
    """A chord for each bar of each section."""
    form: str
    """The sections in the order of the rehearsal."""
    gig_form: str
    counted_in: bool = True
    """Whether the drummer counts it in at the gig."""

    @property
    def sections(self) -> list[tuple[str, int]]:
        """Each section's name and first bar in the rehearsal."""
        lengths = [len(self.chords[name].split()) for name in self.form.split()]
        return list(zip(self.form.split(), itertools.accumulate([1, *lengths]), strict=False))


SONGS = (
    DemoSong(
        "Opener",
        124,
        4,
        {
            "Intro": "Am Am Em Em",
            "Verse": "Am G Dm Am F Dm E E",
            "Chorus": "C G F Bb",
            "Bridge": "D Bm Gbm A",
            "Outro": "Dm E Am Am",
        },
        form="Intro Verse Chorus Bridge Outro",
        gig_form="Intro Verse Chorus Chorus Bridge Outro",
    ),
    DemoSong(
        "Waltz",
        138,
        3,
        {
            "Verse": "D Gbm G D Em Bm A A",
            "Chorus": "G A Gb Bm C G Em A",
            "Outro": "Gm D A D",
        },
        form="Verse Chorus Verse Outro",
        gig_form="Verse Chorus Verse Outro",
        counted_in=False,
    ),
    DemoSong(
        "Closer",
        104,
        4,
        {
            "Intro": "Cm Cm Ab G",
            "Verse": "Cm Eb Fm Cm Ab Bb Gm G",
            "Chorus": "Eb Bb Db Ab",
            "Outro": "Fm G Cm Cm",
        },
        form="Intro Verse Chorus Outro",
        gig_form="Intro Verse Chorus Chorus Outro",
    ),
)


@dataclass(frozen=True)
class _Take:
    """How the band plays on one occasion."""

    tempo_factor: float
    drift: float
    """How far the tempo wanders, as a share of it."""
    partials: int
    seed: int


_REHEARSAL = _Take(1.0, 0.01, 3, seed=1)
_GIG = _Take(1.05, 0.025, 6, seed=2)
_DRIFT_BEATS = 70
_LOOSENESS_SECONDS = 0.004


def rehearsal(song: DemoSong) -> Iterator[Samples]:
    band = Instruments(SAMPLE_RATE)
    hits = _played(song, song.form, _REHEARSAL, band, start=0.5)
    silence = (hits[-1][0] + _RING_SECONDS, np.zeros(1, np.float32))
    return mix(iter([*hits, silence]), SAMPLE_RATE)


def gig() -> Iterator[Samples]:
    """The songs one after another with applause between, for ever."""

    def hits() -> Iterator[Hit]:
        band, start = Instruments(SAMPLE_RATE), 1.0
        for song in itertools.cycle(SONGS):
            for _ in range(song.beats_per_bar * song.counted_in):
                yield start, band.sticks
                start += 60 / (song.bpm * _GIG.tempo_factor)
            yield from (played := _played(song, song.gig_form, _GIG, band, start))
            yield from _applause(end := played[-1][0] + 0.5)
            start = end + _APPLAUSE_SECONDS + _HUSH_SECONDS

    return mix(hits(), SAMPLE_RATE)


def _applause(start: float) -> Iterator[Hit]:
    random = np.random.default_rng(0)
    fade = np.exp(-np.arange(5 * _CLAP_SECONDS * SAMPLE_RATE) / (_CLAP_SECONDS * SAMPLE_RATE))
    for share in np.sort(random.random(round(_APPLAUSE_SECONDS * _CLAPS_PER_SECOND))):
        level = 0.08 * random.uniform(0.2, 1) * min(3 * (1 - share), 1)
        clap = level * fade * random.standard_normal(len(fade))
        yield start + share * _APPLAUSE_SECONDS, clap.astype(np.float32)


def _played(song: DemoSong, form: str, take: _Take, band: Instruments, start: float) -> list[Hit]:
    """A song's sounds in order of time, from `start` in seconds."""
    random, hits, time, count = np.random.default_rng(take.seed), [], start, itertools.count()
    for section in form.split():
        for bar, chord in enumerate(song.chords[section].split()):
            for beat in range(song.beats_per_bar):
                wander = take.drift * math.sin(math.tau * next(count) / _DRIFT_BEATS)
                period = 60 / (song.bpm * take.tempo_factor * (1 + wander))
                sounds = [
                    *_drums(band, section, beat, song.beats_per_bar),
                    *_notes(band, section, chord, bar, beat, take.partials),
                ]
                for offset_beats, sound in sounds:
                    loose = random.normal(0, _LOOSENESS_SECONDS)
                    level = np.float32(random.uniform(0.75, 1))
                    hits.append((time + offset_beats * period + loose, level * sound))
                time += period
    return sorted(hits, key=lambda hit: hit[0])


def _drums(band: Instruments, section: str, beat: int, meter: int) -> Iterator[Hit]:
    """One beat's sounds, each with its distance from the beat in beats."""
    backbeat = beat % 2 if meter == 4 else beat > 0
    yield 0, band.snare * (1 if meter == 4 else 0.5) if backbeat else band.kick
    yield 0, band.hat
    if section != "Bridge":
        yield 0.5, band.hat * (2 if section == "Chorus" else 1)


def _notes(
    band: Instruments, section: str, chord: str, bar: int, beat: int, partials: int
) -> Iterator[Hit]:
    root = _ROOTS[chord.removesuffix("m")]
    triad = root, root + (3 if chord.endswith("m") else 4), root + 7
    bass = band.bass(_above(_LOWEST_BASS, root))
    yield 0, bass
    if beat == 0 or (section == "Chorus" and beat == 2):
        yield 0, band.chord(tuple(_above(_LOWEST_KEY, each) for each in triad), partials)
    if section == "Chorus":
        yield 0.5, 0.6 * bass
    if section not in ("Intro", "Outro"):
        step = (len(section) * (bar + 1) + beat * (1 + bar % 2)) % len(triad)
        yield 0, band.chord((_above(_LOWEST_LEAD, triad[step]),), partials)


def _above(lowest: int, pitch_class: int) -> int:
    return lowest + (pitch_class - lowest) % 12
