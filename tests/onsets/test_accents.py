import numpy as np
import pytest

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.onsets.odf.accents import CHORD_DELAY_HOPS
from livebeat.onsets.registry import BASS, CHORD
from scripts.rig import sounds

RATE = 22050


def accents(audio):
    extractor = FeatureExtractor(RATE, ["bass", "chord"])
    values = np.array([extractor.values.copy() for _ in extractor.hops(audio)])
    return values[:, BASS], values[:, CHORD], extractor.frame_rate


def test_a_change_of_chord_peaks_after_its_delay_and_a_held_chord_gives_nothing():
    time = np.arange(3 * RATE) / RATE
    chords = (220, 277.2, 329.6), (246.9, 293.7, 392)
    audio = [sum(np.sin(2 * np.pi * hz * time) for hz in chord) / 9 for chord in chords]
    _, change, rate = accents(np.concatenate(audio))
    assert 150 + change[150:].argmax() == pytest.approx(3 * rate + CHORD_DELAY_HOPS, abs=6)
    assert change[150:].max() > 0.8
    assert change[150 : round(3 * rate)].max() < 0.01


def test_the_bass_rises_on_the_kick_and_hardly_on_the_snare():
    beats = sounds.steady(120, 4)
    bass, _, rate = accents(sounds.groove(beats, 4, RATE))
    heights = [bass[round(beat * rate) :][:5].max() for beat in beats[2:]]
    assert min(heights[::2]) > 4 * max(heights[1::2])
