"""What the network should give at each hop of a clip."""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.onsets import network
from livebeat.onsets.network import BAR_STATES, DELAY_HOPS
from livebeat.onsets.stft import FRAME_RATE
from scripts.training.clips import Clip

SIGMA_HOPS = 1.4
BEAT, DOWNBEAT, DOWNBEAT_WEIGHT, MUSIC = range(4)
TEMPO_CLASS, TEMPO_WEIGHT, BAR_WEIGHT, FIRST_BAR_STATE = range(4, 8)
"""The columns. From the last on, there is a 1 for each bar state that would be right."""
TARGETS = FIRST_BAR_STATE + len(BAR_STATES)
_TEMPO_BEATS = 3
"""The tempo is the mean over so many beats on each side."""


def described_times(first: float, speed: float, hops: int) -> Floats:
    """The place in the clip that the kernel's output describes at each hop."""
    return np.asarray(first + 1 + (np.arange(hops) - DELAY_HOPS) * speed + 2 * (speed - 1))


def targets(clip: Clip, first: float, speed: float, hops: int) -> Floats:
    """For the clip as played from its hop `first` on, at a speed."""
    times, beats = described_times(first, speed, hops), clip.beats
    out = np.zeros((hops, TARGETS), np.float32)
    out[:, MUSIC] = clip.kind != "beatless"
    if len(beats) < 2:
        return out
    nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, times)
    distances = (times - beats[nearest]) / (SIGMA_HOPS * speed)
    out[:, BEAT] = np.exp(-0.5 * np.minimum(distances**2, 50))
    late, early = ((nearest + n).clip(0, len(beats) - 1) for n in (_TEMPO_BEATS, -_TEMPO_BEATS))
    bpm = 60 * FRAME_RATE * speed * (late - early) / (beats[late] - beats[early])
    out[:, TEMPO_CLASS] = network.CLASSES_PER_OCTAVE * np.log2(bpm / network.SLOWEST_CLASS_BPM)
    out[:, TEMPO_WEIGHT] = inside = (times > beats[0]) & (times < beats[-1])
    if clip.meter:
        # A bar of two may be either half of a bar of four.
        ones = clip.positions[nearest] == 0
        out[:, DOWNBEAT] = ones
        out[:, DOWNBEAT_WEIGHT] = out[:, BEAT] * ~(ones & (clip.meter == 2))
        latest = clip.positions[(np.searchsorted(beats, times) - 1).clip(0)]
        for n, (meter, position) in enumerate(BAR_STATES):
            right = (meter % clip.meter == 0) & ((position - 1) % clip.meter == latest)
            out[:, FIRST_BAR_STATE + n] = right
        out[:, BAR_WEIGHT] = inside
    return out
