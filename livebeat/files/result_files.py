"""Writes results so that neither a failure nor a success loses a file of the user's."""

import errno
import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from livebeat.errors import LivebeatError
from livebeat.files.atomic_write import draft_of
from livebeat.files.checksums import digest_of, is_unedited_result, record_result
from livebeat.terminal.console import complain

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write, which takes the place of `path` on success.

    A file that is there is kept as NAME.N.bak, unless it is an unedited result.
    """
    real = Path(os.path.realpath(path))
    try:
        with draft_of(real) as scratch:
            yield scratch
            digest = digest_of(scratch)
            if real.exists() and not is_unedited_result(real) and not _holds(real, digest):
                complain(f"{path} may be your own work, so it is kept as {back_up(real).name}")
    except OSError as error:
        remedy = "Free some space, or choose" if error.errno in NO_ROOM else "Choose"
        raise LivebeatError(
            f"cannot write {path} ({error.strerror or error}). {remedy} another place."
        ) from None
    record_result(real, digest)


def save_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def check_writable(path: Path) -> None:
    """Make a trial write, so that a bad path fails before long work and not after it."""
    with suppress(_Trial), replacing(path):
        raise _Trial


class _Trial(Exception):
    """Abandons a trial write."""


def _holds(path: Path, digest: str) -> bool:
    return os.access(path, os.R_OK) and digest_of(path) == digest


def back_up(path: Path) -> Path:
    """Give a file a second name. It keeps its first, so that a kill leaves no name empty."""
    names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    backup = next(name for name in names if not os.path.lexists(name))
    try:
        os.link(path, backup)
    except OSError:  # FAT, as on a memory stick, has no links.
        with draft_of(backup) as draft:
            shutil.copy2(path, draft)
    return backup
