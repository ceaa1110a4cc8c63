"""Trains the bar network, on the clips that `python -m scripts.training` left in a work folder.

python -m scripts.training.bars WORK
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn

from livebeat.jit.kernels import Floats
from livebeat.onsets import chroma, network
from livebeat.onsets.pitch import PITCH_HOPS
from livebeat.tracking.judges.network.bar_network import WEIGHTS_PATH
from livebeat.tracking.judges.network.beat_features import beat_features, beat_sounds
from scripts.training import clips
from scripts.training.examples import Examples

EXAMPLES, STEPS, BATCH = 60_000, 12_000, 64
BEATS = 48
"""The most in one example."""
WIDTH = 96
SHARES = {"song": 0.5, "recording": 0.22, "drummer": 0.07, "idiom": 0.05, "machine": 0.01}
_TIMING_HOPS = 1.0
"""The scatter that is added to the true beats."""
_SHORT_BAR_CHANCE = 0.15
"""Without short bars, it would never let go of a count."""
_THREE_WEIGHT = 3.0
"""Only 8 % of the examples are in three, so each is drawn so many times as often."""
_NO_TARGET = -100


class BarNetwork(nn.Module):  # type: ignore[misc]
    def __init__(self, features: int) -> None:
        super().__init__()
        self.entry, self.dropout = nn.Linear(features, WIDTH), nn.Dropout(0.2)
        self.gru = nn.GRU(WIDTH, WIDTH, batch_first=True)
        self.exit = nn.Linear(WIDTH, len(network.BAR_STATES))

    def forward(self, features: Tensor) -> Tensor:
        return self.exit(self.gru(self.dropout(self.entry(features).relu()))[0])


def level_sums(heard: Floats) -> Floats:
    """As the live network's contexts have them, from the bands and semitones of each hop."""
    heard = heard[: len(heard) // PITCH_HOPS * PITCH_HOPS]
    bands = heard[network.STEP_HOPS - 1 :: network.STEP_HOPS, : network.BANDS]
    notes = heard[PITCH_HOPS - 1 :: PITCH_HOPS, network.BANDS :]
    registers = zip(np.split(notes, [chroma.BASS_NOTES], axis=1), chroma.FLOORS, strict=True)
    levels = [np.log1p(bands / network.LEVEL_FLOOR).reshape(len(notes), -1, network.BANDS)]
    levels += [np.log1p(x / floor).reshape(len(x), -1, chroma.CLASSES) for x, floor in registers]
    rows = np.hstack([each.sum(axis=1) for each in levels])
    return np.pad(rows.cumsum(axis=0, dtype=float), ((1, 0), (0, 0)))


def _example(examples: Examples, rng: Generator) -> tuple[Floats, NDArray[np.int64], bool]:
    """Each beat's features and bar state, and whether the clip is held out."""
    while True:
        clip, heard, beats = examples.plain_example(BEATS + 4)
        beats = beats + rng.normal(0, _TIMING_HOPS, len(beats))
        if (inside := (beats > 0) & (beats < len(heard) - 16)).sum() > 12:
            break
    sounds = beat_sounds(level_sums(heard), beats[inside])
    states = clip.positions[inside][:-1] + network.BAR_STATES.index((clip.meter, 1))
    if rng.random() < _SHORT_BAR_CHANCE and len(ones := np.flatnonzero(np.diff(states) < 0)) > 1:
        dropped = rng.choice(ones[1:]) - np.arange(rng.integers(1, clip.meter))
        sounds, states = np.delete(sounds, dropped, axis=0), np.delete(states, dropped)
    return beat_features(sounds[:BEATS]), states[:BEATS], clip.held_out


def _material(work: Path) -> tuple[Tensor, Tensor, Tensor]:
    found = clips.load(work / "rendered") + clips.load(work / "labelled")
    barred = [clip for clip in found if clip.meter > 2 and len(clip.beats) > 16]
    examples = Examples(rng := np.random.default_rng(0), barred, SHARES, changes=False)
    size = _example(examples, rng)[0].shape[1]
    features = np.zeros((EXAMPLES, BEATS, size), np.float16)
    states, held_out = np.full((EXAMPLES, BEATS), _NO_TARGET), np.zeros(EXAMPLES, bool)
    for n in range(EXAMPLES):
        rows, targets, held_out[n] = _example(examples, rng)
        features[n, : len(rows)], states[n, : len(rows)] = rows, targets
    return torch.from_numpy(features), torch.from_numpy(states), torch.from_numpy(held_out)


def train(features: Tensor, states: Tensor) -> BarNetwork:
    torch.manual_seed(0)
    model = BarNetwork(features.shape[2])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.12)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, STEPS, pct_start=0.05)
    chances = torch.where(states[:, 0] < network.BAR_STATES.index((3, 1)), 1.0, _THREE_WEIGHT)
    for rows in torch.multinomial(chances, STEPS * BATCH, replacement=True).split(BATCH):
        logits, wanted = model(features[rows].float()).flatten(0, 1), states[rows].flatten()
        optimiser.zero_grad()
        nn.functional.cross_entropy(logits, wanted, label_smoothing=0.03).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimiser.step()
        schedule.step()
    model.eval()
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    torch.set_num_threads(1)
    features, states, held_out = _material(parser.parse_args().work)
    model = train(features[~held_out], states[~held_out])
    arrays = {name: values.half().numpy() for name, values in model.state_dict().items()}
    np.savez_compressed(WEIGHTS_PATH, **arrays)
    wanted = states[held_out]
    right = model(features[held_out].float()).argmax(2) == wanted
    for beats in (8, 16, 32):
        share = right[:, beats - 1][wanted[:, beats - 1] != _NO_TARGET].float().mean()
        print(f"Held out, after {beats} beats: {100 * share:.1f} % right")


if __name__ == "__main__":
    main()
