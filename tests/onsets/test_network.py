from pathlib import Path

import numpy as np
import pytest

from livebeat.jit.kernels import records
from livebeat.onsets import network, pitch, registry
from livebeat.onsets.extractor import FeatureExtractor
from scripts.rig import sounds

RATE = 44100
SECONDS = 14
SETTLED_S = 6


def hear(samples, rate=RATE):
    """The time that each hop's outputs describe, the beat output and the downbeat output."""
    extractor, outputs = FeatureExtractor(rate, ["net"]), [registry.NET, registry.DOWNBEAT]
    rows = np.array([extractor.values[outputs] for _ in extractor.hops(samples.astype("f4"))])
    return (np.arange(len(rows)) + 1 - network.DELAY_HOPS) / extractor.frame_rate, *rows.T


def last_contexts(samples):
    """The bar, tempo and music outputs of the last four seconds."""
    extractor = FeatureExtractor(RATE, ["net"])
    hops = len(list(extractor.hops(samples.astype("f4"))))
    return extractor.contexts.take(hops // pitch.PITCH_HOPS - np.arange(86), mode="wrap")


def play(hits, rate=RATE):
    """Mix (seconds, voice) pairs. A voice is a drum's name, or a chord's root in hertz."""
    time = np.arange(rate) / rate
    noise = np.random.default_rng(0).standard_normal(rate)
    drums = {
        "kick": np.sin(2 * np.pi * 60 * time) * np.exp(-time / 0.08),
        "snare": 0.4 * noise * np.exp(-time / 0.05),
        "hat": 0.08 * np.diff(noise, prepend=0) * np.exp(-time / 0.015),
        "click": np.sin(2 * np.pi * 1000 * time) * np.exp(-time / 0.01),
    }
    samples = np.zeros((SECONDS + 1) * rate)
    for start, voice in hits:
        if voice in drums:
            sound = drums[voice]
        else:
            partials = [voice * note * n for note in (0.5, 1, 1.26, 1.5) for n in (1, 2, 3)]
            sound = sum(np.sin(2 * np.pi * hz * time) / hz for hz in partials) * np.exp(-time / 0.2)
        samples[round(start * rate) :][:rate] += sound
    return samples[: SECONDS * rate]


def beats_at(bpm, start=0.3, end=SECONDS - 0.4):
    return np.arange(start, end, 60 / bpm)


def rock(beats):
    hats = [(time, "hat") for time in (*beats, *(beats[1:] + beats[:-1]) / 2)]
    return hats + [(time, "snare" if n % 2 else "kick") for n, time in enumerate(beats)]


def peaks(times, output, moments, since=SETTLED_S):
    return np.array([output[abs(times - at) < 0.035].max() for at in moments if at > since])


def test_kernel_equals_torch():
    with np.load(Path(__file__).with_name("network_fixture.npz")) as fixture:
        heard, expected = fixture["heard"].astype(np.float32), fixture["expected"]
    state, outputs = records(network.NETWORK)[0], []
    network.load(state)
    for hop, row in enumerate(heard, 1):
        network.run_network(state, row[: network.BANDS], row[network.BANDS :])
        if hop % pitch.PITCH_HOPS == 0:
            context = state.context[hop // pitch.PITCH_HOPS]
            outputs.append(
                [state.beat, state.downbeat, *context.bar, *context.tempo, context.music]
            )
    assert expected[:, 0].max() > 0.3
    np.testing.assert_allclose(outputs, expected, atol=1e-4)


def test_weights_are_small():
    assert network.WEIGHTS_PATH.stat().st_size < 1_000_000


@pytest.mark.parametrize(("bpm", "rate"), [(75, RATE), (120, 8000), (120, 48000), (165, RATE)])
def test_a_groove_gives_its_beats_and_not_its_off_beats(bpm, rate):
    beats = beats_at(bpm)
    times, beat, _ = hear(play(rock(beats), rate), rate)
    assert peaks(times, beat, beats).mean() > 0.6
    assert peaks(times, beat, beats + 30 / bpm).mean() < 0.2


@pytest.mark.parametrize("bpm", [60, 110, 180])
def test_clicks_are_heard_on_time(bpm):
    beats = beats_at(bpm)
    times, beat, _ = hear(play([(time, "click") for time in beats]))
    assert peaks(times, beat, beats).mean() > 0.5
    for moment in beats[beats > SETTLED_S]:
        near = abs(times - moment) < 0.07
        assert np.average(times[near], weights=beat[near]) == pytest.approx(moment, abs=0.008)


@pytest.mark.parametrize("meter", [3, 4])
def test_chord_changes_mark_the_downbeat(meter):
    beats, roots = beats_at(120), [220, 294, 247, 330]
    chords = [(time, roots[(n + 1) // meter % 4]) for n, time in enumerate(beats)]
    times, beat, downbeat = hear(play(chords))
    ones = (np.arange(len(beats)) + 1) % meter == 0
    assert peaks(times, downbeat, beats[ones]).mean() > 0.4
    assert peaks(times, downbeat, beats[~ones]).mean() < 0.15
    assert (downbeat <= beat).all()


@pytest.mark.parametrize("bpm", [72, 104, 150])
def test_the_tempo_output_names_the_tempo(bpm):
    likeliest = last_contexts(play(rock(beats_at(bpm))))["tempo"].mean(axis=0).argmax()
    heard = network.SLOWEST_CLASS_BPM * 2 ** (likeliest / network.CLASSES_PER_OCTAVE)
    assert heard == pytest.approx(bpm, rel=0.06)


def test_the_music_output_tells_a_held_chord_from_applause():
    assert last_contexts(sounds.pad(SECONDS))["music"].mean() > 0.7
    assert last_contexts(sounds.applause(SECONDS))["music"].mean() < 0.3


def test_it_recovers_from_a_cut_to_another_tempo():
    before, after = beats_at(100, end=7), beats_at(137, start=7.1)
    times, beat, _ = hear(play(rock(before) + rock(after)))
    assert peaks(times, beat, after, since=10).min() > 0.5


@pytest.mark.parametrize("kind", ["silence", "hiss", "hum", "swell", "claps"])
def test_sound_without_a_beat_gives_little(kind):
    rng, time = np.random.default_rng(1), np.arange(SECONDS * RATE) / RATE
    samples = {
        "silence": 0 * time,
        "hiss": rng.standard_normal(len(time)),
        "hum": np.sin(2 * np.pi * 50 * time) + 0.3 * np.sin(2 * np.pi * 150 * time),
        "swell": sum(np.sin(2 * np.pi * hz * time) for hz in (220, 277, 330)) * np.sin(time / 3),
        "claps": play([(start, "snare") for start in rng.uniform(0, SECONDS, 50)]),
    }[kind]
    times, beat, _ = hear(samples)
    assert beat[times > SETTLED_S].max() < (0.3 if kind == "claps" else 0.1)


@pytest.mark.parametrize("floor", [0.001, 0.03])
@pytest.mark.parametrize("kind", ["hiss", "hum"])
def test_it_stops_counting_when_the_music_ends(kind, floor):
    samples = play(rock(beats_at(120, end=7)))
    hum = np.sin(2 * np.pi * 50 * np.arange(len(samples)) / RATE)
    noise = hum if kind == "hum" else np.random.default_rng(1).standard_normal(len(samples))
    times, beat, _ = hear(samples + floor * noise)
    assert beat[times > 9].max() < 0.15
