"""What one check found."""

import os
import sys
from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    OK = "ok"
    WARNING = "warn"
    FAILURE = "FAIL"


@dataclass(frozen=True)
class Finding:
    text: str
    """Unless all is well, it ends with the remedy."""
    verdict: Verdict = Verdict.OK


def judged(text: str, well: bool, remedy: str) -> Finding:
    return Finding(text) if well else Finding(f"{text}. {remedy}", Verdict.WARNING)


def for_whom() -> str:
    """To follow any finding that something is allowed."""
    as_root = sys.platform != "win32" and os.geteuid() == 0
    return " (as root, which says nothing of other users)" if as_root else ""
