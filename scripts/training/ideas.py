"""Measures what each idea is worth: a short network without it, against a control with all."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from livebeat.options import Options
from livebeat.tracking.judges.parameters import Parameters
from scripts.benchmarks import accuracy, stage
from scripts.benchmarks.corpus import read_sets
from scripts.training import export, replay
from scripts.training.train import IDEAS, Run, load, train

STEPS = 1500
MATERIAL_SHARE = 1 / 3
"""Of the rendered clips. So short a run would see each of the whole lot only once or twice."""
RUNS = [Run("control", STEPS), *(Run(f"without-{idea}", STEPS, without=[idea]) for idea in IDEAS)]
_FIGURES = ("downbeat F", "clean", "clean with the bar")


def compare(work: Path, corpus: Path, workers: int) -> None:
    """Print a table of how the live tracker does with each network, on the largest set."""
    with ProcessPoolExecutor(workers) as pool:
        rows = list(pool.map(partial(_train_and_score, work, corpus), RUNS))
    accuracy.heading("Network", "F / CMLt / AMLt", *_FIGURES)
    for row in rows:
        accuracy.line(*row)


def _train_and_score(work: Path, corpus: Path, run: Run) -> list[str]:
    train(work, run)
    weights, options = work / f"{run.name}.npz", Options()
    export.write_weights(load(work, run), weights)
    pieces = next(iter(read_sets(corpus).values()))
    heard = (replay.record(x.audio, x.rate, options.features, weights) for x in pieces)
    runs = [replay.track(features, options, Parameters()) for features in heard]
    scores, figures = (
        accuracy.scores(pieces, map(stage.times_of, runs)),
        stage.figures(pieces, runs),
    )
    return [run.name, accuracy.cell(scores), *(f"{figures[x]:.1f}" for x in _FIGURES)]
