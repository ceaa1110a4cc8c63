"""The survey's result as text, and as the paper's Figure 1."""

from pathlib import Path

import numpy as np

from livebeat.files.result_files import replacing
from livebeat.jit.kernels import Floats
from livebeat.startup.optional_import import require
from livebeat.tuning.knn_ranking import CHANCE
from livebeat.tuning.survey.catalogue import ERB_EDGES_HZ, FAMILIES, NAMES, PAPERS_BEST
from livebeat.tuning.survey.ranking import Survey, best_first

_COLOURS = {"classification": "#2166ac", "tracking": "#b35806"}


def lines(survey: Survey) -> list[str]:
    means = survey.means()
    found = [f"{_title(survey)}, in % and by rank", *_table(**means), "", *beside_the_paper(means)]
    if survey.lowest_rate / 2 < ERB_EDGES_HZ[-2]:
        found.append(
            f"Some audio ends at {survey.lowest_rate / 2:.0f} Hz, which counts against the bands"
            " above that. The paper's was sampled at 44.1 kHz."
        )
    return found


def _title(survey: Survey) -> str:
    count = len(survey.recordings)
    return f"Gouyon's {len(NAMES)} features on {count} recording{'s' * (count > 1)}"


def _table(classification: Floats, tracking: Floats) -> list[str]:
    """A line for each feature, the best at tracking first."""
    by_classifying = best_first(classification)
    return [f"{'tracking':>15}{'classification':>16}"] + [
        f"f{number:<4}{100 * tracking[number - 1]:6.1f}{rank:4}"
        f"{100 * classification[number - 1]:12.1f}{by_classifying.index(number) + 1:4}"
        f"  {NAMES[number - 1]}"
        for rank, number in enumerate(best_first(tracking), 1)
    ]


def beside_the_paper(means: dict[str, Floats]) -> list[str]:
    found = []
    for task, values in means.items():
        order = best_first(values)
        ours = ", ".join(f"f{number}" for number in order[: len(PAPERS_BEST[task])])
        theirs = ", ".join(f"f{n} (rank {order.index(n) + 1} here)" for n in PAPERS_BEST[task])
        found += [f"Best at {task}: {ours}", f"  In the paper: {theirs}"]
    return found


def draw_survey(survey: Survey, path: Path) -> None:
    """Both scores against the feature's number, with the families marked and the best ringed."""
    figure = require("matplotlib.figure").Figure((12, 5.5), layout="constrained")
    axes, numbers = figure.subplots(), np.arange(1, len(NAMES) + 1)
    for task, values in survey.means().items():
        axes.plot(numbers, 100 * values, ".-", color=_COLOURS[task], lw=1, label=task.capitalize())
        theirs = np.array(PAPERS_BEST[task])
        [rings] = axes.plot(theirs, 100 * values[theirs - 1], "ko", mfc="none", ms=8, mew=0.7)
    rings.set_label("The paper's best four")
    axes.axhline(100 * CHANCE, color="#888888", lw=0.8, ls=":", label="Classification by chance")
    edges = np.cumsum([0, *map(len, FAMILIES.values())]) + 0.5
    axes.vlines(edges[1:-1], 0, 100, color="#bbbbbb", lw=0.8)
    families = axes.secondary_xaxis("top")
    families.set_xticks((edges[:-1] + edges[1:]) / 2, list(FAMILIES))
    families.tick_params(length=0)
    for label in families.get_xticklabels()[-2:]:  # These two families are narrow.
        label.set_rotation(90)
    axes.set(xlim=edges[[0, -1]], ylim=(0, 100), xlabel="Feature number", ylabel="Score, %")
    axes.set_title(_title(survey), loc="left")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=120)
