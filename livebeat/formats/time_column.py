"""Finds the column of a beat file that holds the times, by its heading or by its values."""

import re
from itertools import pairwise

from livebeat.errors import SettingError
from livebeat.formats.text_table import seconds_in
from livebeat.values.validation import short_repr

_TIME_WORDS = {"time", "times", "timestamp", "start", "onset", "onsets", "t", "zeit"}
_SECOND_WORDS = {"seconds", "second", "secs", "sec", "s"}
_MILLISECOND_WORDS = {"ms", "msec", "millis", "milliseconds"}
_OTHER_UNITS = {"frame", "frames", "sample", "samples", "tick", "ticks", "hop", "hops"}
_FILLER_WORDS = {"beat", "in", "position"}
_BAR_AND_BEAT = re.compile(r"(\d{1,6})[.,:]([1-9]\d??)0*")
_BAR_BEAT_AND_PART = re.compile(r"-?\d+\.\d+\.\d+|\d+:[1-9]")
_WHOLE = re.compile(r"\d+([.,]0*)?")
_MOST = 2 / 3
"""The share of a column that must follow a pattern. The rest may have been edited, or damaged."""


def named_column(headings: list[str]) -> int | None:
    """The column whose heading says that it is the time. One in seconds is preferred."""
    telling = _TIME_WORDS | _SECOND_WORDS | _MILLISECOND_WORDS
    known = telling | _OTHER_UNITS | _FILLER_WORDS
    words = [_words(heading) for heading in headings]
    named = [n for n, each in enumerate(words) if each & telling and each <= known]
    return min(named, key=lambda n: bool(words[n] & _OTHER_UNITS), default=None)


def units_per_second(heading: str) -> int:
    """1000 if a heading says milliseconds, and otherwise 1. Units of unknown length are refused."""
    words = _words(heading)
    if words & _OTHER_UNITS and not words & _SECOND_WORDS:
        raise SettingError(
            f"its column {short_repr(heading)} counts in a unit whose length is not given."
            " Export the times in seconds."
        )
    return 1000 if words & _MILLISECOND_WORDS else 1


def likeliest_column(columns: list[list[str]]) -> int:
    """The first column, unless it counts rows, bars or beats, and times follow it."""
    for index, column in enumerate(columns):
        if counts_bars(column):
            continue
        if not all(_WHOLE.fullmatch(cell) for cell in column):
            if index == 0 or _rises(column):
                return index
            break
    rising = (n for n, column in enumerate(columns) if _rises(column))
    return next((n for n in rising if not (counts_rows(columns[n]) or counts_bars(columns[n]))), 0)


def counts_bars(column: list[str]) -> bool:
    """Whether a column holds bars and beats, such as 1.3, 1.4, 2.1 or 1:3 or 1.3.00."""
    if sum(bool(_BAR_BEAT_AND_PART.fullmatch(cell)) for cell in column) > _MOST * len(column):
        return True
    matches = [_BAR_AND_BEAT.fullmatch(cell) for cell in column]
    places = [(int(match[1]), int(match[2])) for match in matches if match]
    next_beats = sum(after == (bar, beat + 1) for (bar, beat), after in pairwise(places))
    next_bars = sum(after == (bar + 1, 1) for (bar, _), after in pairwise(places))
    return next_beats > 0 and next_beats + next_bars > _MOST * (len(column) - 1)


def counts_rows(column: list[str]) -> bool:
    """Whether a column holds whole numbers that go up by one."""
    ones = sum(step == 1 for step in _steps(column))
    return ones > _MOST * (len(column) - 1) and bool(_WHOLE.fullmatch(column[0]))


def _rises(column: list[str]) -> bool:
    """Whether most of a column's values are above the one before."""
    steps = _steps(column)
    return sum(step > 0 for step in steps) > _MOST * len(steps)


def _steps(column: list[str]) -> list[float]:
    return [after - before for before, after in pairwise(map(seconds_in, column))]


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", heading.lower()))
