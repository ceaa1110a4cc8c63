"""What the networks hear in a whole piece, with hindsight.

The offline network has the live one's shape, but its middle stage runs backwards in time.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from livebeat.jit.kernels import Floats, Records, kernel, records
from livebeat.onsets import network
from livebeat.onsets.network import BANDS, DELAY_HOPS, STEP_HOPS, WIDTH

WEIGHTS_PATH = Path(__file__).with_name("network.npz")
_TWO_WAY_SHARE = 0.75
_RUN_OUT_HOPS = 16
"""Silence added after the end, so that the outputs reach it."""


@dataclass(frozen=True)
class Activations:
    """Probabilities, with a row for each hop. Row `n` describes the time of `n` hops."""

    beat: Floats
    one: Floats
    """That a beat here would be a downbeat."""
    bar: Floats
    """Of each of the network's bar states, for the latest beat."""
    tempo: Floats
    """Of each of its tempo classes."""


def hear(spectra: Floats) -> Activations:
    """A weighted mean of the two networks. `spectra` has each hop's bands and semitones."""
    padded = np.pad(spectra, ((0, _RUN_OUT_HOPS), (0, 0))).astype(np.float32)
    two_way = _probabilities(padded, WEIGHTS_PATH, two_way=True)
    live = _probabilities(padded, network.WEIGHTS_PATH, two_way=False)
    rows = (live + _TWO_WAY_SHARE * (two_way - live))[DELAY_HOPS - STEP_HOPS :][: len(spectra)]
    bar, tempo = np.split(rows[:, 2:], [len(network.BAR_STATES)], axis=1)
    return Activations(rows[:, 0], rows[:, 1], bar, tempo)


def _probabilities(spectra: Floats, weights: Path, two_way: bool) -> Floats:
    """One network's outputs, side by side for each hop."""
    state, streams = records(network.NETWORK), np.empty((len(spectra) // STEP_HOPS, WIDTH), "f4")
    network.load(state[0], weights)
    logits = np.empty((len(streams), network.OUTPUTS), np.float32)
    _run(state, spectra, two_way, streams, logits)
    edges = [network.FIRST_BAR_OUTPUT, network.FIRST_TEMPO_OUTPUT, network.MUSIC_OUTPUT]
    beats, bar, tempo, _ = np.split(logits, edges, axis=1)
    by_step = np.hstack([_softmax(bar), _softmax(tempo)]).repeat(STEP_HOPS, axis=0)
    return np.hstack([0.5 + 0.5 * np.tanh(0.5 * beats.reshape(-1, 2)), by_step])


@kernel
def _run(states: Records, spectra: Floats, two_way: bool, streams: Floats, logits: Floats) -> None:
    state, steps = states[0], len(streams)
    for hop in range(steps * STEP_HOPS):
        network.take_hop(state, spectra[hop, :BANDS], spectra[hop, BANDS:])
        for n in range(WIDTH):
            streams[hop // STEP_HOPS, n] = state.stream[n]
    for stage in range(network.STAGES):
        for step in range(steps):
            row = streams[steps - 1 - step if two_way and stage == 1 else step]
            for n in range(WIDTH):
                state.stream[n] = row[n]
            network.run_stage(state, stage, step)
            for n in range(WIDTH):
                row[n] = state.stream[n]
            if stage == network.STAGES - 1:
                network.set_logits(state)
                for n in range(network.OUTPUTS):
                    logits[step, n] = state.logits[n]


def _softmax(logits: Floats) -> Floats:
    powers = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(powers / powers.sum(axis=1, keepdims=True))
