"""Chooses a committee, and tests the choice on recordings that had no part in it.

After Zapata, Davies and Gómez, "Multi-Feature Beat Tracking" (2014), who order the members by
sequential forward selection. Recordings are numbered, and scores are fractions.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

Members: TypeAlias = tuple[str, ...]
Scorer: TypeAlias = Callable[[Members, int], float]
"""Scores a committee on one recording. Calls repeat, so it should cache its results."""

MOST_MEMBERS = 6
FOLDS = 4
LEAST_GAIN = 0.005
_MEMBER_COST = 0.001


def forward_order(candidates: Members, recordings: Sequence[int], scorer: Scorer) -> Members:
    """Order members greedily, by how much each raises the oracle score: the best for each file."""
    alone = {name: np.array([scorer((name,), n) for n in recordings]) for name in candidates}
    order, oracle = [], np.zeros(len(recordings))
    while alone:
        merits = {
            name: (np.maximum(oracle, each).sum(), each.sum()) for name, each in alone.items()
        }
        order.append(max(merits, key=merits.__getitem__))
        oracle = np.maximum(oracle, alone.pop(order[-1]))
    return tuple(order)


def choose(candidates: Members, recordings: Sequence[int], scorer: Scorer) -> Members:
    """The prefix of `forward_order` that scores best as a real committee, with no oracle.

    It is sorted, so that one committee is tried once, whatever order it was found in.
    """
    order = forward_order(candidates, recordings, scorer)[:MOST_MEMBERS]

    def merit(members: Members) -> float:
        mean = np.mean([scorer(members, n) for n in recordings])
        return float(mean) - _MEMBER_COST * len(members)

    return max((tuple(sorted(order[: size + 1])) for size in range(len(order))), key=merit)


def folds(count: int) -> list[tuple[list[int], list[int]]]:
    """Cross-validation folds, as (train, test) recording numbers. One recording gives none."""
    parts = min(FOLDS, count) if count > 1 else 0
    return [
        ([n for n in range(count) if n % parts != part], list(range(part, count, parts)))
        for part in range(parts)
    ]


@dataclass(frozen=True)
class Gain:
    """Mean scores on recordings that were left out of the choice."""

    before: float
    after: float
    error: float
    """The standard error of the difference."""

    @classmethod
    def of(cls, before: Sequence[float], after: Sequence[float]) -> "Gain":
        error = np.std(np.subtract(after, before), ddof=1) / np.sqrt(len(before))
        return cls(float(np.mean(before)), float(np.mean(after)), float(error))

    @property
    def clear(self) -> bool:
        """Whether the gain exceeds both its standard error and `LEAST_GAIN`."""
        return self.after - self.before > max(LEAST_GAIN, self.error)
