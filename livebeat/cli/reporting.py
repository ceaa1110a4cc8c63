"""The flags and the results that `replay` and `track` share: the JSON, the report and its page."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from livebeat.errors import SettingError
from livebeat.files.result_files import check_writable, save_text
from livebeat.journal.entries import Entry
from livebeat.report.building import build_report
from livebeat.report.model import Subject
from livebeat.report.page import as_html
from livebeat.report.performances import Performances
from livebeat.report.text import as_text
from livebeat.terminal.console import complain


def add_report_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--json", dest="as_json", action="store_true", help="Print each event as a line of JSON.")
    add("--html", type=Path, metavar="FILE", help="Write the report as a page, with a timeline.")


def check_page(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise SettingError(f"--html: cannot use {path}. End its name in .html.")
    if path:
        check_writable(path)


def gather(entries: Iterable[Entry], as_json: bool) -> Performances:
    """Take a whole journal, and print it if asked."""
    performances = Performances()
    for entry in entries:
        performances.take(entry)
        if as_json:
            print(entry.as_json())
    return performances


def tell(
    performances: Performances, subject: Subject, seconds: float, text: bool, page: Path | None
) -> None:
    report = build_report(performances, subject, seconds)
    if text:
        print(as_text(report), end="", flush=True)
    if page:
        save_text(page, as_html(report))
        complain(f"wrote {page}, to open in a browser")
