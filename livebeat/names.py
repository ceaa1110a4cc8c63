"""What a name means: which kind of input, and which device or port by part of its name."""

import os
import re
import unicodedata
from collections.abc import Sequence
from typing import Literal

from livebeat.errors import SettingError, Unavailable
from livebeat.values import shown

_SUFFIXES = "wav|w64|rf64|flac|aif[fc]?|caf|og[ga]|opus|aac|mp[34]|m4[av]|mov|mkv|webm"


def printable(text: str) -> str:
    """Text from outside, with nothing in it that a terminal would act on."""
    hidden = ("Cc", "Cs", "Zl", "Zp")
    return "".join("\ufffd" if unicodedata.category(each) in hidden else each for each in text)


def folded(name: str) -> str:
    """For comparing names, whatever their case and however their accents were typed."""
    return unicodedata.normalize("NFKC", name).casefold()


def looks_like_a_file(name: str) -> bool:
    """Whether an input that is not there is a mistaken path, and not a device to wait for."""
    return bool(re.search(rf"^(\.{{0,2}}|~)/|\.({_SUFFIXES})$", name, re.IGNORECASE))


def input_kind(
    name: str | None, folder: str | os.PathLike[str] = ""
) -> Literal["demo", "click", "stdin", "file", "device"]:
    """With no name, the input is the default device. A path starts at `folder`."""
    if name == "demo":
        return "demo"
    if name == "-":
        return "stdin"
    if name and name.partition(":")[0] == "click":
        return "click"
    there = name and os.path.isfile(os.path.join(folder, os.path.expanduser(name)))
    return "file" if name and (there or looks_like_a_file(name)) else "device"


def stable_name(name: str) -> str:
    """A name without the ALSA card or client number, which changes between boots."""
    return re.sub(r"\s+(\d+:\d+|\(hw:\d+,\d+\))$", "", name.strip())


def find_by_name(wanted: str, names: Sequence[str], kind: str) -> int:
    """The index of the one name that is meant. A whole name wins over a part."""
    stable = [folded(stable_name(name)) for name in names]
    part = folded(stable_name(wanted))
    matches = (
        [n for n, name in enumerate(names) if name == wanted][:1]
        or [n for n, name in enumerate(stable) if name == part][:1]
        or [n for n, name in enumerate(stable) if part in name]
        or [n for n, name in enumerate(names) if part in folded(name)]
    )
    if not matches:
        choices = f"Choose from: {_listed(names)}." if names else "There are none: connect one."
        raise Unavailable(f"no {kind} matches {shown(wanted)}. {choices}")
    if len({names[n] for n in matches}) > 1:  # Windows lists a device once for each of its APIs.
        raise SettingError(
            f"more than one {kind} matches {shown(wanted)}: {_listed([names[n] for n in matches])}."
            " Give more of the name."
        )
    return matches[0]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names))
