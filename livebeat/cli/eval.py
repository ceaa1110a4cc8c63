"""`livebeat eval`"""

import argparse
import json
import os
from pathlib import Path
from typing import Any

from livebeat.cli.progress import progress_bar
from livebeat.errors import SettingError
from livebeat.evaluation.charts import check_chart_path
from livebeat.files.checksums import is_unedited_result
from livebeat.formats.pairing import BEAT_SUFFIXES, piece_name, pieces_in
from livebeat.startup.optional_import import require
from livebeat.terminal.console import complain, printable
from livebeat.values import validation

_COLUMNS = {
    "F": "f_measure",
    "P": "p_score",
    "CMLc": "cmlc",
    "CMLt": "cmlt",
    "AMLc": "amlc",
    "AMLt": "amlt",
    "InfG": "information_gain",
    "Acc1": "tempo_accuracy_1",
    "Acc2": "tempo_accuracy_2",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("reference", type=Path, metavar="REF", help="The true beats: a file, or a folder of them.")
    add("estimate", type=Path, metavar="EST", help="The beats to score. Folders pair by name.")
    add("--json", action="store_true", help="Print one JSON object, of fractions.")
    add("--plot", type=Path, metavar="FILE", help="Draw the coverage chart: .png, .svg or .pdf.")
    add("--skip", default=5, metavar="SECONDS", help="Leave out the start (5). Not of coverage.")
    add("--context", default=2, metavar="L", help="Beats in a row that coverage needs (2).")


def main(arguments: argparse.Namespace) -> int:
    with validation.error_context("--skip"):
        skip = validation.with_suffix(validation.number(0, 3600), "s")(arguments.skip)
    with validation.error_context("--context"):
        context = validation.whole(2, 1000)(arguments.context)
    if arguments.plot:
        check_chart_path(arguments.plot)
    pairs, missing = _pairs(arguments.reference, arguments.estimate)
    require("mir_eval.beat")
    if arguments.plot:
        require("matplotlib.figure")
    from livebeat.evaluation.coverage_plot import draw_coverage
    from livebeat.evaluation.metrics import mean_scores, score
    from livebeat.formats.annotations import read_beats, read_reference

    beats, scores = {}, {}
    with progress_bar("scoring", len(pairs)) as advance:
        for name, (reference, estimate) in pairs.items():
            try:
                beats[name] = read_reference(reference, skip), read_beats(estimate)
                scores[name] = score(*beats[name], skip, context)
            except SettingError as error:
                if len(pairs) == 1:
                    raise
                complain(error)
            advance(1)
    if not scores:
        return 2
    mean = mean_scores(list(scores.values()))
    if arguments.json:
        left_out = sorted([*missing, *(name for name in pairs if name not in scores)])
        print(json.dumps({**mean, "files": scores, "left_out": left_out}))
    else:
        _print_table(scores, mean, context)
    if arguments.plot:
        draw_coverage(beats, context, arguments.plot)
        complain(f"wrote {arguments.plot}")
    return int(len(scores) < len(pairs))


def _pairs(reference: Path, estimate: Path) -> tuple[dict[str, tuple[Path, Path]], list[str]]:
    """The files to compare by name, and the names of the references that have no estimate."""
    if not (os.path.isdir(reference) or os.path.isdir(estimate)):
        return {piece_name(reference): (reference, estimate)}, []
    references, estimates = _pieces(reference, estimates=False), _pieces(estimate, estimates=True)
    pairs = {name: (references[name], estimates[name]) for name in references if name in estimates}
    if not pairs:
        raise SettingError(
            f"no beat file in {estimate} has the name of one in {reference}."
            f" Name both after the piece, ending in {', '.join(BEAT_SUFFIXES)}."
        )
    missing = [name for name in references if name not in pairs and os.path.isdir(estimate)]
    if missing:
        names = ", ".join(missing[:5]) + ", ..." * (len(missing) > 5)
        complain(f"left out {len(missing)} with no estimate in {estimate}: {names}")
    if tracked := [path for path, _ in pairs.values() if is_unedited_result(path)]:
        more = f" and {len(tracked) - 1} more" * (len(tracked) > 1)
        complain(
            f"the reference is livebeat's own output, uncorrected, in {tracked[0]}{more}."
            " For a true score, correct it or give your annotations."
        )
    return pairs, missing


def _pieces(path: Path, estimates: bool) -> dict[str, Path]:
    if os.path.isfile(path):
        return {piece_name(path): path}
    if not (pieces := pieces_in(path, BEAT_SUFFIXES, estimates, complain)):
        remedy = "Write them with livebeat track --out" if estimates else "Put the true beats there"
        raise SettingError(
            f"no beat file in {path} ({', '.join(BEAT_SUFFIXES)}), and subfolders are not searched."
            f" {remedy}."
        )
    return pieces


def _print_table(scores: dict[str, Any], mean: dict[str, Any], context: int) -> None:
    rows = [*scores.items(), *[(f"mean of {len(scores)}", mean)] * (len(scores) > 1)]
    print(*(f"{heading:>5}" for heading in _COLUMNS), " (%)")
    for name, row in rows:
        print(*(f"{100 * row[key]:5.1f}" for key in _COLUMNS.values()), "", printable(name))
    print(f"\nCoverage of the reference's beats, with L = {context} (%)")
    for level, ratio in mean["acr"].items():
        parts = f"  ({_listed(mean['acr_offbeats'])})" if level == "offbeat" else ""
        print(f"  {level:<10}{100 * ratio:5.1f}{parts}")
    print(f"L-correct: {_listed(mean['l_correct'])}")
    print(f"Level switches: at {100 * mean['switching_ratio']:.1f} % of the covered beats")


def _listed(ratios: dict[str, float]) -> str:
    words = {key: "F" if key == "f_measure" else key.replace("_", " ") for key in ratios}
    return ", ".join(f"{words[key]} {100 * ratio:.1f}" for key, ratio in ratios.items())
