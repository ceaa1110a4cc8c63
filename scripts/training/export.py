"""Write a checkpoint as the package's weights, and torch's answer as the tests' fixture."""

import argparse
from pathlib import Path

import numpy as np
import torch

from livebeat.onsets.network import BANDS, WEIGHTS_PATH
from scripts.training.model import Network

FIXTURE_PATH = Path(__file__).parents[2] / "tests" / "onsets" / "network_fixture.npz"
FIXTURE_HOPS = 700  # Enough for every ring to wrap.


def fixture_bands() -> np.typing.NDArray[np.float16]:
    """A rough rock beat: a kick, a hat, a snare and a hat, as decaying spectra."""
    hops, height = np.arange(FIXTURE_HOPS), np.linspace(0, 1, BANDS)
    shapes = np.array([3 * (1 - height) ** 16, height**6, 2 * height + 0.3, height**6])
    spectra = shapes * np.random.default_rng(0).uniform(0.5, 1, shapes.shape)
    return np.asarray(spectra[hops // 21 % 4] * 0.8 ** (hops % 21)[:, None], np.float16)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", type=Path)
    rounded = {name: x.half() for name, x in torch.load(parser.parse_args().checkpoint).items()}
    arrays = {name: (x.T if name.endswith("weight") else x).numpy() for name, x in rounded.items()}
    np.savez_compressed(WEIGHTS_PATH, **arrays)
    model, bands = Network(), fixture_bands()
    model.load_state_dict(rounded)
    expected = model.probabilities(bands.astype(np.float32))
    np.savez_compressed(FIXTURE_PATH, bands=bands, expected=expected)


if __name__ == "__main__":
    main()
