"""Tells whether a large file has changed, by its content: a copy does not keep its dates."""

import hashlib
import os
from pathlib import Path

from livebeat.files.checksums import digest_of

_SAMPLES = 16
_SAMPLE_BYTES = 4096


def fingerprint_of(path: Path) -> str:
    """Two digests: one of a few samples of the file, which is quick to check, and one of all."""
    return f"{_sampled_digest(path)} {digest_of(path)}"


def has_fingerprint(path: Path, fingerprint: str, thorough: bool) -> bool:
    """Unless it is `thorough`, the check can miss a short edit that keeps the file's length."""
    sampled, _, whole = fingerprint.partition(" ")
    return sampled == _sampled_digest(path) and (not thorough or whole == digest_of(path))


def _sampled_digest(path: Path) -> str:
    with path.open("rb", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        digest = hashlib.sha256(str(size).encode())
        for number in range(_SAMPLES):
            file.seek(max(size - _SAMPLE_BYTES, 0) * number // (_SAMPLES - 1))
            digest.update(file.read(_SAMPLE_BYTES))
    return digest.hexdigest()
