"""Chiu's coverage chart: the metrical level that each stretch of a piece was tracked at."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from livebeat.evaluation.coverage import cover, coverage_ratios
from livebeat.files.result_files import replacing
from livebeat.offline.global_tempo import Times
from livebeat.startup.optional_import import require
from livebeat.terminal.console import printable

MOST_PANELS = 8
_COLOURS = {"onbeat": "#1b7837", "any": "#444444"}
_OTHER_LEVEL = "#e08214"


def draw_coverage(pieces: Mapping[str, tuple[Times, Times]], context: int, path: Path) -> None:
    """Draw a panel for each piece, up to `MOST_PANELS`, lowest on-beat coverage first."""
    names = sorted(pieces, key=lambda name: cover(*pieces[name], context)["onbeat"].mean())
    names = names[:MOST_PANELS]
    figure = require("matplotlib.figure").Figure((11, 0.3 + 3.2 * len(names)), layout="constrained")
    which = f": the {len(names)} of {len(pieces)} least on the beat" * (len(names) < len(pieces))
    figure.suptitle(f"Annotation coverage, L = {context}{which}")
    for axes, name in zip(figure.subplots(len(names), squeeze=False).flat, names, strict=True):
        axes.set_title(printable(name), loc="left", parse_math=False)
        _draw_panel(axes, *pieces[name], context)
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # matplotlib warns of each letter that the font lacks.
        figure.savefig(scratch, dpi=120)


def _draw_panel(axes: Any, reference: Times, estimate: Times, context: int) -> None:
    covered = cover(reference, estimate, context)
    ratios = coverage_ratios(covered, context)
    rows = {**covered, "any": np.any(list(covered.values()), axis=0)}
    edges = np.concatenate([reference[:1], (reference[1:] + reference[:-1]) / 2, reference[-1:]])
    for row, beats in enumerate((reference, estimate)):
        axes.vlines(beats, row - 0.35, row + 0.35, color="#444444", linewidth=0.5)
    for row, (name, flags) in enumerate(rows.items(), 2):
        runs = edges[np.flatnonzero(np.diff(flags, prepend=False, append=False))].reshape(-1, 2)
        bars = [(start, end - start) for start, end in runs]
        axes.broken_barh(bars, (row - 0.4, 0.8), color=_COLOURS.get(name, _OTHER_LEVEL))
    labels = ["reference", "estimate", *(name.replace("_", " ") for name in rows)]
    axes.set_yticks(range(len(labels)), labels)
    shares = ["", "", *(f"{ratios[name]:.0%}" for name in rows)]
    axes.secondary_yaxis("right").set_yticks(range(len(labels)), shares)
    axes.set(ylim=(len(labels) - 0.4, -0.6), xlim=(0, reference[-1] + 1), xlabel="seconds")
    axes.set_axisbelow(True)
    axes.grid(axis="y", color="#e5e5e5")
