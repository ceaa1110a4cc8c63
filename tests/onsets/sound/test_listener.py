import numpy as np
import pytest
from scipy import signal

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.onsets.sound.kinds import Sound
from livebeat.onsets.sound.listener import KEPT_STEPS
from scripts.rig import audience, patterns, sounds
from scripts.rig.patterns import RATE

BEATS = sounds.steady(110, 5)
SOUNDS = {
    Sound.MUSIC: lambda: patterns.rock(BEATS, 5),
    Sound.APPLAUSE: lambda: audience.applause(5, RATE),
    Sound.TALK: lambda: audience.talk(5, RATE),
    Sound.CLAPPING: lambda: audience.clapping(BEATS, 5, RATE),
    Sound.QUIET: lambda: sounds.hiss_and_hum(5, RATE, hum=0),
}


def listener_after(audio, rate=RATE, feature="net"):
    extractor = FeatureExtractor(rate, [feature])
    list(extractor.hops(audio))
    return extractor.sound


@pytest.mark.parametrize("feature", ["net", "sflf"], ids=["learned", "rules"])
@pytest.mark.parametrize("kind", Sound, ids=lambda kind: kind.name)
def test_each_kind_of_sound_is_told_from_the_others(kind, feature):
    expected = Sound.MUSIC if (kind, feature) == (Sound.TALK, "sflf") else kind
    assert listener_after(SOUNDS[kind](), feature=feature).mean(2).argmax() == expected


def test_the_gain_and_the_sample_rate_hardly_matter():
    audio = audience.applause(5, RATE)
    usual = listener_after(0.1 * audio)
    assert listener_after(0.001 * audio).texture == pytest.approx(usual.texture, abs=0.02)
    faster = listener_after(signal.resample_poly(0.1 * audio, 320, 147), 48000)
    assert faster.mean(2) == pytest.approx(usual.mean(2), abs=0.1)


def test_silence_and_what_is_not_audio_leave_it_working():
    audio = np.concatenate([np.zeros(30 * RATE), [np.nan, np.inf, 1e5], np.zeros(RATE)])
    listener = listener_after(np.append(audio, 0.1 * audience.applause(5, RATE)))
    rows = np.array(listener.since(0))
    assert len(rows) == KEPT_STEPS and rows.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert listener.mean(5, seconds_ago=8).argmax() == Sound.QUIET
    assert listener.mean(2).argmax() == Sound.APPLAUSE
