"""A learned song: how its rehearsal recording sounds, and where the beats and bars are in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from livebeat.errors import SettingError

FEATURES_VERSION = 3
"""Raised whenever `tracking/alignment/features.py` changes what it computes."""
FEATURE_COUNT = 44
FEWEST_BEATS = 8
LONGEST_BAR_BEATS = 16
_SHORTEST_BEAT_SECONDS = 0.1
_OVERHANG_SECONDS = 2.0
"""How far outside the recording a beat may lie, as when a label file counts on past the end."""

Integers: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Analysis:
    """The audio features of a recording. They do not depend on its beats."""

    features: NDArray[np.float16]
    """A row of `FEATURE_COUNT` values for each frame."""
    frame_rate: float
    """Frames per second."""
    fingerprint: str = ""
    """Any text that identifies the recording, so that a changed one can be noticed."""

    @property
    def seconds(self) -> float:
        return len(self.features) / self.frame_rate


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """A recording's features and its beats. Make one with `from_beats`, which checks the beats."""

    analysis: Analysis
    times: NDArray[np.float64]
    """Each beat, in seconds from the start of the recording."""
    positions: Integers
    """Each beat's place in its bar. It counts on by one, or goes back to 1 for a new bar."""
    beats_fingerprint: str = ""
    """Any text that identifies where the beats came from, such as a digest of a beat file."""

    @classmethod
    def from_beats(cls, analysis: Analysis, beats: ArrayLike, fingerprint: str = "") -> Self:
        """Join features and beats, given as rows of seconds and position.

        Each position 1 begins a bar, and the other beats are counted on from it. So a bar may have
        any length. Further columns, and beats well outside the recording, are ignored.
        """
        rows = _checked_rows(beats)
        times = rows[:, 0]
        rows = rows[(times > -_OVERHANG_SECONDS) & (times < analysis.seconds + _OVERHANG_SECONDS)]
        if len(rows) < FEWEST_BEATS:
            raise SettingError(
                f"the recording has {len(rows)} beats, and a song needs {FEWEST_BEATS}."
                " Give a longer recording, or beats that belong to this one."
            )
        return cls(analysis, rows[:, 0].copy(), _counted_positions(rows[:, 1]), fingerprint)

    @property
    def beats(self) -> NDArray[np.float64]:
        """Rows of seconds and position, as `from_beats` takes them."""
        return np.column_stack([self.times, self.positions])

    @cached_property
    def bars(self) -> Integers:
        """Each beat's bar number: 1 from the first position 1, and 0 for a pickup."""
        return np.cumsum(self.positions == 1)

    @cached_property
    def meters(self) -> Integers:
        """The beats in each bar, indexed by bar number.

        A pickup, and a last bar that is cut short, count as whole bars.
        """
        meters = np.zeros(self.last_bar + 1, np.int64)
        np.maximum.at(meters, self.bars, self.positions)
        if self.last_bar > 1:
            meters[-1] = max(meters[-2:])
        meters[0] = meters[0] or meters[1]
        return meters

    @property
    def last_bar(self) -> int:
        return int(self.bars[-1])

    @cached_property
    def beats_per_bar(self) -> int:
        """The commonest meter."""
        return int(np.bincount(self.meters[1:]).argmax())

    @cached_property
    def bpm(self) -> float:
        """The usual tempo: that of the beat intervals within 10 % of the median."""
        intervals = np.sort(np.diff(self.times))
        middle = intervals[len(intervals) // 2]
        return 60 / float(intervals[abs(intervals - middle) <= 0.1 * middle].mean())

    def first_beat_of(self, bar: int) -> int:
        """The index of a bar's first beat. After the last bar, it is the number of beats."""
        return int(np.searchsorted(self.bars, bar))


def _checked_rows(beats: ArrayLike) -> NDArray[np.float64]:
    try:
        rows = np.array(beats, np.float64)
    except (TypeError, ValueError):
        rows = np.zeros(0)
    if rows.ndim != 2 or rows.shape[1] < 2 or not np.isfinite(rows[:, :2]).all():
        raise SettingError(
            "cannot use these beats. Give rows of two numbers: seconds and position."
        )
    if len(crowded := np.flatnonzero(np.diff(rows[:, 0]) < _SHORTEST_BEAT_SECONDS)):
        raise SettingError(
            f"the beat at {rows[crowded[0] + 1, 0]:.2f} s is not at least"
            f" {_SHORTEST_BEAT_SECONDS} s after the one before. Remove one, or put them in order."
        )
    return rows


def _counted_positions(given: NDArray[np.float64]) -> Integers:
    """Number the beats from each position 1. A pickup ends on the position that it was given."""
    ones, beats = np.flatnonzero(given == 1), np.arange(len(given))
    if not len(ones):
        raise SettingError("no beat has position 1. Mark the first beat of each bar with 1.")
    positions = beats - ones[(np.searchsorted(ones, beats, "right") - 1).clip(0)] + 1
    if pickup := int(ones[0]):
        last = max(int(min(given[pickup - 1], LONGEST_BAR_BEATS)), pickup + 1)
        positions[:pickup] += last
    if positions.max() > LONGEST_BAR_BEATS:
        raise SettingError(
            f"a bar has more than {LONGEST_BAR_BEATS} beats. Mark every downbeat with 1."
        )
    return np.asarray(positions)
