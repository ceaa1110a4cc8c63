"""Draws learned songs as an SVG chart of bars and sections, to check them by eye."""

import itertools
import re
from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np

from livebeat.offline.sections import bar_edges, bar_features
from livebeat.repertoire.form import Form
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.songs import Song
from livebeat.terminal.console import printable
from livebeat.tracking.alignment.features import TREBLE
from livebeat.values.clock_time import clock_time

_ROW_BARS = 24
_BAR_WIDTH, _MARGIN = 44, 24
_NAME_HEIGHT, _NOTE_HEIGHT, _ROW_HEIGHT, _TITLE_HEIGHT = 20, 3, 84, 50
_ROLL_HEIGHT = 12 * _NOTE_HEIGHT + 4
_WIDTH = _ROW_BARS * _BAR_WIDTH + 2 * _MARGIN
"""All in pixels."""
_LETTER_WIDTH = 7.5
_CELLS = 4
_STRONG_NOTE = 0.8
"""A pitch class is drawn from this many standard deviations above the others."""
_OFF_TEMPO = 1.15
_COLOURS = ("#9ecae9", "#fdc58a", "#a6dba0", "#d9b8e6", "#f6e27f", "#8fd9d0", "#f5b5c4", "#cbbba0")
_NO_SECTION = "#d9d9d9"
_STYLE = (
    "text{font:12px sans-serif;fill:#222}.title{font-size:18px;font-weight:bold}"
    ".name{font-weight:bold}.small{font-size:11px;fill:#555}"
    ".odd{font-size:11px;font-weight:bold;fill:#c00}"
)
_KEY = (
    "Each box is a bar, with its strongest notes, so parts that sound alike look alike."
    " Red marks a bar of another length (in 2) or tempo (@80): listen to those."
)


class SongChart:
    """Add the songs one at a time, so that only their drawings are kept."""

    def __init__(self) -> None:
        self._drawn = [_text(_MARGIN, _MARGIN, _KEY, "small")]
        self._height = _MARGIN + 12

    def add(self, number: int, song: Song, rehearsal: Rehearsal) -> None:
        drawing = _SongDrawing(song, rehearsal)
        shapes = "\n".join(drawing.shapes(number))
        self._drawn.append(f'<g transform="translate({_MARGIN} {self._height})">\n{shapes}\n</g>')
        self._height += _TITLE_HEIGHT + len(drawing.rows) * _ROW_HEIGHT + 8

    def svg(self) -> str:
        size = f'width="{_WIDTH}" height="{self._height}"'
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" {size}'
                f' viewBox="0 0 {_WIDTH} {self._height}">',
                f'<style>{_STYLE}</style><rect {size} fill="#fff"/>',
                *self._drawn,
                "</svg>\n",
            ]
        )


def summary(song: Song, rehearsal: Rehearsal) -> str:
    """A line such as `120 BPM, 4 beats to a bar, 96 bars from 0:04 to 3:16`."""
    first, *_, last = bar_edges(rehearsal) + (song.start or 0)
    return (
        f"{rehearsal.bpm:.0f} BPM, {rehearsal.beats_per_bar} beats to a bar,"
        f" {rehearsal.last_bar} bars from {clock_time(first, 1)} to {clock_time(last)}"
    )


