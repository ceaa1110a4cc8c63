"""Lines, cells and times in the text tables that programs export and people type."""

import csv
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

HEADER_LINES = 8
"""How many lines of titles and headings may come before the rows."""
_DELIMITERS = "\t;,| "
_CONTENT = re.compile(r"""[^\s;,|"']""")
# A backslash starts the frequency range under an Audacity label. #REF! is a spreadsheet's error.
# A # before Name heads REAPER's first column.
_COMMENT = re.compile(r'[\s"]*(#(?![A-Z/0]+[!?]|N/A|"? ?[,;\t] ?"?(?i:name))|%|//|\\)')
_TIME = re.compile(r"([-+]?)(?:(?:(\d+):)?(\d+):)?((?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)")
_LONGEST_TIME = 64
"""In characters."""

Lines = dict[int, str]
"""Lines by their number, from 1."""


@dataclass(frozen=True)
class Table:
    headings: list[str]
    """In lower case."""
    rows: dict[int, list[str]]
    """The cells of each line under the headings, by its number."""

    def column(self, index: int) -> dict[int, str]:
        return {n: row[index] if index < len(row) else "" for n, row in self.rows.items()}

    def overfull_line(self) -> int | None:
        """The first line with more cells than there are headings, so that they do not line up."""
        return next((n for n, row in self.rows.items() if any(row[len(self.headings) :])), None)


def filled_lines(text: str) -> Lines:
    """The lines that are neither comments nor only spaces and delimiters."""
    lines = enumerate(text.replace("\ufeff", "").split("\n"), 1)
    return {n: line for n, line in lines if _CONTENT.search(line) and not _COMMENT.match(line)}


def cells_of(line: str, delimiter: str) -> list[str]:
    """A line's cells, less their quotes. With a space as the delimiter, a run counts as one."""
    line = line.strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # Its quotes are part of the text.
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def find_table(lines: Lines, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table under the last of the opening lines whose cells `is_header` accepts."""
    for number in reversed(list(lines)[:HEADER_LINES]):
        delimiter = next((each for each in _DELIMITERS if each in lines[number].strip(" ")), "\t")
        headings = [cell.lower() for cell in cells_of(lines[number], delimiter)]
        if is_header(headings):
            rows = {n: cells_of(line, delimiter) for n, line in lines.items() if n > number}
            return Table(headings, rows) if _only_titles(lines, number) else None
    return None


def _only_titles(lines: Lines, header: int) -> bool:
    """Whether the lines above a header hold no row, as they would in two files joined."""
    return not any(re.search(r"\d[.:]\d+\s*($|[\t;,|])", lines[n]) for n in lines if n < header)


def seconds_in(cell: str) -> float:
    """A time such as 75.5, 75,5, 1:15.5 or 0:01:15.5, or NaN."""
    cell = re.sub(r"\s?s$|:$", "", cell).replace(",", ".").replace("\u2212", "-")
    if len(cell) > _LONGEST_TIME or not (match := _TIME.fullmatch(cell)):
        return math.nan
    hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    if ":" in cell and seconds >= 60:
        return math.nan
    return (3600 * hours + 60 * minutes + seconds) * (-1 if match[1] == "-" else 1)
