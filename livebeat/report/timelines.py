"""Draws the show and each performance along time, as SVG. Widths are shares, heights pixels."""

import math
from collections.abc import Iterator

from livebeat.report.markup import Markup, tag
from livebeat.report.model import Chapter, Line, Performance, Report, Span
from livebeat.values.clock_time import clock_time

SYMBOLS = {
    "recognised": "✓",
    "start": "▶",
    "stop": "■",
    "move": "↷",
    "hold": "‖",
    "cue": "◆",
    "command": "●",
    "mark": "⚑",
    "dropout": "!",
    "clipping": "!",
    "warning": "!",
}
"""For the kinds of line that have one."""
_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_MOST_TICKS = 8
_COLOURS = 6
_SYMBOL_Y, _BAND_Y, _BAND_HEIGHT = 14, 22, 24
_CURVE_Y, _CURVE_HEIGHT = 52, 64
_RUNNING_Y, _AXIS_Y = 120, 128
_SYMBOL_WIDTH = 12
_SYMBOL_SHARE = 1.3
"""About a symbol's width, in percent of a timeline's."""
_LEAST_BPM_SPAN = 12.0


class _Axis:
    def __init__(self, span: Span) -> None:
        self.start, self.seconds = span.start, max(span.seconds, 1.0)

    def share(self, time: float) -> float:
        return 100 * min(max((time - self.start) / self.seconds, 0), 1)

    def x(self, time: float) -> str:
        return f"{self.share(time):.2f}%"

    def box(self, span: Span, y: int, height: int) -> dict[str, object]:
        width = max(self.share(span.end) - self.share(span.start), 0.1)
        return {"x": self.x(span.start), "y": y, "width": f"{width:.2f}%", "height": height}

    def ticks(self, y: int) -> Iterator[Markup]:
        least = self.seconds / _MOST_TICKS
        step = next(
            (each for each in _TICK_SECONDS if each >= least), 3600 * math.ceil(least / 3600)
        )
        first, last = math.ceil(self.start / step), math.floor((self.start + self.seconds) / step)
        yield tag("line", x1=0, x2="100%", y1=y, y2=y, class_="axis")
        for time in range(first * step, last * step + 1, step):
            yield tag("line", x1=self.x(time), x2=self.x(time), y1=y, y2=y + 4, class_="axis")
            yield tag("text", clock_time(time), x=self.x(time), y=y + 17, class_="tick")


def show_timeline(report: Report) -> Markup:
    """Each song is a link to its chapter."""
    axis, shapes, height = _Axis(Span(0, report.seconds)), [], 2 * _BAND_HEIGHT - 8
    for number, chapter in enumerate(report.chapters):
        played = chapter.performance
        box = axis.box(Span(played.start, played.end), _BAND_Y, height)
        colour = f"c{number % _COLOURS}" if played.name else "unnamed"
        shapes.append(tag("a", _band(chapter.title, colour, box), href=f"#song-{number + 1}"))
        shapes += _running(played, axis, _BAND_Y + height + 3)
    lines = [*(line for each in report.chapters for line in each.lines), *report.last_lines]
    notable = ("move", "mark", "dropout", "clipping", "warning")
    shapes += _symbols([line for line in lines if line.kind in notable], axis)
    axis_y = _BAND_Y + height + 11
    return _svg([*shapes, *axis.ticks(axis_y)], axis_y + 22, "The show along time")


