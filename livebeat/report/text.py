"""The report as plain text. No line begins with a name, and none has a control character."""

from collections.abc import Iterator

from livebeat.report.model import Line, Report
from livebeat.terminal.console import printable
from livebeat.values.clock_time import clock_time


def as_text(report: Report) -> str:
    return "".join(f"{printable(line)}\n" for line in _lines(report))


def _lines(report: Report) -> Iterator[str]:
    subject = report.subject
    yield subject.title
    yield ", ".join(f"{value} {noun}" for value, noun in report.figures) + "."
    yield from subject.remarks
    for chapter in report.chapters:
        yield from ("", f"{chapter.title}: {chapter.summary}")
        yield from map(_moment, chapter.lines)
        yield from (f"{'Try':>9}  {advice}" for advice in chapter.advice)
    if report.last_lines:
        yield from ("", "After the last beat" if report.chapters else "What happened")
        yield from map(_moment, report.last_lines)
    if report.advice:
        yield from ("", "The whole show")
        yield from (f"{'Try':>9}  {advice}" for advice in report.advice)
    if subject.verdict:
        yield from ("", subject.verdict)
        yield from (f"  {line}" for line in subject.differences)


def _moment(line: Line) -> str:
    return f"{clock_time(line.time):>9}  {line.text}"
