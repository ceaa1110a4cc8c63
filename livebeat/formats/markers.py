"""Reads named places in a recording, such as a song's sections, as an editor exports them.

Audacity writes labels as rows of start, end and name, or as SubRip or WebVTT subtitles. REAPER's
Region/Marker Manager writes a table with the headings #, Name and Start, whose times are in the
unit of the project's ruler. A region counts as a marker at its start.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from livebeat.errors import SettingError
from livebeat.files.text_encoding import read_text
from livebeat.formats.text_table import (
    Lines,
    Table,
    cells_of,
    filled_lines,
    find_table,
    seconds_in,
)
from livebeat.values import validation
from livebeat.values.validation import short_repr

_LIMIT_BYTES = 4 * 2**20
_LATEST_SECONDS = 24 * 3600
_NAME_HEADINGS = ("name", "label", "text", "section")
_START_HEADINGS = ("start", "time", "position")
_BARS = re.compile(r"(-?\d{1,6})[.:](\d{1,2})\.(\d{2})(?: ?/.*)?")
_TIMECODE = re.compile(r"(\d{1,2}:\d\d:\d\d)[:;](\d\d)")
_MARKER_NUMBER = re.compile(r"[MR]?\d+", re.IGNORECASE)
_WHOLE = re.compile(r"-?\d{1,12}")
_SUBTITLE_TIMES = re.compile(r"\s*([\d:.,]+) --> [\d:.,]+")
_FRAME_RATES = (30, 60, 100)
"""Timecode is taken at the first of these that its frames fit. REAPER starts with 30."""
_LEAST_SAMPLES = 20000
"""Whole numbers further apart than this are samples: as frames they would be 11 minutes apart."""
_REMEDY = "Export it again, with REAPER's ruler in Minutes:Seconds or Measures.Beats."


@dataclass(frozen=True)
class Marker:
    """A named place. It has either `seconds`, or `bar` and `beat`, as do all in its file."""

    name: str
    """Empty if it was given none."""
    seconds: float | None = None
    """From the start of the editor's project."""
    bar: int | None = None
    """As the editor's ruler numbers it."""
    beat: float | None = None
    """The place in that bar, from 1. Halfway through the second beat is 2.5."""


@dataclass(frozen=True)
class _Row:
    line: int
    name: str
    start: str


def read_markers(
    path: Path,
    sample_rate: float | None = None,
    frame_rate: float | None = None,
    report: Callable[[str], None] = lambda text: None,
) -> list[Marker]:
    """A file's markers and regions, earliest first. An error names the file and the line.

    No export states its rates. One that counts samples needs `sample_rate`, and one that counts
    frames needs `frame_rate`. `report` is told, in a line, of a rate that had to be assumed.
    """
    with validation.error_context(str(path)):
        lines = filled_lines(text := read_text(path, _LIMIT_BYTES))
        table = find_table(lines, _is_header)
        rows = _table_rows(table) if table else _subtitle_rows(text) or _label_rows(lines)
        if not rows:
            raise SettingError("it has no markers. Export the labels, markers or regions again.")
        if table and _BARS.fullmatch(rows[0].start):
            return sorted(map(_at_bar, rows), key=lambda marker: (marker.bar, marker.beat))
        times, assumed = _times(rows, sample_rate, frame_rate) if table else (_clock(rows), "")
        for row, seconds in zip(rows, times, strict=True):
            if not abs(seconds) <= _LATEST_SECONDS:
                raise _unreadable(row)
    if assumed:
        report(f"{path}: {assumed}")
    order = sorted(range(len(rows)), key=times.__getitem__)
    return [Marker(_tidied(rows[n].name), times[n]) for n in order]


def _is_header(headings: list[str]) -> bool:
    return all(set(headings) & set(names) for names in (_NAME_HEADINGS, _START_HEADINGS))


def _table_rows(table: Table) -> list[_Row]:
    if line := table.overfull_line():
        raise SettingError(
            f"line {line} has more cells than there are headings."
            ' Put a name that has a comma in "quotes", and write times with a decimal point.'
        )
    numbers = table.column(table.headings.index("#")) if "#" in table.headings else {}
    for line, number in numbers.items():
        if not _MARKER_NUMBER.fullmatch(number):
            raise SettingError(f"line {line} is no marker or region, such as M1 or R1. Remove it.")
    names, starts = (
        table.column(next(table.headings.index(name) for name in known if name in table.headings))
        for known in (_NAME_HEADINGS, _START_HEADINGS)
    )
    return [_Row(line, names[line], starts[line]) for line in table.rows]


