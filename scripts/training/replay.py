"""Computes a recording's features once, and plays them to any number of pipelines."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from livebeat.jit.kernels import Floats, Records, plain, records
from livebeat.onsets import network
from livebeat.onsets.attack_time import ENVELOPE, SLICES_PER_HOP, find_attack
from livebeat.onsets.extractor import FeatureExtractor
from livebeat.onsets.pitch import PITCH_HOPS
from livebeat.onsets.sample_queue import SampleQueue
from livebeat.onsets.sound.listener import SoundListener
from livebeat.onsets.stft import BATCH_HOPS, KEPT_HOPS
from livebeat.options import Options
from livebeat.timeline import BeatEvent
from livebeat.tracking.committee.member_specs import features_for
from livebeat.tracking.judges.parameters import Parameters
from livebeat.tracking.pipeline import Pipeline

_BLOCK_HOPS = 256


@dataclass(frozen=True)
class Features:
    sample_rate: int
    frame_rate: float
    values: Floats
    contexts: Records
    energies: Floats
    powers: Floats
    brightness: Floats


def record(
    audio: Floats, rate: int, members: tuple[str, ...], weights: Path = network.WEIGHTS_PATH
) -> Features:
    extractor = FeatureExtractor(rate, features_for(members), weights)
    hop_samples, values, contexts = round(rate / extractor.frame_rate), list[Floats](), []
    energies, powers, brightness = [], [], []
    for start in range(0, len(audio), _BLOCK_HOPS * hop_samples):
        first = len(values)
        block = audio[start : start + _BLOCK_HOPS * hop_samples]
        values += [extractor.values.copy() for _ in extractor.hops(block)]
        ring = np.arange(first // PITCH_HOPS, len(values) // PITCH_HOPS) + 1
        contexts.append(extractor.contexts.take(ring, mode="wrap"))
        slices = np.arange(first * SLICES_PER_HOP, len(values) * SLICES_PER_HOP)
        energies.append(extractor.envelope["energy"].take(slices, mode="wrap"))
        powers.append(extractor.powers(len(values) - first))
        brightness.append(extractor.brightness(len(values) - first))
    arrays = map(np.concatenate, (contexts, energies, powers, brightness))
    return Features(rate, extractor.frame_rate, np.array(values), *arrays)


def track(features: Features, options: Options, parameters: Parameters) -> list[BeatEvent]:
    """The same events as the pipeline gives for the audio itself, but for their phrases."""
    pipeline = Pipeline(features.sample_rate, options, (), parameters, _Replay(features))
    return pipeline.process(np.zeros(len(features.values), np.float32))


class _Replay(FeatureExtractor):
    """Takes any one sample for a hop. Its rings are filled when they are read."""

    def __init__(self, features: Features) -> None:
        self._recorded, self.frame_rate = features, features.frame_rate
        self._contexts = plain(records(network.CONTEXT, network.KEPT_CONTEXTS))
        self.envelope = plain(records(ENVELOPE))[0]
        self.queue = SampleQueue(1)
        self.batch_bands = np.zeros((BATCH_HOPS, network.BANDS), np.float32)
        self.batch_gains = np.ones(BATCH_HOPS, np.float32)
        self.sound = SoundListener(self.frame_rate, learned=False)  # It takes all for music.
        self._hops = self._copied_hops = 0

    def analyse_queued(self) -> int:
        hops = self.queue.hops
        self.queue.drop_hops()
        self.batch_values = self._recorded.values[self._hops : self._hops + hops]
        self._hops += hops
        return hops

    @property
    def contexts(self) -> Records:
        self._fill_rings()
        return self._contexts

    def attack_near(self, time: float) -> tuple[float, float]:
        self._fill_rings()
        frame, rise_db = find_attack(self.envelope, time * self.frame_rate)
        return frame / self.frame_rate, rise_db

    def recent_power(self, hops: int) -> tuple[float, float]:
        powers = self.powers(hops).tolist() or [0.0]
        return sum(powers) / len(powers), max(powers)

    def powers(self, hops: int = KEPT_HOPS) -> Floats:
        return self._recorded.powers[max(self._hops - hops, 0) : self._hops]

    def brightness(self, hops: int = KEPT_HOPS) -> Floats:
        return self._recorded.brightness[max(self._hops - hops, 0) : self._hops]

    def _fill_rings(self) -> None:
        if (first := self._copied_hops) < self._hops:
            new = np.arange(first // PITCH_HOPS, self._hops // PITCH_HOPS)
            self._contexts.put(new + 1, self._recorded.contexts[new], mode="wrap")
            new = np.arange(first * SLICES_PER_HOP, self._hops * SLICES_PER_HOP)
            self.envelope["energy"].put(new, self._recorded.energies[new], mode="wrap")
            self.envelope["count"], self._copied_hops = self._hops * SLICES_PER_HOP, self._hops
