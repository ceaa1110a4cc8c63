"""Model-labels the recordings with a teacher: a network that also hears what comes next.

Its outputs are decoded over a whole recording at once, so easy passages label the hard ones.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, kernel
from livebeat.onsets import network
from livebeat.onsets.network import BAR_STATES, DELAY_HOPS
from livebeat.onsets.stft import FRAME_RATE
from scripts.training import clips, precision
from scripts.training.clips import Clip
from scripts.training.model import Network

Indices = NDArray[np.int64]

EXCERPT_HOPS = 2240
TEMPO_HOPS = 344
"""The tempo is decoded in blocks of so many hops."""
TEMPO_CHANGE_COST = 8.0
UNEVENNESS_COST = 250.0
"""Times the squared logarithm of a beat's interval over the period."""
BAR_CHANGE_COST = 14.0
MOST_UNEVEN = 0.12
LEAST_BEAT = 0.3
LEAST_BAR = 0.45
"""Mean probabilities under which an excerpt is dropped, or left without bar lines."""


def label(work: Path, teacher: Network) -> None:
    if (path := work / "labelled" / "recordings.clips").exists():
        return
    recordings = {each.name: each for each in clips.load(work / "recordings")}.values()
    made = [clip for recording in recordings for clip in _excerpts(recording, teacher)]
    clips.save(path, made)
    print(
        f"{len(made)} of {sum(each.hops // EXCERPT_HOPS for each in recordings)} excerpts",
        f"labelled, from {len({clip.name for clip in made})} of {len(recordings)} recordings;",
        f"{sum(bool(clip.meter) for clip in made)} with bar lines",
        flush=True,
    )


def decode(teacher: Network, stem: clips.Stem) -> tuple[Floats, Indices, Floats, Floats]:
    """The beats in hops, the bar state of each, and the teacher's probabilities of those two."""
    with precision.autocast():
        outputs = teacher.probabilities(clips.heard([stem]))
    chances, bar, tempo = (each[DELAY_HOPS - 1 :] for each in outputs[:3])
    chance = chances[:, 0]
    hops = _best_beats(np.log(chance + 0.03) - np.log(0.1), _periods(chance, tempo))
    inside = np.array([each.mean(axis=0) for each in np.split(bar, hops + 3)[1:] if len(each)])
    hops = hops[: len(inside)]
    following = [(meter, position % meter + 1) for meter, position in BAR_STATES]
    costs = BAR_CHANGE_COST * np.array([[to != due for to in BAR_STATES] for due in following])
    states = _viterbi(np.log(inside + 0.02), costs)
    near = (hops[:, None] + np.arange(-2, 3)).clip(0, len(chance) - 1)
    beats = (near * (chance[near] + 1e-6)).sum(axis=1) / (chance[near] + 1e-6).sum(axis=1)
    return beats, states, chance[near].max(axis=1), inside[np.arange(len(states)), states]


def _viterbi(scores: Floats, costs: Floats) -> Indices:
    """The states with the highest total score, less the cost of each step from one to the next."""
    totals, steps = scores[0], []
    for row in scores[1:]:
        options = totals[:, None] - costs
        steps.append(options.argmax(axis=0))
        totals = options.max(axis=0) + row
    path = [totals.argmax()]
    for step in reversed(steps):
        path.append(step[path[-1]])
    return np.array(path[::-1])


def _periods(chance: Floats, tempo: Floats) -> Floats:
    """For each hop: the likeliest tempo class, made exact by the beats' autocorrelation."""
    starts, classes = range(0, len(tempo), TEMPO_HOPS), np.arange(network.TEMPO_CLASSES)
    blocks = np.array([tempo[start : start + TEMPO_HOPS].mean(axis=0) for start in starts])
    blocks = np.array([np.convolve(block, [0.7, 1, 0.7], "same") for block in blocks])
    costs = np.minimum(abs(classes[:, None] - classes), TEMPO_CHANGE_COST)
    periods = []
    for start, best in zip(starts, _viterbi(np.log(blocks + 0.02), costs), strict=True):
        bpm = network.SLOWEST_CLASS_BPM * 2 ** (best / network.CLASSES_PER_OCTAVE)
        lags = np.arange(round(60 * FRAME_RATE / bpm * 0.93), round(60 * FRAME_RATE / bpm * 1.09))
        near = chance[max(start - TEMPO_HOPS, 0) : start + 2 * TEMPO_HOPS]
        products = np.array([near[lag:] @ near[:-lag] for lag in lags], float) + 1e-9
        periods.append(np.average(lags, weights=(products / products.max()) ** 8))
    return np.repeat(periods, TEMPO_HOPS)[: len(chance)]


@kernel
def _best_beats(scores: Floats, periods: Floats) -> Indices:
    """The hops with the highest total score, less the cost of uneven intervals."""
    totals, before = scores.astype(np.float64), np.full(len(scores), -1)
    for hop in range(len(scores)):
        best = 0.0 if hop < periods[hop] else -np.inf
        for interval in range(int(0.7 * periods[hop]), min(int(1.4 * periods[hop]), hop) + 1):
            total = totals[hop - interval] - UNEVENNESS_COST * np.log(interval / periods[hop]) ** 2
            if total > best:
                best, before[hop] = total, hop - interval
        totals[hop] += best
    last = len(scores) - int(periods[-1])
    beats = [last + int(totals[last:].argmax())]
    while before[beats[-1]] >= 0:
        beats.append(before[beats[-1]])
    return np.array(beats[::-1])


def _excerpts(recording: Clip, teacher: Network) -> Iterator[Clip]:
    stem = recording.stems["band"]
    beats, states, beat_chances, bar_chances = decode(teacher, stem)
    meters, positions = np.array(BAR_STATES)[states].T
    for start in range(0, len(stem) - EXCERPT_HOPS + 1, EXCERPT_HOPS):
        own = (beats > start - FRAME_RATE) & (beats < start + EXCERPT_HOPS + FRAME_RATE)
        gaps, meter = np.diff(beats[own]), int(meters[own][0])
        if abs(gaps / np.median(gaps) - 1).max() > MOST_UNEVEN:
            continue
        if beat_chances[own].mean() > LEAST_BEAT:
            sure = bar_chances[own].mean() > LEAST_BAR and (meters[own] == meter).all()
            stems = {"band": stem[start : start + EXCERPT_HOPS]}
            yield Clip(
                "recording",
                recording.name,
                stems,
                beats[own] - start,
                positions[own] - 1,
                meter if sure else 0,
            )
