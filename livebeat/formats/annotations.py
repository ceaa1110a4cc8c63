"""Reads beat files, whether typed or exported by another program.

Each row has one beat's time in seconds, and the rest (a bar position, an end time, a label) is
ignored. That covers plain lists and the exports of Audacity, REAPER and Sonic Visualiser.
"""

import re
from itertools import pairwise
from pathlib import Path
from statistics import median_high

import numpy as np

from livebeat.errors import SettingError
from livebeat.files.text_encoding import read_text
from livebeat.formats import time_column
from livebeat.formats.text_table import HEADER_LINES, Lines, filled_lines, find_table, seconds_in
from livebeat.offline.global_tempo import Times
from livebeat.values import validation
from livebeat.values.validation import short_repr

LATEST_SECONDS = 30000
"""mir_eval's limit, over eight hours."""
_LIMIT_BYTES = 16 * 2**20
_SLOWEST_INTERVAL_SECONDS = 60
"""A median interval above this means that the times are in another unit."""
_SLOWEST_WHOLE_INTERVAL_SECONDS = 4
"""The same where every time is a whole number, as counts of video or analysis frames are."""
_DAMAGED_ROW = re.compile(r"\d[.,]\d+($|[\t,;|])|[\t,;|]\d+$")
_SEPARATORS = r"""\s;|"'"""
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d|[-+]?(nan|inf)\b", re.IGNORECASE)
_TIME_HEADING = re.compile(r"\b(time|seconds?|start|beats?)", re.IGNORECASE)
_JSON_OR_XML = re.compile(r"""\s*(\{|\[\s*[-\d{\["]|<[?\w])""")

_Column = tuple[str, dict[int, str]]
"""A heading, which may be empty, and the cells under it by their line's number."""


def read_beats(path: Path) -> Times:
    """The times in a file, rising. An error names the file and the line."""
    return np.array(list(read_beat_lines(path)), float)


def read_beat_lines(path: Path) -> dict[float, str]:
    """As `read_beats`, with the text of each time's line."""
    with validation.error_context(str(path)):
        text = read_text(path, _LIMIT_BYTES, fallback="latin-1")
        if _JSON_OR_XML.match(text):
            raise SettingError("it is JSON or XML. Export it as text, with one time to a line.")
        lines = filled_lines(text)
        heading, cells = _column_by_heading(lines) or _column_by_values(lines)
        if cells and time_column.counts_bars(list(cells.values())):
            raise SettingError(
                f"line {min(cells)}: {short_repr(cells[min(cells)])} counts bars and beats."
                " Export the times in seconds."
            )
        scale = time_column.units_per_second(heading)
        times = {n: seconds_in(cell) / scale for n, cell in cells.items()}
        _check(times, lines)
        return {time: lines[n] for n, time in times.items()}


def read_reference(path: Path, skip_seconds: float) -> Times:
    """Like `read_beats`, but refuse a file with under two beats after `skip_seconds`."""
    beats = read_beats(path)
    if np.count_nonzero(beats >= skip_seconds) < 2:
        remedy = "Annotate more, or score with --skip 0." if len(beats) > 1 else "Check the file."
        raise SettingError(f"{path}: it has under two beats after {skip_seconds:g} s. {remedy}")
    return beats


def _bare(line: str) -> str:
    return re.sub(f"^[{_SEPARATORS},]+", "", line).rstrip()


def _column_by_heading(lines: Lines) -> _Column | None:
    """The column that a header calls the time, if the rows line up with that header."""
    table = find_table(lines, _names_the_time)
    if not table or not table.rows or table.overfull_line():
        return None
    if not any(map(_NUMERIC.match, table.rows[min(table.rows)])):  # The header goes on.
        return None
    index = time_column.named_column(table.headings) or 0
    return table.headings[index], table.column(index)


def _names_the_time(headings: list[str]) -> bool:
    has_numbers = any(re.search(r"\b\d", heading) for heading in headings)
    return len(headings) > 1 and not has_numbers and time_column.named_column(headings) is not None


def _column_by_values(lines: Lines) -> _Column:
    header, rows = _split(lines)
    if _has_decimal_commas(header, rows):
        rows = {n: re.sub(r"(?<=\d),(?=\d)", ".", row) for n, row in rows.items()}
    cells = {n: re.split(f"[{_SEPARATORS},]+", row.rstrip("\"',;|")) for n, row in rows.items()}
    if not cells:
        return "", {}
    _check_one_time_to_a_line(cells)
    width = median_high(map(len, cells.values()))
    columns = [["".join(row[n : n + 1]) for row in cells.values()] for n in range(width)]
    index = time_column.likeliest_column(columns)
    headings = re.split(r"[\t;,|]", header) if width > 1 else [header]
    heading = headings[index] if len(headings) == width and not re.search(r"\d", header) else ""
    if heading and width > 1 and time_column.counts_rows(columns[index]):
        raise SettingError(f"it has no times under {short_repr(header)}. Head their column 'time'.")
    return heading, dict(zip(cells, columns[index], strict=True))


def _split(lines: Lines) -> tuple[str, Lines]:
    """The last line of any header, and the rows after it."""
    header: Lines = {}
    rows: Lines = {}
    for number, line in lines.items():
        (rows if rows or _NUMERIC.match(_bare(line)) else header)[number] = _bare(line)
    heading = [*header.values()][-1] if header else ""
    if len(header) > (HEADER_LINES if rows else 1):
        raise _unreadable(min(header), header)
    is_heading = _TIME_HEADING.search(heading) and not re.search(r"\d[.,]\d", heading)
    if header and not is_heading and (not rows or _DAMAGED_ROW.search(heading)):
        raise _unreadable(max(header), header)
    return heading, rows


def _has_decimal_commas(header: str, rows: Lines) -> bool:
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


def _check_one_time_to_a_line(rows: dict[int, list[str]]) -> None:
    """Refuse a list that runs along the lines, of which only each line's first would be read."""
    first = rows[min(rows)]
    times = (seconds_in(cell) for row in rows.values() for cell in row)
    if len(first) > 2 and any("." in cell for cell in first[2:]):
        if all(before < after for before, after in pairwise(times)):
            raise SettingError(
                f"line {min(rows)} has {len(first)} times. Put each on a line of its own."
            )


def _check(times: dict[int, float], rows: Lines) -> None:
    for number, time in times.items():
        if not np.isfinite(time):
            raise _unreadable(number, rows)
    for before, number in pairwise(times):
        if times[number] <= times[before] and _bare(rows[number]) != _bare(rows[before]):
            raise SettingError(
                f"line {number}: {times[number]:g} s does not come after {times[before]:g} s."
                " List one recording's beats, in order."
            )
    beats = np.unique(np.array(list(times.values()), float))
    slowest = _SLOWEST_INTERVAL_SECONDS if (beats % 1).any() else _SLOWEST_WHOLE_INTERVAL_SECONDS
    too_late = len(beats) and np.abs(beats).max() > LATEST_SECONDS
    if too_late or (len(beats) > 2 and np.median(np.diff(beats)) > slowest):
        raise SettingError(
            f"line {max(times)}: {beats[-1]:g} looks like milliseconds or samples."
            f" Give the times in seconds, up to {LATEST_SECONDS}."
        )


def _unreadable(number: int, rows: Lines) -> SettingError:
    return SettingError(
        f"line {number}: cannot read {short_repr(_bare(rows[number]))}."
        " Give each line a time in seconds, such as 12.345."
    )