def _subtitle_rows(subtitles: str) -> list[_Row]:
    """In SubRip and WebVTT, a name is on the line under its times."""
    lines = dict(enumerate(subtitles.split("\n"), 1))
    found = {line: _SUBTITLE_TIMES.match(text) for line, text in lines.items() if "-->" in text}
    if not any(found.values()):
        return []
    return [
        _Row(line, lines.get(line + 1, ""), times[1] if times else lines[line])
        for line, times in found.items()
    ]


def _label_rows(lines: Lines) -> list[_Row]:
    """Audacity's rows, or typed ones that leave out the end."""
    rows = []
    for line, text in lines.items():
        start, *rest = _label_cells(text)
        has_end = bool(rest) and _is_end(rest[0], start, more=len(rest) > 1)
        rows.append(_Row(line, " ".join(rest[has_end:]), start.strip()))
    return rows


def _label_cells(text: str) -> list[str]:
    """Audacity puts tabs between the cells and quotes nothing. People and spreadsheets differ."""
    if "\t" in text:
        return cells_of(text, "\t") if text.startswith('"') else text.strip(" ").split("\t")
    after_time = re.match(r"""\s*"?[-\d:.]+(?:,\d+(?="?[; ]))?"?([;, ])""", text)
    return cells_of(text, after_time[1] if after_time else "\t")


def _is_end(cell: str, start: str, more: bool) -> bool:
    """Whether the cell after a start is an end. With nothing after it, `2` is a name."""
    return seconds_in(cell.strip()) >= seconds_in(start.strip()) and (more or not cell.isdigit())


def _tidied(name: str) -> str:
    """With its accents composed, and spaces for control characters, which OSC cannot carry."""
    return unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f\x7f]", " ", name)).strip()


def _at_bar(row: _Row) -> Marker:
    if not (match := _BARS.fullmatch(row.start)) or not int(match[2]):
        raise _unreadable(row)
    return Marker(_tidied(row.name), bar=int(match[1]), beat=int(match[2]) + int(match[3]) / 100)


def _times(
    rows: list[_Row], sample_rate: float | None, frame_rate: float | None
) -> tuple[list[float], str]:
    """The seconds of a table's rows, and what had to be assumed."""
    if _TIMECODE.fullmatch(rows[0].start):
        return _timecode(rows, frame_rate)
    if all(_WHOLE.fullmatch(row.start) for row in rows):
        return _counted(rows, sample_rate, frame_rate)
    return _clock(rows), ""


def _clock(rows: list[_Row]) -> list[float]:
    return [seconds_in(row.start) for row in rows]


def _timecode(rows: list[_Row], frame_rate: float | None) -> tuple[list[float], str]:
    matches = [_TIMECODE.fullmatch(row.start) for row in rows]
    most = max(int(match[2]) for match in matches if match)
    rate = frame_rate or next(rate for rate in _FRAME_RATES if most < rate)
    times = [seconds_in(each[1]) + int(each[2]) / rate if each else math.nan for each in matches]
    assumed = f"its timecode is taken at {rate} frames a second, so a marker may be 0.2 s out."
    return times, assumed if most and not frame_rate else ""


def _counted(
    rows: list[_Row], sample_rate: float | None, frame_rate: float | None
) -> tuple[list[float], str]:
    """Whole numbers, which REAPER writes for samples and for frames."""
    counts = [int(row.start) for row in rows]
    if not any(counts):
        return [0.0] * len(rows), ""
    are_samples = max(counts) / len(counts) > _LEAST_SAMPLES
    if not (rate := sample_rate if are_samples else frame_rate):
        last = rows[counts.index(max(counts))]
        unit = "samples, at an unknown rate" if are_samples else "frames or seconds"
        raise SettingError(f"line {last.line}: {last.start} may count {unit}. {_REMEDY}")
    assumed = f"it counts samples, taken at {rate:g} Hz. Check that the project has that rate."
    return [count / rate for count in counts], assumed if are_samples else ""


def _unreadable(row: _Row) -> SettingError:
    return SettingError(
        f"line {row.line}: cannot read the time {short_repr(row.start)}. Give Audacity's labels or"
        " REAPER's markers, with every time in one unit, such as 1:15.5."
    )
