"""Analyses the recorded music in the packages."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from livebeat.jit.kernels import Floats
from scripts.training import clips, sources
from scripts.training.clips import Clip

LONGEST_SECONDS = 180
SHORTEST_SECONDS = 25
SMALLEST_BYTES = 300_000


def analyse_package(work: Path, package: str) -> None:
    if not (path := work / "recordings" / f"{package}.clips").exists():
        clips.save(path, _recordings(work, package))


def _recordings(work: Path, package: str) -> Iterator[Clip]:
    for path in sources.files(work, [package], ".ogg", ".opus"):
        if path.stat().st_size < SMALLEST_BYTES:
            continue
        try:
            samples = _read(path)
        except soundfile.LibsndfileError as error:
            print(f"Left out: {error}")
            continue
        if len(samples) > SHORTEST_SECONDS * clips.RATE:
            yield clips.unlabelled("recording", path.stem.lower(), clips.analyse(samples))


def _read(path: Path) -> Floats:
    """The start of a file, in mono at the clips' rate."""
    with soundfile.SoundFile(path) as file:
        samples = file.read(LONGEST_SECONDS * file.samplerate, dtype="float32", always_2d=True)
        mono = samples[:, 0] + samples[:, -1]
        return np.asarray(signal.resample_poly(mono, clips.RATE, file.samplerate), np.float32)