def song_timeline(chapter: Chapter) -> Markup:
    played = chapter.performance
    axis = _Axis(Span(played.start, played.end))
    sections = list(_sections(played, axis))
    top = _CURVE_Y if sections else _BAND_Y
    shapes = [
        *sections,
        *(
            tag("rect", class_="held", **axis.box(hold, top, _CURVE_Y + _CURVE_HEIGHT - top))
            for hold in played.holds
        ),
        *_tempo_curve(played, axis, top),
        *_running(played, axis, _RUNNING_Y),
        *axis.ticks(_AXIS_Y),
    ]
    lines = [line for line in chapter.lines if line.kind in SYMBOLS and line.time >= played.start]
    for line in lines:
        x = axis.x(line.time)
        shapes.append(tag("line", x1=x, x2=x, y1=top, y2=_RUNNING_Y, class_=f"at {line.kind}"))
    shapes += _symbols(lines, axis)
    return _svg(shapes, _AXIS_Y + 22, "The song's sections, tempo and events along time")


def _svg(shapes: list[Markup], height: int, label: str) -> Markup:
    return tag("svg", *shapes, width="100%", height=height, role="group", aria_label=label)


def _band(text: str, colour: str, box: dict[str, object]) -> Markup:
    """A box with its name, which is cut off where the box ends."""
    fill = tag("rect", width="100%", height="100%", rx=4, class_=f"band {colour}")
    return tag(
        "svg", tag("title", text), fill, tag("text", text, x=7, y="50%", class_="name"), **box
    )


def _symbols(lines: list[Line], axis: _Axis) -> Iterator[Markup]:
    """Those that would cover each other stand side by side. Of one kind, only the first does."""
    share, kinds = -math.inf, list[str]()
    for line in lines:
        if axis.share(line.time) > share + _SYMBOL_SHARE * max(len(kinds), 1):
            share, kinds = axis.share(line.time), []
        if line.kind not in kinds:
            tip = tag("title", f"{clock_time(line.time)} {line.text}")
            place = {"x": f"{share:.2f}%", "dx": _SYMBOL_WIDTH * len(kinds), "y": _SYMBOL_Y}
            yield tag("text", tip, SYMBOLS[line.kind], class_=f"symbol {line.kind}", **place)
            kinds.append(line.kind)


def _sections(played: Performance, axis: _Axis) -> Iterator[Markup]:
    """Sections whose names differ only by a number have one colour."""
    sections, colours = played.of("section"), dict[str, int]()
    ends = [*(each.time for each in sections[1:]), played.end]
    for section, end in zip(sections, ends, strict=False):
        colour = colours.setdefault(section["name"].rstrip("0123456789 "), len(colours) % _COLOURS)
        box = axis.box(Span(section.time, end), _BAND_Y, _BAND_HEIGHT)
        yield _band(section["name"], f"c{colour}", box)


def _tempo_curve(played: Performance, axis: _Axis, top: int) -> Iterator[Markup]:
    bpms = sorted(played.bpms)
    low, high = bpms[len(bpms) // 50], bpms[-1 - len(bpms) // 50]  # A stray beat may go off it.
    margin = max(_LEAST_BPM_SPAN - (high - low), 0.1 * (high - low)) / 2
    low, high, bottom = math.floor(low - margin), math.ceil(high + margin), _CURVE_Y + _CURVE_HEIGHT
    points = " ".join(
        f"{axis.share(time):.2f},{100 * (high - bpm) / (high - low):.1f}"
        for time, bpm in zip(played.times, played.bpms, strict=True)
    )
    for bpm, y in ((high, top), (low, bottom)):
        yield tag("line", x1=0, x2="100%", y1=y, y2=y, class_="grid")
        yield tag("text", str(bpm), x=-8, y=y + 4, class_="bpm")
    yield tag("text", "BPM", x=-8, y=(top + bottom) // 2 + 4, class_="bpm")
    frame = {"y": top, "height": bottom - top, "viewBox": "0 0 100 100"}
    curve = tag("polyline", points=points, class_="tempo")
    yield tag("svg", curve, width="100%", preserveAspectRatio="none", **frame)


def _running(played: Performance, axis: _Axis, y: int) -> Iterator[Markup]:
    """A bar for each time that the receivers ran."""
    for span in played.running:
        yield tag("rect", rx=2, class_="running", **axis.box(span, y, 5))