class _SongDrawing:
    def __init__(self, song: Song, rehearsal: Rehearsal) -> None:
        self._song, self._rehearsal, self._form = song, rehearsal, Form(song.section)
        self._edges = bar_edges(rehearsal) + (song.start or 0)
        names = dict.fromkeys(_kind(section.name) for section in song.section)
        self._colours = dict(zip(names, itertools.cycle(_COLOURS)))
        notes = bar_features(rehearsal, TREBLE, _CELLS)
        notes -= notes.mean(axis=2, keepdims=True)
        self._strong = notes > _STRONG_NOTE * notes.std()
        self.rows = self._rows()

    def shapes(self, number: int) -> Iterator[str]:
        song = self._song
        yield _text(0, 22, f"{number}. {song.name}"[:100], "title")
        yield _text(0, 40, f"{summary(song, self._rehearsal)} of {song.recording}"[:160], "small")
        for index, row in enumerate(self.rows):
            yield f'<g transform="translate(0 {_TITLE_HEIGHT + index * _ROW_HEIGHT})">'
            x = 0
            for bars in row:
                yield from self._part(x, bars)
                x += len(bars) * _BAR_WIDTH
            yield "</g>"

    def _rows(self) -> list[list[range]]:
        """The runs of bars in each row. A section is broken only if it is longer than a row."""
        stop = self._rehearsal.last_bar + 1
        starts = sorted({1, *(each.bar for each in self._song.section if 1 < each.bar < stop)})
        rows: list[list[range]] = [[]]
        for first, end in itertools.pairwise([*starts, stop]):
            for start in range(first, end, _ROW_BARS):
                bars = range(start, min(start + _ROW_BARS, end))
                if sum(map(len, rows[-1])) + len(bars) > _ROW_BARS:
                    rows.append([])
                rows[-1].append(bars)
        return rows

    def _part(self, x: int, bars: range) -> Iterator[str]:
        section, width = self._form.section_at(bars[0]), len(bars) * _BAR_WIDTH
        colour = self._colours[_kind(section.name)] if section else _NO_SECTION
        yield f'<rect x="{x}" width="{width - 3}" height="{_NAME_HEIGHT}" fill="{colour}"/>'
        room = int((width - 8) / _LETTER_WIDTH)
        name, time = section.name if section else "", clock_time(self._edges[bars[0] - 1])
        yield _text(x + 4, 14, name if len(name) <= room else name[: room - 1] + "…", "name")
        if len(name) + len(time) < room:
            yield _text(x + width - 7, 14, time, "small", "end")
        for bar in bars:
            yield from self._bar(x + (bar - bars[0]) * _BAR_WIDTH, bar, colour)

    def _bar(self, x: int, bar: int, colour: str) -> Iterator[str]:
        top, width, odd = _NAME_HEIGHT + 2, _BAR_WIDTH - 3, self._oddity(bar)
        outline = ' stroke="#c00" stroke-width="1.5"' * bool(odd)
        yield (
            f'<rect x="{x}" y="{top}" width="{width}" height="{_ROLL_HEIGHT}" fill="{colour}"'
            f' fill-opacity=".35"{outline}/>'
        )
        step, bottom = width // _CELLS, top + _ROLL_HEIGHT - 3
        notes = "".join(
            f"M{x + cell * step} {bottom - pitch * _NOTE_HEIGHT}h{step}"
            for cell, pitch in np.argwhere(self._strong[bar - 1])
        )
        yield f'<path d="{notes}" stroke="#345" stroke-width="2"/>'
        yield _text(x + 1, top + _ROLL_HEIGHT + 12, str(bar), "small")
        if odd:
            yield _text(x + width, top + _ROLL_HEIGHT + 12, odd, "odd", "end")

    def _oddity(self, bar: int) -> str:
        """The bar's beats if they are not the usual number, or else its tempo if that is off."""
        rehearsal = self._rehearsal
        if (beats := int(rehearsal.meters[bar])) != rehearsal.beats_per_bar:
            return f"in {beats}"
        bpm = 60 * beats / (self._edges[bar] - self._edges[bar - 1])
        steady = 1 / _OFF_TEMPO < bpm / rehearsal.bpm < _OFF_TEMPO
        return "" if steady or bar == rehearsal.last_bar else f"@{bpm:.0f}"


def _kind(name: str) -> str:
    """`Verse 1` and `verse 2` get one colour."""
    return re.sub(r"\s+\d+$", "", name).casefold()


def _text(x: int, y: int, text: str, style: str, anchor: str = "start") -> str:
    shown = escape(re.sub("[\ufffe\uffff]", "\ufffd", printable(text)))  # XML has no such letters.
    return f'<text x="{x}" y="{y}" class="{style}" text-anchor="{anchor}">{shown}</text>'
