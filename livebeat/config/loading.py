"""Reads config files."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs

from livebeat.config.input_names import input_kind
from livebeat.config.settings import FILES, Settings
from livebeat.errors import SettingError
from livebeat.files.text_encoding import read_text
from livebeat.values import validation

FORMAT_VERSION = 1
MOST_KEY_PARTS = 32
"""The parser's memory grows with the square of a dotted key's parts."""
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{MOST_KEY_PARTS}}}")
_REMEDIES = [
    (r"^Cannot (overwrite|declare)", "It is given twice. Keep one."),
    (r"[\u2018-\u201e]", 'Use straight "quotes".'),
    (r"[\u00a0\u200b\u202f\u3000\ufeff]", "It has an unusual space in it. Type it again."),
    (r'\n.*".*\\', "Put text with backslashes in 'single quotes'."),
    (r"=\s*(?i:true|false|yes|no|on|off)\s*(#|$)", "Write true or false, in lower case."),
    (r"=\s*-?\d+,\d", "Write a decimal point, or put a list in [brackets]."),
    (r"", 'Write each line as key = value, with text in "quotes".'),
]
"""Patterns to find in a TOML error and its line, each with its advice. The first match wins."""


def default_config_path() -> Path:
    return platformdirs.user_config_path("livebeat") / "config.toml"


def read_toml(path: Path) -> dict[str, Any]:
    """Read a config or a set list, and check and remove its format version."""
    text = read_text(path)
    if long_key := _LONG_KEY.search(text):
        line = text.count("\n", 0, long_key.start()) + 1
        raise SettingError(
            f"line {line} has a key of over {MOST_KEY_PARTS} dotted parts."
            " Check that it is the right file."
        )
    try:
        table = tomllib.loads(text)
    except ValueError as error:
        raise SettingError(_explained(str(error), text)) from None
    except RecursionError:
        raise SettingError("it nests too deeply. Check that it is the right file.") from None
    with validation.error_context("version"):
        version = validation.whole(1, 10**6)(table.pop("version", FORMAT_VERSION))
    if version > FORMAT_VERSION:
        raise SettingError(
            f"it has format version {version}, and this livebeat reads up to {FORMAT_VERSION}."
            " Upgrade livebeat."
        )
    return table


def _explained(complaint: str, text: str) -> str:
    """The parser's complaint, with the line that it is about and the likeliest remedy."""
    lines = text.rstrip().split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", complaint)
    if not place:
        return f"not valid TOML ({complaint:.60}). Check that it is the right file."
    number = min(int(place[1] or len(lines)), len(lines))
    line, cause = lines[number - 1].strip(" \t"), complaint[: place.start()]
    remedy = next(remedy for sign, remedy in _REMEDIES if re.search(sign, f"{cause}\n{line}"))
    return (
        f"line {number}, {validation.short_repr(line)}, is not valid TOML ({cause:.80}). {remedy}"
    )


def read_config(path: Path) -> dict[str, Any]:
    """The checked settings of a file. The files that it names are relative to its folder."""
    with validation.error_context(str(path)):
        if "song" in (table := read_toml(path)):
            raise SettingError("it has songs, so it is a set list. Give it with --setlist.")
        given = Settings.check(table)
    for name in filter(given.get, FILES):
        given[name] = str(path.parent / os.path.expanduser(given[name]))
    if given.get("socket"):  # Relative to the working folder, like `ctl --socket`.
        given["socket"] = os.path.expanduser(given["socket"])
    if input_kind(name := given.get("input", ""), path.parent) == "file":
        given["input"] = str((path.parent / os.path.expanduser(name)).absolute())
    return given


def load_settings(
    path: Path | None, flags: Mapping[str, Any], for_recordings: bool = False
) -> Settings:
    """Read the named config, or the default one if it exists, and apply checked flags on top.

    The default config describes the live rig. So with `for_recordings`, its offset and its
    device's channel are left out.
    """
    given = read_config(path) if path else {}
    if path is None and os.path.isfile(default_config_path()):
        given = read_config(default_config_path())
        if for_recordings:
            given.pop("offset", None)
            if given.get("input") and input_kind(given["input"]) == "device":
                given.pop("channel", None)
    if "preset" in flags:
        given.pop("features", None)
    return Settings(**{**given, **flags})
