"""Every measure of estimated beats against a reference, as fractions from 0 to 1."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from livebeat.evaluation import coverage
from livebeat.offline.global_tempo import Times, global_bpm
from livebeat.startup.optional_import import require

Scores: TypeAlias = dict[str, Any]
"""Numbers, and groups of numbers, under the keys of `livebeat eval --json`."""

SKIP_SECONDS = 5.0
ACR_KEYS = ("onbeat", "offbeat", "double", "triple", "quadruple", "half", "third", "quarter", "any")
TEMPO_TOLERANCE = 0.04
RELATED_TEMPOS = (1, 2, 3, 1 / 2, 1 / 3)
_LONG_SECONDS = 600


@contextmanager
def quiet_mir_eval() -> Iterator[Any]:
    """`mir_eval.beat`, without its warnings about too few beats, which it scores as 0."""
    module = require("mir_eval.beat")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield module


def f_measure(reference: Times, estimate: Times, skip_seconds: float = SKIP_SECONDS) -> float:
    with quiet_mir_eval() as beat:
        pair = reference[reference >= skip_seconds], estimate[estimate >= skip_seconds]
        return float(beat.f_measure(*pair))


def accuracy(reference: Times, estimate: Times, skip_seconds: float = SKIP_SECONDS) -> Scores:
    """Only the F-measure and the four continuity measures. It is much faster than `score`."""
    pair = reference[reference >= skip_seconds], estimate[estimate >= skip_seconds]
    with quiet_mir_eval() as beat:
        found = map(float, (beat.f_measure(*pair), *beat.continuity(*pair)))
    return dict(zip(("f_measure", "cmlc", "cmlt", "amlc", "amlt"), found, strict=True))


def score(
    reference: Times, estimate: Times, skip_seconds: float = SKIP_SECONDS, context: int = 2
) -> Scores:
    """Score rising times in seconds.

    Each measure follows its own convention: mir_eval's and the tempo leave out the first
    `skip_seconds`, and Chiu's take in every beat.
    """
    pair = reference[reference >= skip_seconds], estimate[estimate >= skip_seconds]
    long = min(map(len, pair)) > 1 and max(reference[-1], estimate[-1]) > _LONG_SECONDS
    with quiet_mir_eval() as beat:
        p_score = long_p_score(*pair) if long else beat.p_score(*pair)
        information_gain = beat.information_gain(*pair)
    tempo_1, tempo_2 = tempo_accuracies(*pair)
    covered = coverage.cover(reference, estimate, context)
    ratios = coverage.coverage_ratios(covered, context)
    return {
        **accuracy(reference, estimate, skip_seconds),
        "p_score": float(p_score),
        "information_gain": float(np.nan_to_num(information_gain)),
        "tempo_accuracy_1": float(tempo_1),
        "tempo_accuracy_2": float(tempo_2),
        "l_correct": coverage.l_correct(reference, estimate, context),
        "acr": {key: ratios[key] for key in ACR_KEYS},
        "acr_offbeats": {key.removeprefix("offbeat_"): ratios[key] for key in coverage.OFFBEATS},
        "switching_ratio": coverage.switching_ratio(covered),
    }


def tempo_accuracies(reference: Times, estimate: Times) -> tuple[bool, bool]:
    """Accuracy 1: the tempo is within 4 %. Accuracy 2: also allows a factor of two or three."""
    wanted, found = global_bpm(reference), global_bpm(estimate)
    right = [
        abs(found - wanted * factor) < TEMPO_TOLERANCE * wanted * factor
        for factor in RELATED_TEMPOS
    ]
    return right[0], any(right)


def long_p_score(reference: Times, estimate: Times) -> float:
    """mir_eval's P-score, by counting close pairs. Its own takes minutes on a long recording."""
    start = min(reference[0], estimate[0])
    wanted, found = (np.unique(np.ceil((each - start) * 100)) for each in (reference, estimate))
    reach = np.round(0.2 * np.median(np.diff(wanted))) if len(wanted) > 1 else 0
    pairs = np.searchsorted(found, wanted + reach, "right") - np.searchsorted(found, wanted - reach)
    return float(pairs.sum() / max(len(reference), len(estimate)))


def mean_scores(all_scores: Sequence[Scores]) -> Scores:
    """The mean over one or more files, key by key."""
    return {
        key: mean_scores([each[key] for each in all_scores])
        if isinstance(value, dict)
        else float(np.mean([each[key] for each in all_scores]))
        for key, value in all_scores[0].items()
    }
