"""Reads a beat file with each beat's position in its bar, where the file gives that."""

import re
from itertools import pairwise, zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from livebeat.formats.annotations import read_beat_lines
from livebeat.formats.text_table import seconds_in
from livebeat.offline.global_tempo import Times

_POSITION = re.compile(r"(?:\d{1,4}[.:](?=[1-9]))?(\d{1,2})(?:[.,]0+)?")
"""A position alone, or after its bar's number, as in 12.3."""


def read_beats_and_positions(path: Path) -> tuple[Times, NDArray[np.int64]]:
    """A position that is not given is 0. They are in the column that comes back to 1 most often."""
    lines = read_beat_lines(path)
    times = np.array(list(lines))
    columns = [
        list(map(_position_in, cells))
        for cells in zip_longest(*map(_cells, lines.values()), fillvalue="")
        if np.mean(times == list(map(seconds_in, cells))) < 0.5  # Audacity gives each time twice.
    ]
    return times, np.array(max([[0] * len(times), *columns], key=_returns_to_one), np.int64)


def _cells(line: str) -> list[str]:
    """In a line with no decimal point, a comma is a decimal comma."""
    return re.findall(r"""[^\s;|"',]+""" if "." in line else r"""[^\s;|"']+""", line)


def _position_in(cell: str) -> int:
    return int(match[1]) if (match := _POSITION.fullmatch(cell)) else 0


def _returns_to_one(column: list[int]) -> int:
    """A column that numbers the rows or the bars begins with 1, but does not come back to it."""
    return sum(before != 1 == after for before, after in pairwise(column))
