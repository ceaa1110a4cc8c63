import numpy as np
import pytest

from livebeat.onsets.odf.obtain import onset_strength
from livebeat.onsets.stft import Transform, cut_frames, update_spectrum
from livebeat.tracking.obtain.tracker import Obtain
from scripts.rig import sounds


class TickDispatcher:
    """Feeds OBTAIN, and takes each beat that it predicts two frames ahead or more."""

    def __init__(self, rate=44100):
        self.transform = Transform(rate, ramped=False)
        self.frame_rate = rate / self.transform.hop_samples
        self.obtain = Obtain(self.frame_rate)
        self.obtain.set_range(self.period(210), self.period(55))
        self.hops, self.last, self.window = 0, -99, 0 * self.transform.windows[0]

    def period(self, bpm):
        return 60 * self.frame_rate / bpm

    @property
    def bpm(self):
        return 60 * self.frame_rate / self.obtain.hypothesis()[0]

    def play(self, audio):
        transform, hop, beats = self.transform, self.transform.hop_samples, []
        for block in audio[: len(audio) // hop * hop].reshape(-1, hop):
            self.window = np.concatenate([self.window[hop:], block], dtype=np.float32)
            cut_frames(self.window, transform.windows, transform.frames[0])
            transform.execute[0]()
            update_spectrum(transform.spectrum[0], transform.bins[0, 0])
            self.obtain.follow(onset_strength(transform.spectrum[0]))
            self.hops += 1
            if hypothesis := self.obtain.hypothesis():
                period, beat = hypothesis
                if 2 <= beat - self.hops < 4 and beat > self.last + period / 2:
                    beats.append(beat / self.frame_rate)
                    self.last = beat
        return np.array(beats)


def assert_follows(times, beats, since, within=0.015):
    times, wanted = times[times > since], beats[beats > since]
    assert abs(len(times) - len(wanted)) <= 1
    assert np.abs(sounds.errors(times[times < beats[-1] + 0.1], beats)).max() < within


@pytest.mark.parametrize(
    ("bpm", "rate", "kit"), [(104, 44100, 0), (123.4, 48000, 1), (150, 16000, 2)]
)
def test_it_predicts_a_steady_groove_with_no_delay(bpm, rate, kit):
    beats, player = sounds.steady(bpm, 15), TickDispatcher(rate)
    times = player.play(sounds.groove(beats, 15, rate, kit))
    assert_follows(times, beats, since=5)
    assert abs(np.median(sounds.errors(times, beats))) < 0.005
    assert player.bpm == pytest.approx(bpm, rel=0.005)


def test_it_follows_a_drift():
    beats = sounds.drifting(lambda time: 112 + 0.3 * time, 30)
    assert_follows(TickDispatcher().play(sounds.groove(beats, 30)), beats, since=5, within=0.03)


def test_the_second_system_finds_a_new_phase():
    beats = np.concatenate([sounds.steady(120, 10), sounds.steady(120, 26, start=10.3)])
    assert_follows(TickDispatcher().play(sounds.groove(beats, 26, hats=1)), beats, since=18)


def test_it_keeps_the_beat_through_a_rest():
    beats = sounds.steady(120, 18)
    audio = sounds.groove(beats, 18)
    audio[10 * 44100 : 13 * 44100] = 0
    assert_follows(TickDispatcher().play(audio), beats, since=5, within=0.03)


def test_it_takes_a_lasting_new_tempo():
    player = TickDispatcher()
    player.play(sounds.groove(sounds.steady(110, 15), 15))
    player.play(sounds.groove(sounds.steady(140, 15), 15))
    assert player.bpm == pytest.approx(140, rel=0.01)


def test_silence_gives_no_guess():
    player = TickDispatcher()
    player.play(sounds.silence(5))
    assert player.obtain.hypothesis() is None


@pytest.mark.parametrize("control", ["prefer", "set_range"])
def test_the_performer_chooses_the_octave(control):
    player, audio = TickDispatcher(), sounds.groove(sounds.steady(140, 12), 12)
    player.play(audio[: 8 * 44100])
    assert player.bpm == pytest.approx(140, rel=0.01)
    periods = {"prefer": [70], "set_range": [90, 60]}[control]
    getattr(player.obtain, control)(*map(player.period, periods))
    player.play(audio[8 * 44100 :])
    assert player.bpm == pytest.approx(70, rel=0.01)


def test_forgetting_starts_a_new_song():
    player = TickDispatcher()
    player.play(sounds.groove(sounds.steady(110, 12), 12))
    player.obtain.forget()
    assert player.obtain.hypothesis() is None
    player.play(sounds.groove(sounds.steady(140, 4), 4))
    assert player.bpm == pytest.approx(140, rel=0.01)
