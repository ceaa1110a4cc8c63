"""Which kind of input the value of `--input` names."""

import os
import re
from typing import Literal

PLAYBACK, NOTES = "playback", "midi"
DEMO_GIG = "demo:gig"
_SUFFIXES = "wav|w64|rf64|flac|aif[fc]?|caf|og[ga]|opus|aac|mp[34]|m4[av]|mov|mkv|webm|midi?"


def looks_like_a_file(name: str) -> bool:
    """Whether a name looks like a path, so that if absent it is an error and not a device."""
    return bool(re.search(rf"^(\.{{0,2}}|~)/|\.({_SUFFIXES})$", name, re.IGNORECASE))


def input_kind(
    name: str | None, folder: str | os.PathLike[str] = ""
) -> Literal["demo", "click", "stdin", "file", "device"]:
    """Classify an input. No name means the default device. A path is relative to `folder`."""
    if name in ("demo", DEMO_GIG):
        return "demo"
    if name == "-":
        return "stdin"
    if name and name.partition(":")[0] == "click":
        return "click"
    there = name and os.path.isfile(os.path.join(folder, os.path.expanduser(name)))
    return "file" if name and (there or looks_like_a_file(name)) else "device"


def split_prefix(name: str | None) -> tuple[str, str]:
    """`PLAYBACK` or `NOTES`, and what follows its colon. For any other name, two empty strings.

    To `input_kind` these are devices, since a device that has the same text in its name wins.
    """
    prefix, colon, rest = (name or "").partition(":")
    prefix = prefix.strip().lower()
    return (prefix, rest.strip()) if prefix == PLAYBACK or (prefix == NOTES and colon) else ("", "")
