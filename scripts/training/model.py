"""The network in torch. Its parameters have the names of the fields in `NETWORK`."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from livebeat.jit.kernels import Floats, Record, kernel, records
from livebeat.onsets import chroma, network
from livebeat.onsets.network import (
    KEY,
    LAGS,
    LATER,
    MATCH_STEPS,
    SHORTEST_LAG,
    STEP_HOPS,
    TAPS,
    WIDTH,
)
from livebeat.onsets.pitch import PITCH_HOPS

CHUNK = 64
"""The lag attention layers work on this many steps at a time."""
_SPAN = CHUNK + LAGS
_FRAME_STEPS = PITCH_HOPS // STEP_HOPS


def inputs_from(heard: Floats) -> tuple[Floats, Floats]:
    """The network's inputs and pitch-class profiles, made by the kernels that make them live.

    `heard` has the bands and then the semitones of each hop.
    """
    frames = len(heard) // PITCH_HOPS
    inputs = np.empty((frames * _FRAME_STEPS, network.INPUTS), np.float32)
    profiles = np.empty((frames, chroma.PROFILES, chroma.CLASSES), np.float32)
    _fill_inputs(records(network.INPUT_STAGE)[0], heard, inputs)
    _fill_profiles(records(chroma.CHROMA)[0], heard, profiles)
    return inputs, profiles


@kernel
def _fill_inputs(stage: Record, heard: Floats, inputs: Floats) -> None:
    for step in range(len(inputs)):
        for hop in range(step * STEP_HOPS, (step + 1) * STEP_HOPS):
            network.update_inputs(stage, heard[hop], hop)
        for n in range(network.INPUTS):
            inputs[step, n] = stage.inputs[n]


@kernel
def _fill_profiles(state: Record, heard: Floats, profiles: Floats) -> None:
    for frame in range(len(profiles)):
        chroma.update_profiles(state, heard[(frame + 1) * PITCH_HOPS - 1, network.BANDS :])
        for profile in range(chroma.PROFILES):
            for n in range(chroma.CLASSES):
                profiles[frame, profile, n] = state.profiles[profile, n]


def _delayed(values: Tensor, steps: int) -> Tensor:
    return functional.pad(values, (0, 0, steps, -steps))


class Block(nn.Module):  # type: ignore[misc]
    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.gather = nn.Linear(TAPS * WIDTH, WIDTH)
        self.mix = nn.Linear(WIDTH, WIDTH)

    def forward(self, stream: Tensor) -> Tensor:
        # As a channels-last image one row high, which is the quickest convolution on a CPU.
        image = functional.pad(stream, (0, 0, (TAPS - 1) * self.dilation, 0))[:, None]
        weight = self.gather.weight.view(WIDTH, 1, TAPS, WIDTH).permute(0, 3, 1, 2)
        hidden = functional.conv2d(
            image.permute(0, 3, 1, 2), weight, self.gather.bias, dilation=(1, self.dilation)
        )
        return stream + self.mix(hidden.relu_().permute(0, 2, 3, 1).squeeze(1))


class LagAttention(nn.Module):  # type: ignore[misc]
    """Lags run from the longest to the shortest in here, the reverse of the kernel's order."""

    def __init__(self) -> None:
        super().__init__()
        self.split = nn.Linear(WIDTH, WIDTH)
        self.mix = nn.Linear(WIDTH, WIDTH)
        octaves = torch.arange(SHORTEST_LAG, SHORTEST_LAG + LAGS).log2()
        self.lag_bias = nn.Parameter(-0.5 * (octaves - 5).abs())
        self.lag_code = nn.Parameter(
            torch.cos(torch.arange(1, KEY)[:, None] * 0.68 * (octaves - 3))
        )

    def forward(self, stream: Tensor) -> Tensor:
        keys, now, later = self.split(stream).split([KEY, LATER - KEY, WIDTH - LATER], dim=2)
        keys = keys.contiguous().tanh()
        products = keys.unflatten(1, (-1, CHUNK)) @ _spans(keys, SHORTEST_LAG).mT
        by_lag = functional.pad(products.flatten(2), (0, CHUNK)).unflatten(2, (CHUNK, _SPAN + 1))
        recent = by_lag.unflatten(2, (-1, MATCH_STEPS)).sum(3).flatten(1, 2)[..., :LAGS]
        weights = (_running_mean(recent.float()) + self.lag_bias.flip(0)).softmax(2)
        sureness = weights.square().sum(2, keepdim=True).sqrt()
        summary = torch.cat([sureness, weights @ self.lag_code.flip(1).T], 2).to(stream.dtype)
        by_step = _for_each_step(functional.pad(weights, (0, CHUNK + 1)).to(stream.dtype))
        by_time = by_step.reshape(len(stream), -1, CHUNK * (_SPAN + 1))[..., : CHUNK * _SPAN]
        values = torch.cat([_delayed(now, network.LATER_STEPS), later], 2)
        values = _spans(values, SHORTEST_LAG - network.LATER_STEPS)
        recalled = by_time.unflatten(2, (CHUNK, _SPAN)) @ values
        return stream + self.mix(torch.cat([_for_each_step(summary), recalled.flatten(1, 2)], 2))


