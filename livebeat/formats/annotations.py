"""Reads beat files, whether typed or exported by another program.

A row starts with a time in seconds, and whatever follows (a bar position, an end time, a label) is
ignored. That covers plain lists and the exports of Audacity and Sonic Visualiser.
"""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from livebeat.errors import SettingError
from livebeat.files.text_encoding import read_text
from livebeat.offline.global_tempo import Times
from livebeat.values import validation
from livebeat.values.validation import short_repr

LATEST_SECONDS = 30000
"""mir_eval's limit, over eight hours."""
_LIMIT_BYTES = 16 * 2**20
_HEADER_LINES = 8
_SLOWEST_INTERVAL = 60
"""A median interval above this many seconds means that the times are in another unit."""
# A backslash starts the frequency range under an Audacity label. #REF! is a spreadsheet's error.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//|\\")
_DAMAGED_ROW = re.compile(r"\d[.,]\d+($|[\t,;|])|[\t,;|]\d+$")
_SEPARATORS = r"""\s;|"'"""
_NUMERIC = re.compile(r"[-+]?[.,]?\d|[-+]?(nan|inf)\b", re.IGNORECASE)
_TIME = re.compile(r"(?:(?:(\d+):)?(\d+):)?([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?:s|:)?")
_TIME_HEADING = re.compile(r"\b(time|seconds?|start|beats?)", re.IGNORECASE)

_Rows = dict[int, str]
"""Lines by their number."""


def read_beats(path: Path) -> Times:
    """The times in a file, rising. An error names the file and the line."""
    with validation.error_context(str(path)):
        header, rows = _split(read_text(path, _LIMIT_BYTES, fallback="latin-1"))
        if _has_decimal_commas(header, rows):
            rows = {n: re.sub(r"(?<=\d),(?=\d)", ".", row) for n, row in rows.items()}
        cells = {n: re.split(f"[{_SEPARATORS},]+", row) for n, row in rows.items()}
        column = int(_starts_with_count(list(cells.values())))
        return _checked({n: _seconds(row[column]) for n, row in cells.items()}, rows)


def read_reference(path: Path, skip_seconds: float) -> Times:
    """Like `read_beats`, but refuse a file with under two beats after `skip_seconds`."""
    beats = read_beats(path)
    if np.count_nonzero(beats >= skip_seconds) < 2:
        remedy = "Annotate more, or score with --skip 0." if len(beats) > 1 else "Check the file."
        raise SettingError(f"{path}: it has under two beats after {skip_seconds:g} s. {remedy}")
    return beats


def _split(text: str) -> tuple[str, _Rows]:
    """The last line of any header, and the rows after it."""
    header: _Rows = {}
    rows: _Rows = {}
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(f"^[{_SEPARATORS},\ufeff]+", "", line).rstrip()
        if line and not _COMMENT.match(line):
            (rows if rows or _NUMERIC.match(line) else header)[number] = line
    heading = [*header.values()][-1] if header else ""
    if len(header) > (_HEADER_LINES if rows else 1):
        raise _unreadable(min(header), header)
    if header and not _TIME_HEADING.search(heading) and (not rows or _DAMAGED_ROW.search(heading)):
        raise _unreadable(max(header), header)
    return heading, rows


def _has_decimal_commas(header: str, rows: _Rows) -> bool:
    cells = [re.split(f"[{_SEPARATORS}]+", row)[:2] for row in rows.values()]
    if any("." in row[0] and "," in row[0] for row in cells):
        return False
    pairs = [re.fullmatch(r"(\d{1,9}),([1-9]|1[0-6])", row) for row in rows.values()]
    wholes = [int(pair[1]) for pair in pairs if pair]
    if len(wholes) == len(rows) > 1 and all(one < other for one, other in pairwise(wholes)):
        if "," in header:
            return False
        raise SettingError(
            f"line {min(rows)}: {short_repr(rows[min(rows)])} could be one number or two."
            " Write the times with a decimal point."
        )
    return any(re.fullmatch(r"-?\d+,\d+([eE][-+]?\d+)?", cell) for row in cells for cell in row)


def _starts_with_count(rows: list[list[str]]) -> bool:
    """Whether a row number or a bar position comes before the time."""
    if len(rows) < 2 or not all(len(row) > 1 and row[0].isdigit() for row in rows):
        return False
    times = np.array([_seconds(row[1]) for row in rows])
    return bool(np.isfinite(times).all() and (np.diff(times) > 0).all() and (times % 1).any())


def _seconds(cell: str) -> float:
    """A time such as 75.5 or 1:15.5, or NaN."""
    if not (match := _TIME.fullmatch(cell)):
        return np.nan
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return 3600 * hours + 60 * minutes + seconds


def _checked(times: dict[int, float], rows: _Rows) -> Times:
    for number, time in times.items():
        if not np.isfinite(time):
            raise _unreadable(number, rows)
    for before, number in pairwise(times):
        if times[number] <= times[before] and rows[number] != rows[before]:
            raise SettingError(
                f"line {number}: {times[number]:g} s does not come after {times[before]:g} s."
                " List one recording's beats, in order."
            )
    beats = np.unique(np.array(list(times.values()), float))
    sparse = len(beats) > 2 and np.median(np.diff(beats)) > _SLOWEST_INTERVAL
    if sparse or (len(beats) and beats[-1] > LATEST_SECONDS):
        raise SettingError(
            f"line {max(times)}: {beats[-1]:g} looks like milliseconds or samples."
            f" Give the times in seconds, up to {LATEST_SECONDS}."
        )
    return beats


def _unreadable(number: int, rows: _Rows) -> SettingError:
    return SettingError(
        f"line {number}: cannot read {short_repr(rows[number])}."
        " Start each line with a time in seconds, such as 12.345."
    )
