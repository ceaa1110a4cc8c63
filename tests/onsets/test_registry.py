"""The kernels, against their equations written plainly."""

import numpy as np
import pytest

from livebeat.jit.kernels import records
from livebeat.onsets import filterbank
from livebeat.onsets.extractor import FeatureExtractor
from livebeat.onsets.registry import DELAY_HOPS, NAMES
from livebeat.onsets.stft import BINS
from scripts.rig import sounds

HOP = 512


def features(audio, rate=44100):
    listener = FeatureExtractor(rate, NAMES)
    values = np.array([listener.values.copy() for _ in listener.hops(audio)])
    return dict(zip(NAMES, values.T, strict=True)), listener.frame_rate


@pytest.mark.parametrize(
    "edges", [filterbank.semitone_edges(), filterbank.critical_edges(36, 20, 10800)]
)
def test_a_bank_is_a_set_of_triangles(edges):
    bank, bins = records(filterbank.BANK)[0], np.random.default_rng(0).random(BINS, np.float32)
    filterbank.design(bank, edges, 21.4)
    filterbank.apply_bank(bank, bins)
    hz = 21.4 * np.arange(BINS)
    expected = [np.interp(hz, edges[n : n + 3], [0, 1, 0]) @ bins for n in range(len(edges) - 2)]
    assert bank.values[: bank.count] == pytest.approx(expected, rel=1e-4)


def test_flux_energy_and_complex_difference_follow_their_equations():
    audio = sounds.applause(2) + sounds.pad(2)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(audio, (3 * HOP, 0)), 4 * HOP)[::HOP]
    spectra = np.fft.rfft(frames * np.sin((np.arange(4 * HOP) + 0.5) / (4 * HOP) * np.pi) ** 2)
    spectra = spectra[:, 2:BINS]
    power = (np.abs(spectra) ** 2).sum(axis=1)
    level = np.sqrt(power.cumsum() / np.arange(1, len(power) + 1))[2:]
    now, last, before = spectra[2:], spectra[1:-1], spectra[:-2]
    steady = np.abs(last) * np.exp(1j * (2 * np.angle(last) - np.angle(before)))
    rises = np.abs(now) - np.abs(last)
    found, _ = features(audio)
    for name, expected in {
        "sfx": rises.clip(0).sum(axis=1),
        "ef": np.diff(np.sqrt(power))[1:].clip(0),
        "csd": np.abs(now - steady).sum(axis=1),
        "hfc": (rises @ np.arange(2, BINS)).clip(0),
    }.items():
        assert found[name][2:] == pytest.approx(expected / level, rel=0.002, abs=0.01), name


@pytest.mark.parametrize("rate", [8000, 44100, 96000])
def test_each_feature_peaks_its_own_delay_after_an_attack(rate):
    beats = sounds.steady(117, 10)
    found, frame_rate = features(sounds.groove(beats, 10, rate), rate)
    delays = np.arange(-2, 9, 0.25)
    for name in set(NAMES) - {"downbeat", "chord"}:
        hops = np.arange(1, len(found[name]) + 1)
        around = [np.interp(beats[4:-1] * frame_rate + d, hops, found[name]).mean() for d in delays]
        assert delays[np.argmax(around)] == pytest.approx(DELAY_HOPS[name], abs=1.3), name


def test_the_gain_does_not_matter():
    audio = sounds.groove(sounds.steady(117, 4, start=0), 4)
    (loud, _), (quiet, _) = features(audio), features(audio / 128)
    for name in NAMES:
        assert quiet[name] == pytest.approx(loud[name], rel=1e-3, abs=1e-3), name


def test_an_attack_is_placed_to_the_millisecond():
    times = np.array([0.5031, 1.0072, 1.5118])
    listener = FeatureExtractor(48000, [])
    assert len(list(listener.hops(sounds.sticks(times, 2, 48000)))) > 100
    assert [listener.attack_near(t + 0.012)[0] for t in times] == pytest.approx(times, abs=0.001)
