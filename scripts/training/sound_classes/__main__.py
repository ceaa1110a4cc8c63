"""Goes from the sources to the sound classifier's shipped weights.

python -m scripts.training.sound_classes WORK GROOVE LAKH
"""

import argparse
from pathlib import Path

import numpy as np
import torch

from livebeat.jit.kernels import Floats
from livebeat.onsets.sound.classifier import WEIGHTS_PATH
from livebeat.onsets.sound.kinds import Sound
from scripts.training import clips, sources
from scripts.training.sound_classes import material, model, music
from scripts.training.sound_classes.scenes import Stage

SCENES = 5000
HELD_OUT_SCENES = 300


def _prepare(work: Path, groove: Path, lakh: Path) -> None:
    packages = [*music.RECORDINGS, *material.CROWDS, *material.VOICES, *material.LOOPS]
    sources.fetch_all(work, packages + sources.KITS)
    music.render_scores(work, groove, lakh)
    for package in music.RECORDINGS:
        if not (path := work / "recordings" / f"{package}.clips").exists():
            clips.save(path, music.excerpts(work, package))
    material.make(work)


def _scenes(work: Path, count: int, held_out: bool) -> tuple[Floats, Floats]:
    stage = Stage(work, np.random.default_rng(0), held_out)
    made = [
        (textures.astype("f2"), targets) for textures, targets in map(Stage.scene, [stage] * count)
    ]
    return np.array([textures for textures, _ in made]), np.array([targets for _, targets in made])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder of its own, for all that it makes")
    parser.add_argument("groove", type=Path, help="a folder of Groove MIDI Dataset files")
    parser.add_argument("lakh", type=Path, help="a folder of Lakh MIDI Dataset files")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    _prepare(arguments.work, arguments.groove, arguments.lakh)
    trained = model.train(*_scenes(arguments.work, SCENES, held_out=False))
    model.write_weights(trained, WEIGHTS_PATH)
    table = model.confusion(trained, *_scenes(arguments.work, HELD_OUT_SCENES, held_out=True))
    for sound, row in zip(Sound, table, strict=True):
        print(f"{sound.name.lower():10}", *(f"{share:5.1f}" for share in row))


if __name__ == "__main__":
    main()
