"""Hidden folders in which files are written before they take their names.

A writer that is killed leaves its folder behind, and the next writer there removes it. A folder
that is in use is told by its lock, which the system releases when a process dies.
"""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = ".livebeat-draft-"
_ABANDONED_SECONDS = 24 * 3600
"""The age at which a folder is removed if no lock can tell, as on Windows."""


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A private folder in `parent`, which is removed at the end."""
    for old in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            _remove_if_abandoned(old)
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=parent) as name, _lock(Path(name)):
        yield Path(name)


def _remove_if_abandoned(folder: Path) -> None:
    is_old = time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS
    # An empty folder may be so new that its writer has yet to lock it.
    if is_old or any(folder.iterdir()):
        with _lock(folder) as is_free:
            if is_free or is_old:
                shutil.rmtree(folder)


@contextmanager
def _lock(folder: Path) -> Iterator[bool]:
    """Hold a folder's lock if that is possible at once, and yield whether it is."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    descriptor, is_held = os.open(folder, os.O_RDONLY | os.O_DIRECTORY), False
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_held = True
        yield is_held
    finally:
        os.close(descriptor)