def _for_each_step(values: Tensor) -> Tensor:
    return values[:, :, None].expand(-1, -1, MATCH_STEPS, -1).flatten(1, 2)


def _spans(values: Tensor, shortest_lag: int) -> Tensor:
    """For each chunk, the steps that it can look back to."""
    padded = functional.pad(values, (0, 0, LAGS + shortest_lag - 1, 1 - shortest_lag))
    chunks, count = padded.unflatten(1, (-1, CHUNK)), values.shape[1] // CHUNK
    return torch.cat([chunks[:, n : n + count] for n in range(_SPAN // CHUNK)], 2)


def _running_mean(sums: Tensor) -> Tensor:
    """For each run of `MATCH_STEPS` steps, an exponential mean over the runs before it."""
    rate = float(network.MATCH_RATE)
    ages = torch.arange(sums.shape[1])[:, None] - torch.arange(sums.shape[1]) - 1
    decays = rate / MATCH_STEPS * (1 - rate) ** ages.clamp(0, 200) * (ages >= 0)
    with torch.autocast("cpu", enabled=False):
        return decays @ sums


class Network(nn.Module):  # type: ignore[misc]
    """Unless it is `causal`, its middle stage runs backwards in time, and so hears ahead."""

    def __init__(self, causal: bool = True) -> None:
        super().__init__()
        self.causal = causal
        self.entry = nn.Linear(network.INPUTS, WIDTH)
        self.chords = nn.Linear(chroma.PROFILES * chroma.CLASSES, chroma.FILTERS)
        self.harmony = nn.Linear(chroma.FILTERS, WIDTH)
        self.blocks = nn.ModuleList(Block(dilation) for dilation in network.DILATIONS)
        self.attentions = nn.ModuleList(LagAttention() for _ in range(network.ATTENTIONS))
        self.head = nn.Linear(WIDTH, WIDTH)
        self.exit = nn.Linear(WIDTH, network.OUTPUTS)
        self.exit.bias.data[: network.FIRST_BAR_OUTPUT] = torch.tensor([-2.5, -1.0] * STEP_HOPS)

    def forward(self, inputs: Tensor, profiles: Tensor) -> Tensor:
        """The logits for each step."""
        steps = inputs.shape[1]
        stream = self.entry(inputs).relu() + self.harmony(self._chord_responses(profiles))
        stream = functional.pad(stream, (0, 0, 0, -steps % CHUNK))
        for n, block in enumerate(self.blocks):
            if n and n % network.STAGE_BLOCKS == 0:
                stream = stream if self.causal else stream.flip(1)
                stream = self.attentions[n // network.STAGE_BLOCKS - 1](stream)
            stream = block(stream)
        stream = stream[:, :steps]
        return self.exit(stream + self.head(stream).relu()).float()

    def _chord_responses(self, profiles: Tensor) -> Tensor:
        """For each step, those of the newest frame that is complete."""
        filters = self.chords.weight.view(chroma.FILTERS, chroma.PROFILES, chroma.CLASSES)
        in_keys = torch.cat([filters.roll(key, 2).flatten(1) for key in range(chroma.CLASSES)])
        biases = self.chords.bias.repeat(chroma.CLASSES)
        responses = functional.linear(profiles.flatten(2), in_keys, biases).relu()
        pooling = torch.eye(chroma.FILTERS).repeat(chroma.CLASSES, 1) * float(chroma.KEY_SHARE)
        pooled = (responses @ pooling)[:, :, None].expand(-1, -1, _FRAME_STEPS, -1)
        return _delayed(pooled.flatten(1, 2), _FRAME_STEPS - 1)

    def probabilities(self, heard: Floats) -> list[Floats]:
        """As the kernel gives them for each hop: beat and downbeat, bar, tempo, and music."""
        with torch.no_grad():
            logits = self(*(torch.from_numpy(each)[None] for each in inputs_from(heard)))[0]
        beats, bar, tempo, music = split_outputs(logits)
        by_step = bar.softmax(1), tempo.softmax(1), music.sigmoid()
        by_hop = beats.sigmoid().cumprod(1), *(x.repeat_interleave(STEP_HOPS, 0) for x in by_step)
        return [_delayed(each, STEP_HOPS - 1).numpy() for each in by_hop]


def split_outputs(logits: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """For each hop a beat, and a downbeat given a beat. For each step bar, tempo and music."""
    beats, bar, tempo, music = logits.tensor_split(
        [network.FIRST_BAR_OUTPUT, network.FIRST_TEMPO_OUTPUT, network.MUSIC_OUTPUT], dim=-1
    )
    return beats.reshape(*logits.shape[:-2], -1, 2), bar, tempo, music
