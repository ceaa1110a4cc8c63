"""`livebeat track`"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path

from livebeat.cli.flags import add_settings, settings_from
from livebeat.cli.main import complain
from livebeat.config.settings import Settings
from livebeat.errors import LivebeatError, SettingError
from livebeat.options import Options
from livebeat.startup import compile_progress, keep_scipy_out
from livebeat.timeline import Beat


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--out", type=Path, metavar="DIR", help="Write STEM.beats files here.")
    add_settings(parser, [*(each.name for each in fields(Options)), "channel"])


def main(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    stems = Counter(path.stem.casefold() for path in arguments.files)
    if arguments.out and (twice := [stem for stem, count in stems.items() if count > 1]):
        raise SettingError(f"two files would both write {twice[0]}.beats. Track them separately.")
    keep_scipy_out()
    failures = 0
    for path in arguments.files:
        try:
            lines = "".join(
                f"{beat.time:.4f}\t{beat.position}\n" for beat in _beats(path, settings)
            )
            if arguments.out:
                _write(arguments.out / f"{path.stem}.beats", lines)
            else:
                print(f"# {path}\n" * (len(arguments.files) > 1), lines, sep="", end="")
        except LivebeatError as error:
            complain(error)
            failures += 1
    return 1 if failures else 0


def _beats(path: Path, settings: Settings) -> Iterator[Beat]:
    from livebeat.inputs.files import AudioFile

    with AudioFile(path, settings.channel) as file:
        from livebeat.tracker import Tracker

        with compile_progress(complain):
            tracker = Tracker(file.sample_rate, **settings.tracker_options())
        for block in file.blocks():
            yield from tracker.process(block)
        if file.damage:
            complain(f"{path}: damaged after {tracker.time:.1f} s ({file.damage}). Tracked so far.")


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    except OSError as error:
        raise LivebeatError(
            f"cannot write {path} ({error.strerror}). Give another --out."
        ) from None
