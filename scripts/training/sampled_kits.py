"""Drum kits put together at random from the recorded drums of Hydrogen's kits."""

import functools
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import signal

from livebeat.jit.kernels import Floats
from scripts.training.clips import RATE
from scripts.training.midi_scores import PITCH
from scripts.training.synths import add, log_uniform

_DRUMS = [
    (r"kick|bass ?drum", (35, 36), 1.0),
    (r"roll|choke|bell", (), 0.0),
    (r"stick|rim click|snap|clave|woodblock", (31, 37, 75, 76, 77), 0.5),
    (r"clap", (39,), 0.7),
    (r"snare", (38, 40), 0.9),
    (r"tom", (41, 43, 45, 47, 48, 50), 0.7),
    (r"open|\bop\b", (46,), 0.25),
    (r"hat|hh", (42, 44), 0.25),
    (r"ride", (51, 53, 59), 0.2),
    (r"crash|cymbal|splash|china", (49, 52, 55, 57), 0.35),
    (r"maraca|tambourine", (54, 69, 70, 82), 0.25),
    (r"conga|bongo|djembe|cajon", tuple(range(60, 69)), 0.45),
]
"""What a drum's name holds, its General MIDI notes, and its peak level. The first match counts."""
_LONGEST_SECONDS = 1.5


class SampledKits:
    def __init__(self, kit_files: list[Path]) -> None:
        self._drums: dict[int, list[tuple[list[Path], float]]] = {}
        for kit in kit_files:
            for drum in ElementTree.parse(kit).findall(".//{*}instrument"):
                layers = [kit.parent / (each.text or "") for each in drum.findall(".//{*}filename")]
                layers = [path for path in layers if path.is_file()]
                name = drum.findtext("{*}name", "").lower()
                found = next((each for each in _DRUMS if re.search(each[0], name)), None)
                for pitch in found[1] if found and layers else ():
                    self._drums.setdefault(pitch, []).append((layers, found[2] if found else 0))

    def play(self, rng: Generator, notes: Floats, frames: int) -> Floats:
        """Render notes whose times are in seconds. Each drum is tuned and damped at random."""
        sound = np.zeros(frames, np.float32)
        for pitch in np.unique(notes[:, PITCH]):
            choices = self._drums.get(int(pitch)) or self._drums[int(rng.choice([37, 54, 60]))]
            layers, level = choices[rng.integers(len(choices))]
            speed, decay_s = 2 ** rng.normal(0, 0.15), log_uniform(rng, 0.08, 3)
            strokes = [_shaped(_read(path), speed, decay_s) for path in layers]
            level *= log_uniform(rng, 0.6, 1.6)
            for start, _, _, _, velocity in notes[notes[:, PITCH] == pitch]:
                layer = np.clip(velocity / 128 + rng.normal(0, 0.1), 0, 0.999) * len(strokes)
                add(sound, start, strokes[int(layer)] * np.float32(level * (velocity / 100) ** 1.7))
        return sound


@functools.cache
def _read(path: Path) -> Floats:
    """A stroke from its attack on, with a peak of 1."""
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    mono = signal.resample_poly(samples[: round(_LONGEST_SECONDS * rate), 0], RATE, rate)
    mono /= abs(mono).max() + 1e-9
    return np.asarray(mono[max(int(np.argmax(abs(mono) > 0.1)) - 20, 0) :], np.float32)


def _shaped(stroke: Floats, speed: float, decay_s: float) -> Floats:
    places = np.arange(0, len(stroke), speed)
    fade = np.exp(-places / (decay_s * RATE)) * np.minimum((len(stroke) - places) / 4000, 1)
    return np.asarray(np.interp(places, np.arange(len(stroke)), stroke) * fade, np.float32)
