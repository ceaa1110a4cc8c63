"""Puts a report together."""

import itertools

from livebeat.report import advice, wording
from livebeat.report.model import Chapter, Report, Subject
from livebeat.report.performances import Performances
from livebeat.values.clock_time import clock_time

_COUNTED = ("start", "move", "cue", "command", "mark", "dropout")


def build_report(performances: Performances, subject: Subject, seconds: float) -> Report:
    """Call when `performances` has had its last entry. The show lasted at least `seconds`."""
    performances.finish()
    played, seconds = performances.played, max(seconds, performances.seconds)
    chapters = [
        Chapter(
            f"{number}. {each.name or 'A song with no name'}",
            wording.summary(each),
            each,
            wording.lines_of(each),
            list(advice.for_performance(each, following, subject.songs)),
        )
        for number, (each, following) in enumerate(itertools.pairwise([*played, None]), 1)
        if each
    ]
    entries = [*(entry for each in played for entry in each.entries), *performances.waiting]
    counts = {"song": len(played)} | {
        event: sum(entry.event == event for entry in entries) for event in _COUNTED
    }
    figures = [
        (str(number), noun + "s" * (number != 1))
        for noun, number in counts.items()
        if number or noun in ("song", "start", "move")
    ]
    return Report(
        subject,
        seconds,
        [(clock_time(seconds), "long"), *figures],
        chapters,
        list(wording.entry_lines(performances.waiting, None)),
        list(advice.for_show(played, subject.songs)),
    )
