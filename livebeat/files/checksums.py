"""Records the files that livebeat writes, so that it can later tell them from a user's.

Each folder of results has one hidden file of names and SHA-256 digests. If that is lost or
damaged, every file in the folder counts as the user's.
"""

import contextlib
import hashlib
import json
from pathlib import Path

from livebeat.files.atomic_write import draft_of

RECORD_NAME = ".livebeat-checksums.json"


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_unedited_result(path: Path) -> bool:
    """Whether livebeat wrote this file, byte for byte as it stands."""
    recorded = _read_record(path.parent).get(path.name)
    try:
        return recorded is not None and recorded == digest_of(path)
    except OSError:
        return False


def record_result(path: Path, digest: str) -> None:
    """A failure is ignored: it costs only a needless backup later."""
    record = _read_record(path.parent) | {path.name: digest}
    with contextlib.suppress(OSError), draft_of(path.with_name(RECORD_NAME)) as draft:
        draft.write_text(json.dumps(record, indent=0), encoding="ascii")


def _read_record(folder: Path) -> dict[str, str]:
    try:
        record = json.loads((folder / RECORD_NAME).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}
