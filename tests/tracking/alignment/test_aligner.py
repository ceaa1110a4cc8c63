"""The aligner alone: frames of features in, the song and the place out."""

import functools

import numpy as np
import pytest

from livebeat.offline.learning import analyse, learn
from livebeat.repertoire.rehearsal import FEATURE_COUNT, Analysis, Rehearsal
from livebeat.tracking.alignment.aligner import Aligner
from livebeat.tracking.alignment.reference import Reference
from livebeat.tracking.alignment.shortlist import MOST_CANDIDATES
from scripts.rig import sounds
from scripts.rig.patterns import RATE
from scripts.rig.takes import take

SONGS = MOST_CANDIDATES + 2


@functools.cache
def reference(song):
    audio, beats = take(song, range(1, 17))
    return Reference(learn(audio, RATE, beats))


def aligned(audio):
    analysis = analyse([audio], RATE)
    aligner = Aligner(analysis.frame_rate)
    for song in range(SONGS):
        aligner.set_song(song, reference(song))
    most = 0.0
    for frame in analysis.features.astype(np.float32):
        aligner.take(frame)
        most = max(most, 1 - aligner.none)
    return aligner, most


@pytest.mark.parametrize(
    ("first_bar", "bpm", "key"), [(1, 120, 0), (8, 125, 0), (1, 160, -2), (3, 90, 2), (1, 118, 1)]
)
def test_it_finds_the_song_the_tempo_and_the_bar(first_bar, bpm, key):
    audio, beats = take(3, range(first_bar, first_bar + 7), bpm, key=key, kit=1)
    time, position, bar = beats[-3]
    aligner, _ = aligned(audio[: round((time - 0.15) * RATE)])
    assert (aligner.likeliest(), aligner.probability(3)) == (3, pytest.approx(1, abs=0.01))
    aligner.assume(3)
    outlook = aligner.reading().at(time)
    assert 60 / aligner.reading().period == pytest.approx(bpm, rel=0.04)
    assert (outlook.position, outlook.bar) == (position, bar)
    assert outlook.bar_confidence(outlook.bar) > 0.8


@pytest.mark.parametrize(
    "audio",
    [take(SONGS, range(1, 13)).audio, sounds.applause(8, RATE), np.zeros(4 * RATE, np.float32)],
    ids=["another song on the same drums", "applause", "silence"],
)
def test_other_sound_is_none_of_them(audio):
    assert aligned(audio)[1] < 0.5


def test_it_is_unsure_between_two_bars_that_are_the_same():
    audio, beats = take(0, [9, 10, 1, 2, 3, 4, 5, 11, 12, 1, 2, 3, 4, 5, 13])
    gig, aligner = take(0, [2, 3, 4]), Aligner(reference(0).frame_rate)
    aligner.set_song(0, Reference(learn(audio, RATE, beats)))
    aligner.assume(0)
    for frame in analyse([gig.audio], RATE).features.astype(np.float32)[:-15]:
        aligner.take(frame)
    outlook = aligner.reading().at(gig.beats[-1, 0])
    assert (outlook.position, outlook.position_confidence) == (4, pytest.approx(1, abs=0.1))
    shares = [outlook.bar_confidence(bar) for bar in (6, 13)]
    assert min(shares) > 0.2
    assert sum(shares) > 0.9


@pytest.mark.parametrize("seed", range(12))
def test_any_rehearsal_that_can_be_stored_gives_finite_readings(seed):
    rng = np.random.default_rng(seed)
    features = rng.normal(0, rng.choice([0, 0.3, 500]), (rng.integers(30, 300), FEATURE_COUNT))
    analysis = Analysis(features.astype(np.float16), 21.5)
    times = np.linspace(rng.uniform(-1.9, 0), analysis.seconds + rng.uniform(-0.3, 1.9), 9)
    ones = np.isin(np.arange(9), rng.choice(9, rng.choice([1, 3, 30])))
    aligner = Aligner(21.5)
    aligner.set_song(0, Reference(Rehearsal.from_beats(analysis, np.column_stack([times, ones]))))
    aligner.assume(0)
    aligner.count(int(rng.integers(1, 50)))
    for frame in rng.normal(0, 0.4, (80, FEATURE_COUNT)).astype(np.float32):
        aligner.take(frame)
    reading = aligner.reading()
    assert 0 <= aligner.none <= 1
    assert 0 <= reading.at(reading.time).position_confidence <= 1.001
    assert 0 < reading.period < 10
