"""Finds a device or a port by part of its name."""

import re
import unicodedata
from collections.abc import Sequence

from livebeat.errors import SettingError, Unavailable
from livebeat.values.validation import short_repr


def folded(name: str) -> str:
    """For comparing names, whatever their case and however their accents were typed."""
    return unicodedata.normalize("NFKC", name).casefold()


def stable_name(name: str) -> str:
    """A name without the ALSA card or client number, which changes between boots."""
    return re.sub(r"\s+(\d+:\d+|\(hw:\d+,\d+\))$", "", name.strip())


def alsa_device(name: str) -> str:
    """The second number of `(hw:1,0)`. It tells a card's devices apart, and never changes."""
    return "".join(re.findall(r"\(hw:\d+,(\d+)\)$", name.strip()))


def _alsa_port(name: str) -> str:
    return "".join(re.findall(r"\s\d+:(\d+)$", name.strip()))


def find_by_name(wanted: str, names: Sequence[str], kind: str) -> int:
    """The index of the one name that matches. A whole name wins over a part of one."""
    stable = [folded(stable_name(name)) for name in names]
    part = folded(stable_name(wanted))
    fitting = [n for n, name in enumerate(names) if alsa_device(wanted) in ("", alsa_device(name))]
    whole = [n for n in fitting if stable[n] == part]
    matches = (
        [n for n in fitting if names[n] == wanted][:1]
        or [n for n in whole if _alsa_port(names[n]) == _alsa_port(wanted)][:1]
        or whole[:1]
        or [n for n in fitting if part in stable[n]]
        or [n for n in fitting if part in folded(names[n])]
    )
    if not matches:
        choices = f"Choose from: {_listed(names)}." if names else "There are none: connect one."
        raise Unavailable(f"no {kind} matches {short_repr(wanted)}. {choices}")
    if len({names[n] for n in matches}) > 1:  # No more of the name could tell twins apart.
        raise SettingError(
            f"more than one {kind} matches {short_repr(wanted)}:"
            f" {_listed([names[n] for n in matches])}."
            " Give more of the name."
        )
    return matches[0]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(short_repr, dict.fromkeys(names)))
