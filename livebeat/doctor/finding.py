"""What one check found."""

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
