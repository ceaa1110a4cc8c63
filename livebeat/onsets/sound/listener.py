"""Keeps the probability of each `Sound` over the last seconds, from the bands and semitones."""

import numpy as np

from livebeat.jit.kernels import Floats, Record, fields, kernel, records
from livebeat.onsets import network
from livebeat.onsets.sound.classifier import CLASSIFIER, WEIGHTS_PATH, classify
from livebeat.onsets.sound.kinds import Sound
from livebeat.onsets.sound.rules import RULES, apply_rules
from livebeat.onsets.sound.texture import METER, STEP_HOPS, measure_texture

KEPT_STEPS = 256

LISTENER = fields(
    meter=METER,
    classifier=CLASSIFIER,
    rules=RULES,
    probabilities=("f4", (KEPT_STEPS, len(Sound))),  # A ring.
)


class SoundListener:
    """Call `listen` with its `state` at every hop. Until then, all is taken for music."""

    def __init__(self, frame_rate: float, learned: bool) -> None:
        """Unless `learned`, no weights are loaded, and fixed rules judge the sound."""
        self.step_seconds = STEP_HOPS / frame_rate
        self.state = records(LISTENER)
        if learned:
            network.load(self.state[0].classifier, WEIGHTS_PATH)
        self.texture: Floats = self.state["meter"]["texture"].view(np.float32)
        """The state's texture, as a vector."""
        self._hops, self._ring = self.state["meter"]["hop"], self.state["probabilities"][0]
        self._ring[:, Sound.MUSIC] = 1

    @property
    def steps(self) -> int:
        """How many have been heard."""
        return int(self._hops.item()) // STEP_HOPS

    def since(self, step: int) -> list[list[float]]:
        """The probabilities at that step and each later one, as far as they are kept."""
        steps = self.steps
        return [
            self._ring[n % KEPT_STEPS].tolist() for n in range(max(step, steps - KEPT_STEPS), steps)
        ]

    def mean(self, seconds: float, seconds_ago: float = 0) -> Floats:
        """The mean probabilities over a span of time that ended so long ago."""
        end = self.steps - round(seconds_ago / self.step_seconds)
        steps = np.arange(end - max(round(seconds / self.step_seconds), 1), end)
        return np.asarray(self._ring.take(steps, axis=0, mode="wrap").sum(axis=0) / len(steps))


@kernel
def listen(
    state: Record,
    texture: Floats,
    bands: Floats,
    notes: Floats,
    gain: np.float32,
    with_network: bool | None,
    with_rules: bool | None,
) -> None:
    """Take in a hop's magnitudes, which were scaled by `gain`.

    Of the last two, one is True. The other is None, so that numba leaves its part uncompiled.
    """
    if measure_texture(state.meter, bands, notes, gain):
        probabilities = state.probabilities[(state.meter.hop // STEP_HOPS - 1) % KEPT_STEPS]
        if with_network is not None:
            classify(state.classifier, texture, probabilities)
        if with_rules is not None:
            apply_rules(state.rules, state.meter.texture, probabilities)
