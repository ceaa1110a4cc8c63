"""Replaces a file in one step, so that a power cut or a full disk leaves the old or the new."""

import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from livebeat.files.draft_folders import draft_folder


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """Yield a temporary path. On success it replaces `path`, and keeps its owner and mode."""
    path = Path(os.path.realpath(path))
    old = path.stat() if path.exists() else None
    if old and not stat.S_ISREG(old.st_mode):
        raise OSError(0, "it is not a plain file")
    path.parent.mkdir(parents=True, exist_ok=True)
    # In a private folder the draft gets the usual mode of a new file, yet others cannot read it.
    with draft_folder(path.parent) as folder:
        (draft := folder / path.name).touch()
        yield draft
        _flush(draft, os.O_RDWR)
        if old:
            with contextlib.suppress(AttributeError, OSError):
                os.chown(draft, -1, old.st_gid)
                os.chown(draft, old.st_uid, -1)
            draft.chmod(stat.S_IMODE(old.st_mode))
        draft.replace(path)
    # Sync the folder too, so that the rename survives a power cut.
    with contextlib.suppress(OSError):
        _flush(path.parent, os.O_RDONLY)


def _flush(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
