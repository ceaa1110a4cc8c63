"""The report as one HTML page. It has no script, and loads nothing."""

import re
from collections.abc import Iterator, Sequence
from importlib import resources

from livebeat.report.markup import Markup, tag
from livebeat.report.model import Chapter, Line, Report
from livebeat.report.timelines import SYMBOLS, show_timeline, song_timeline
from livebeat.values.clock_time import clock_time

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
"""
_LEGEND = {
    "recognised": "recognised",
    "start": "Start",
    "stop": "Stop",
    "move": "move",
    "hold": "hold",
    "cue": "cue",
    "command": "command",
    "mark": "mark",
    "warning": "fault",
}


def as_html(report: Report) -> str:
    style = Markup(resources.files(__package__).joinpath("page.css").read_text("utf-8"))
    main = tag("main", *_top(report), *map(_chapter, enumerate(report.chapters, 1)), *_end(report))
    return f"{_HEAD}{tag('title', report.subject.title)}\n{tag('style', style)}\n{main}\n</html>\n"


def _top(report: Report) -> Iterator[Markup]:
    subject = report.subject
    figures = (tag("li", tag("b", value), " ", noun) for value, noun in report.figures)
    yield tag("header", tag("h1", subject.title), tag("ul", *figures, class_="figures"))
    yield from (tag("p", remark, class_="remark") for remark in subject.remarks)
    legend = [
        tag("li", tag("i", class_="key running"), "receivers running"),
        *(tag("li", _symbol(kind), text) for kind, text in _LEGEND.items()),
    ]
    timeline = tag("div", show_timeline(report), class_="show")
    yield tag("section", timeline, tag("ul", *legend, class_="legend"), *_advice(report.advice))
    if subject.verdict:
        differences = tag(
            "ul", *(tag("li", each) for each in subject.differences), class_="changes"
        )
        yield tag("section", tag("p", subject.verdict, class_="verdict"), differences)


def _chapter(numbered: tuple[int, Chapter]) -> Markup:
    number, chapter = numbered
    return tag(
        "section",
        tag("header", tag("h2", chapter.title), tag("p", chapter.summary)),
        tag("div", song_timeline(chapter), class_="song"),
        _moments(chapter.lines),
        *_advice(chapter.advice),
        id=f"song-{number}",
    )


def _end(report: Report) -> Iterator[Markup]:
    if report.last_lines:
        heading = "After the last beat" if report.chapters else "What happened"
        yield tag("section", tag("h2", heading), _moments(report.last_lines))


def _moments(lines: Sequence[Line]) -> Markup:
    rows = (
        tag(
            "li",
            tag("time", clock_time(line.time)),
            _symbol(line.kind),
            tag("span", line.text),
            class_="minor" if line.kind not in SYMBOLS else "",
        )
        for line in lines
    )
    return tag("ol", *rows, class_="moments")


def _symbol(kind: str) -> Markup:
    return tag("i", SYMBOLS.get(kind, "·"), class_=f"symbol {kind}", aria_hidden="true")


def _advice(advice: Sequence[str]) -> Iterator[Markup]:
    if advice:
        items = (tag("li", *_with_code(each)) for each in advice)
        yield tag("aside", tag("h3", "What to try"), tag("ul", *items))


def _with_code(text: str) -> Iterator[str]:
    for number, part in enumerate(re.split("`([^`]*)`", text)):
        yield tag("code", part) if number % 2 else part
