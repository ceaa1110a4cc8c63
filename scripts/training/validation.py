"""Score the network by itself, with no tracker, on the pieces that training did not see."""

import numpy as np
from scipy import signal

from livebeat.jit.kernels import Floats
from livebeat.onsets.network import DELAY_HOPS
from livebeat.onsets.stft import FRAME_RATE
from scripts.training import precision
from scripts.training.clips import Clip, heard
from scripts.training.model import Network

SKIPPED_HOPS = 5 * FRAME_RATE
TOLERANCE_HOPS = 0.07 * FRAME_RATE
CLIPS_PER_KIND = 60


def f_measure(chances: Floats, truth: Floats, threshold: float) -> float:
    """Of the peaks above a threshold, within 70 ms, after the first 5 s."""
    peaks = signal.find_peaks(chances, threshold, distance=2 * TOLERANCE_HOPS)[0] + 1 - DELAY_HOPS
    end = len(chances) - DELAY_HOPS
    peaks, truth = peaks[peaks > SKIPPED_HOPS], truth[(truth > SKIPPED_HOPS) & (truth < end)]
    hits = (abs(peaks[:, None] - truth) < TOLERANCE_HOPS).any(0).sum()
    return float(200 * hits / max(len(peaks) + len(truth), 1))


def report(model: Network, clips: list[Clip]) -> str:
    """Beat and downbeat F for each kind of clip, and the mean highest peak a second if beatless."""
    parts = []
    for kind in sorted({clip.kind for clip in clips if clip.held_out}):
        chosen = [clip for clip in clips if clip.kind == kind and clip.held_out]
        beats, downbeats, peaks = [], [], []
        for clip in chosen[:: len(chosen) // CLIPS_PER_KIND + 1]:
            with precision.autocast():
                chances = model.probabilities(heard(clip.stems.values()))[0]
            peaks.append(chances[: len(chances) // 86 * 86, 0].reshape(-1, 86).max(1).mean())
            beats.append(f_measure(chances[:, 0], clip.beats, 0.3))
            if clip.meter > 2:
                downbeats.append(f_measure(chances[:, 1], clip.beats[clip.positions == 0], 0.2))
        figure = f"{np.mean(beats):.1f}/{np.mean(downbeats or 0):.1f}"
        if kind in ("ambient", "beatless"):
            figure = f"{np.mean(peaks):.3f}"
        parts.append(f"{kind} ({len(beats)}) {figure}")
    return ", ".join(parts)
