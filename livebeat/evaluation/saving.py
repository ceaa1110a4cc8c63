"""Writes results so that a failure leaves an older file as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from livebeat.errors import LivebeatError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write, which takes the place of `path` if all goes well."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".livebeat-{os.getpid()}{path.suffix}"
    try:
        if target.exists() and not target.is_file():
            raise OSError(0, "it is not a plain file")
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise LivebeatError(
            f"cannot write {path} ({error.strerror or error}). Choose another place."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def save_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
