"""`livebeat learn`"""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from livebeat.cli.progress import progress_bar
from livebeat.errors import LivebeatError, SettingError
from livebeat.files.result_files import check_writable
from livebeat.repertoire.setlist import find_song
from livebeat.repertoire.songs import read_move
from livebeat.startup.libraries import compile_progress, keep_scipy_out
from livebeat.terminal.console import complain, printable
from livebeat.values import validation

if TYPE_CHECKING:
    from livebeat.learner.job import LearningJob

DEFAULT_SETLIST = Path("setlist.toml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run it again whenever you like: it keeps your edits to the set list."
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="Recordings, a folder, or a set list.")
    add(
        *("--setlist", "--out"),
        type=Path,
        metavar="FILE",
        help=f"The set list to write or add to ({DEFAULT_SETLIST}).",
    )
    add("--no-split", action="store_true", help="Take each recording for one song.")
    add("--song", metavar="NAME", help="Work on this song alone, by its name or its number.")
    check = parser.add_argument_group("to check").add_argument
    check("--clicks", action="store_true", help="Write each song with clicks, to listen to.")
    check("--labels", action="store_true", help="Write its beats and sections, for Audacity.")
    mend = parser.add_argument_group("to mend one song")
    count = mend.add_mutually_exclusive_group().add_argument
    count("--half", action="store_true", help="Count it at half the tempo.")
    count("--double", action="store_true", help="Count it at double the tempo.")
    count("--move-one", metavar="BEATS", help="Put the one so many beats later, or with - earlier.")
    count("--beats", type=Path, metavar="FILE", help="Take its beats from a corrected file.")
    mend.add_argument(
        "--markers", type=Path, metavar="FILE", help="Take its sections from Audacity or REAPER."
    )


def main(arguments: argparse.Namespace) -> int:
    setlist, recordings = _setlist_and_recordings(arguments)
    with validation.error_context("--move-one"):
        move_one = read_move(arguments.move_one or 0)
    keep_scipy_out()
    from livebeat.learner.job import LearningJob, Mend
    from livebeat.learner.song_audio import AudioReader

    mend = Mend(0.5 if arguments.half else 2 if arguments.double else 1, move_one, arguments.beats)
    with AudioReader(complain) as reader, compile_progress(complain):
        job = LearningJob(setlist, reader, complain, _progress)
        check_writable(setlist.with_suffix(".svg"))
        indices = _chosen_songs(job, recordings, arguments)
        if indices and mend != Mend():
            _need_one(len(indices))
            job.mend(indices[0], mend)
        elif indices:
            indices = job.learn(indices)
        if not indices:
            raise LivebeatError(f"no song was learned, so {setlist} is not written.")
        if arguments.markers:
            _need_one(len({job.draft.songs[index].recording for index in indices}))
            job.take_markers(indices, arguments.markers)
        _write(job, indices, arguments)
    return 1 if job.failures else 0


def _setlist_and_recordings(arguments: argparse.Namespace) -> tuple[Path, list[Path]]:
    recordings = [path for path in arguments.files if path.suffix.lower() != ".toml"]
    named = {*arguments.files, *filter(None, [arguments.setlist])} - set(recordings)
    if len(named) > 1:
        raise SettingError("two set lists are given. Learn them one after the other.")
    if arguments.setlist and arguments.setlist.suffix.lower() != ".toml":
        raise SettingError(f"--setlist: cannot use {arguments.setlist}. End its name in .toml.")
    setlist = named.pop() if named else DEFAULT_SETLIST
    if not recordings and not os.path.exists(setlist):
        raise SettingError(f"there is no {setlist}. Give recordings, as in `livebeat learn takes`.")
    return setlist, recordings


def _chosen_songs(
    job: "LearningJob", recordings: list[Path], arguments: argparse.Namespace
) -> list[int]:
    """The indices of the songs to work on, once any new recordings are on the set list."""
    songs = job.draft.songs
    indices = job.add(recordings, split=not (arguments.no_split or arguments.beats))
    if arguments.song and songs:
        indices = [find_song(songs, arguments.song)]
    elif not recordings:
        indices = list(range(len(songs)))
    if (indices := [index for index in indices if songs[index].recording]) or recordings:
        return indices
    raise SettingError(
        f'{job.draft.path}: there is no recording to learn. Add recording = "FILE" to a song.'
    )


def _need_one(count: int) -> None:
    if count > 1:
        raise SettingError("that mends one song, and there are several. Say which, with --song.")


def _write(job: "LearningJob", indices: list[int], arguments: argparse.Namespace) -> None:
    setlist = job.draft.path
    changed = job.draft.save()
    for line in job.describe(indices):
        print(printable(line), flush=True)
    for index in indices:
        for path in job.write_checks(index, arguments.clicks, arguments.labels):
            complain(f"wrote {path}")
    complain(f"wrote {job.write_chart()}, a chart of the bars to open in a browser")
    complain(f"{f'wrote {setlist}' if changed else f'{setlist} is unchanged'}, for run --setlist")


@contextmanager
def _progress(title: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, and otherwise a line."""
    if not (sys.stderr and sys.stderr.isatty()):
        complain(title)
    with progress_bar(title, 1) as advance:
        shown = 0.0

        def show(share: float) -> None:
            nonlocal shown
            advance(share - shown)
            shown = share

        yield show
