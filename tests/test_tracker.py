"""The public interface."""

import subprocess
import sys

import numpy as np
import pytest

import livebeat
from livebeat import SettingError, Tracker
from livebeat.onsets.stft import FRAME_RATE
from livebeat.options import FEATURE_NAMES
from livebeat.tracking.odf_buffer import DELAY_HOPS
from scripts.rig import sounds

RATE = 48000
TRUTH = sounds.drifting(lambda time: 122 + time / 4, 14)
AUDIO = sounds.groove(TRUTH, 14, RATE)


@pytest.fixture(scope="module")
def whole():
    return Tracker(RATE).process(AUDIO)


def late_by(beats):
    return sounds.errors([beat.time for beat in beats if 6 < beat.time < 13.5], TRUTH)


@pytest.mark.parametrize("channels", [1, 2])
def test_the_block_size_does_not_matter(channels):
    audio = np.stack([AUDIO, -0.7 * AUDIO][:channels], axis=1)
    sizes = np.random.default_rng(0).choice([0, 1, 64, 557, 1000, 20000], 2000)
    tracker = Tracker(RATE)
    beats = [beat for block in np.split(audio, sizes.cumsum()) for beat in tracker.process(block)]
    assert len(beats) > 20
    assert beats == Tracker(RATE).process(audio)


def test_a_look_at_the_committee_between_blocks_changes_no_beat(whole):
    tracker, beats = Tracker(RATE), []
    for block in np.array_split(AUDIO, 377):
        beats += tracker.process(block)
        heard = (tracker._pipeline.committee.now + DELAY_HOPS) / FRAME_RATE
        assert heard == pytest.approx(tracker.time, abs=0.02)
    assert beats == whole


def test_beats_come_before_they_sound_and_do_not_depend_on_what_follows(whole):
    tracker, beats = Tracker(sample_rate=RATE), []
    for block in AUDIO[: 10 * RATE].reshape(-1, 600):
        for beat in tracker.process(block):
            assert 0.01 <= beat.time - tracker.time < 0.6
            assert 0 <= beat.confidence <= 1
            beats.append(beat)
    assert len(beats) > 14
    assert beats == whole[: len(beats)]


def test_reset_starts_over(whole):
    tracker = Tracker(RATE)
    tracker.process(sounds.groove(sounds.steady(90, 6), 6, RATE)[:-123])
    tracker.double()
    tracker.reset()
    assert tracker.process(AUDIO) == whole


@pytest.mark.parametrize("name", FEATURE_NAMES)
def test_each_feature_alone_tracks_a_groove(name):
    errors = late_by(Tracker(RATE, features=[name], bpm_range=(80, 160)).process(AUDIO))
    assert len(errors) == ((TRUTH > 6) & (TRUTH < 13.5)).sum()
    assert np.abs(errors).max() < 0.015


@pytest.mark.parametrize("agreement", ["infogain", "regularity"])
def test_confidence_is_high_on_a_groove_and_low_on_loose_playing(agreement):
    loose = np.sort(np.random.default_rng(0).uniform(0, 14, 40))
    confidences = []
    for audio in (AUDIO, sounds.groove(loose, 14, RATE)):
        tracker = Tracker(RATE, agreement=agreement)
        tracker.process(audio)
        confidences.append(tracker.confidence)
    assert confidences[0] > 0.8
    assert confidences[1] < 0.5


@pytest.mark.parametrize(
    "convert",
    [
        lambda audio: audio.astype(np.float64),
        lambda audio: (audio * 32767).astype(np.int16),
        lambda audio: np.stack([audio, audio]).T,
        lambda audio: np.stack([0 * audio, audio], axis=1),
        lambda audio: np.stack([audio, -audio], axis=1),
        lambda audio: np.stack([*[0 * audio] * 5, audio], axis=1)[:, ::-1],
        lambda audio: np.frombuffer(audio.tobytes(), np.float32),
        lambda audio: audio + np.float32(0.3),
    ],
)
def test_other_forms_of_the_same_audio_track_alike(whole, convert):
    assert late_by(Tracker(RATE).process(convert(AUDIO))) == pytest.approx(
        late_by(whole), abs=0.003
    )


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e38])
def test_samples_that_are_not_audio_count_as_silence(bad, channels):
    spoiled, muted = np.tile(AUDIO[:, None], channels), np.tile(AUDIO[:, None], channels)
    spoiled[5 * RATE :][:9000], muted[5 * RATE :][:9000] = bad, 0
    assert Tracker(RATE).process(spoiled) == Tracker(RATE).process(muted)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sample_rate": 4000}, "sample rate.*8000 to 192000"),
        ({"sample_rate": float("nan")}, "sample rate"),
        ({"bpm_range": (100, 60)}, "bpm_range.*such as 60-100"),
        ({"bpm_range": 120}, "bpm_range"),
        ({"features": ["sflx"]}, "Did you mean 'sfx'"),
        ({"features": []}, "empty"),
        ({"bpmrange": (60, 100)}, "Did you mean 'bpm_range'"),
        ({"responsiveness": "loose"}, "steady"),
    ],
)
def test_a_bad_option_names_the_cause_and_the_remedy(arguments, words):
    with pytest.raises(SettingError, match=words):
        Tracker(**{"sample_rate": RATE, **arguments})


@pytest.mark.parametrize("block", [np.zeros((2, 512)), np.zeros((4, 2, 2)), "audio", 0.5])
def test_a_block_that_is_not_audio_is_refused(block):
    with pytest.raises(SettingError, match="Give"):
        Tracker(RATE).process(block)


def test_every_public_name_exists():
    assert all(getattr(livebeat, name) for name in livebeat.__all__)


def test_the_core_imports_no_device_or_screen_and_the_package_no_numba():
    script = (
        "import sys, livebeat; assert 'numba' not in sys.modules; livebeat.Tracker(8000);"
        "print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    edges = {"sounddevice", "rtmidi", "jack", "pythonosc", "textual", "torch", "matplotlib"}
    assert not edges & set(run.stdout.split())
