"""Fits the decision model's parameters on half of a corpus, and reports on the other half.

    python -m scripts.training.fit_decision CORPUS

It prints the values to put in livebeat/tracking/judges/parameters.py. Run it after any change to
the network. Each round tries random changes to all parameters at once, in opposite pairs, and
moves towards the better of each pair. The result is the mean over the rounds. All this averages
over the noise of a few hundred clips.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from livebeat.evaluation.metrics import f_measure
from livebeat.options import Options
from livebeat.timeline import BeatEvent
from livebeat.tracking.judges.parameters import FITTED, Parameters
from scripts.benchmarks import stage
from scripts.benchmarks.corpus import RATE, Piece, in_fitted_half, join, read_sets
from scripts.rig import patterns
from scripts.training import replay, sudden_changes

WORTH = {
    "F": 1.0,
    "downbeat F": 0.5,
    "clean": 0.25,
    "clean with the bar": 0.25,
    "moves": -1.0,
    "jumps": -1.2,
    "relocations": -0.4,
    "joined F": 0.5,
    "seconds late": -8.0,
}
"""What a unit of each figure adds to the objective."""
SPREAD = 0.25
"""Of the random changes, in the natural logarithm of each parameter."""
_JOINED_PIECES = 40


class Trial:
    """Some recordings, ready to be tracked with any parameters."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._pieces, self._options = pieces, Options()
        members = self._options.features
        self._features = [replay.record(piece.audio, piece.rate, members) for piece in pieces]
        short = [piece for piece in pieces if len(piece.audio) < 35 * piece.rate]
        self._songs = [short[n] for n in np.random.default_rng(0).permutation(len(short))]
        audio, self._spans = join(self._songs[:_JOINED_PIECES], 0)
        self._joined = replay.record(audio, RATE, members)
        self._changes = [
            (case, replay.record(case.audio, patterns.RATE, members))
            for case in sudden_changes.cases()
        ]

    def figures(self, parameters: Parameters) -> dict[str, float]:
        runs = [self._track(features, parameters) for features in self._features]
        times = stage.times_of(self._track(self._joined, parameters))
        joined = [
            f_measure(song.beats, times[(times >= start) & (times < end)] - start)
            for song, (start, end) in zip(self._songs, self._spans, strict=False)
        ]
        late = [case.seconds_late(self._track(heard, parameters)) for case, heard in self._changes]
        return stage.figures(self._pieces, runs) | {
            "joined F": 100 * float(np.mean(joined)),
            "seconds late": float(np.mean(late)),
        }

    def objective(self, parameters: Parameters) -> float:
        figures = self.figures(parameters)
        return sum(worth * figures[name] for name, worth in WORTH.items())

    def _track(self, features: replay.Features, parameters: Parameters) -> list[BeatEvent]:
        return replay.track(features, self._options, parameters)


def fit(trial: Trial, rounds: int, pairs: int) -> Parameters:
    rng, start = np.random.default_rng(0), Parameters()
    logs = np.log([getattr(start, name) for name in FITTED])

    def parameters(values: np.ndarray) -> Parameters:
        rounded: list[Any] = [float(f"{value:.2g}") for value in np.exp(values)]
        return start._replace(**dict(zip(FITTED, rounded, strict=True)))

    path = []
    for _ in range(rounds):
        changes = SPREAD * rng.choice([-1, 1], (pairs, len(FITTED)))
        sides = np.array(
            [[trial.objective(parameters(logs + s * x)) for s in (1, -1)] for x in changes]
        )
        gains = sides[:, 0] - sides[:, 1]
        logs += gains @ changes / (pairs * np.sqrt(np.mean(gains**2)) + 1e-9)
        path.append(logs.copy())
        print(f"mean objective {sides.mean():.2f}", flush=True)
    return parameters(np.mean(path, axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--pairs", type=int, default=5)
    arguments = parser.parse_args()
    pieces = [piece for each in read_sets(arguments.corpus).values() for piece in each]
    fitted = Trial([piece for piece in pieces if in_fitted_half(piece)])
    rest = Trial([piece for piece in pieces if not in_fitted_half(piece)])
    best = fit(fitted, arguments.rounds, arguments.pairs)
    for name in FITTED:
        print(f"{name}: float = {getattr(best, name)}")
    for half, trial in (("fitted half", fitted), ("other half", rest)):
        for when, parameters in (("before", Parameters()), ("after", best)):
            figures = trial.figures(parameters).items()
            print(f"{half}, {when}:", ", ".join(f"{name} {value:.2f}" for name, value in figures))


if __name__ == "__main__":
    main()
