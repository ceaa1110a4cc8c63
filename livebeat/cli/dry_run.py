"""The part of `livebeat track` that plays a recording as a show, and reports on it."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from livebeat.cli.progress import progress_bar
from livebeat.cli.reading import Reading
from livebeat.cli.reporting import check_page, gather, tell
from livebeat.config.settings import Settings
from livebeat.errors import SettingError
from livebeat.report.model import Subject
from livebeat.startup.libraries import compile_progress
from livebeat.terminal.console import complain
from livebeat.timeline import Beat

if TYPE_CHECKING:
    from livebeat.replay.show import Show


def check_dry_run(arguments: argparse.Namespace, method: str | None) -> None:
    if method and (arguments.setlist or arguments.report or arguments.as_json or arguments.html):
        raise SettingError(
            "--setlist, --report, --html and --json try a show as it would go live. Leave them"
            " out, or do not track offline."
        )
    if arguments.report and arguments.as_json:
        raise SettingError("--report and --json would both print. Use --html for the report.")
    if (arguments.html or arguments.as_json) and len(arguments.files) > 1:
        raise SettingError("--html and --json tell of one recording. Give the files one by one.")
    check_page(arguments.html)


def show_to_try(
    settings: Settings, arguments: argparse.Namespace, method: str | None
) -> "Show | None":
    """The show to try, if this is a dry run. Offline, a config's set list has no part."""
    if method or not (settings.setlist or arguments.report or arguments.as_json or arguments.html):
        return None
    from livebeat.replay.show import Show

    if not settings.setlist:
        return Show()
    if not arguments.setlist:
        complain(
            f"following the config's set list, {settings.setlist}. For none, give --setlist ''."
        )
    with compile_progress(complain):
        return Show.read(Path(settings.setlist), complain)


def dry_run(
    path: Path, settings: Settings, show: "Show", arguments: argparse.Namespace
) -> tuple[list[Beat], int]:
    """Play a file as a show, and tell of it as asked. Return its beats and its frames."""
    from livebeat.inputs.factory import open_file
    from livebeat.replay.dry_run import DryRun

    with (
        open_file(path, settings) as file,
        progress_bar(path.name, file.frames) as advance,
        compile_progress(complain),
    ):
        run = DryRun(show, file.sample_rate, settings.tracker_options())
        performances = gather(run.play(reading := Reading(file, advance)), arguments.as_json)
    remarks = [f"The audio is damaged: {file.damage}."] * bool(file.damage)
    if arguments.config:
        remarks += show.refusals(settings)
    subject = Subject(f"Dry run of {path.name}", show.songs, remarks)
    tell(performances, subject, reading.frames / file.sample_rate, arguments.report, arguments.html)
    return run.beats, reading.frames
