"""Reads config files."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs

from livebeat import values
from livebeat.config.settings import Settings
from livebeat.errors import SettingError
from livebeat.textfile import read_text

FORMAT_VERSION = 1


def default_config_path() -> Path:
    return platformdirs.user_config_path("livebeat") / "config.toml"


def read_toml(path: Path) -> dict[str, Any]:
    """Read a config or a set list, and check and remove its format version."""
    try:
        table = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, ValueError) as error:
        if isinstance(error, SettingError):
            raise
        raise SettingError(
            f'not valid TOML: {error}. Write each line as key = value, with text in "quotes".'
        ) from None
    except RecursionError:
        raise SettingError("it nests too deeply. Check that it is the right file.") from None
    with values.naming("version"):
        version = values.whole(1, 10**6)(table.pop("version", FORMAT_VERSION))
    if version > FORMAT_VERSION:
        raise SettingError(
            f"it has format version {version}, and this livebeat reads up to {FORMAT_VERSION}."
            " Upgrade livebeat."
        )
    return table


def read_config(path: Path) -> dict[str, Any]:
    """The checked settings that a file gives. Paths in it are relative to its folder."""
    with values.naming(str(path)):
        given = Settings.check(read_toml(path))
    if given.get("setlist"):
        given["setlist"] = str(path.parent / os.path.expanduser(given["setlist"]))
    if given.get("input") and os.path.isfile(path.parent / given["input"]):
        given["input"] = str(path.parent / given["input"])
    return given


def load_settings(path: Path | None, flags: Mapping[str, Any]) -> Settings:
    """Checked flags over the named config, or over the default one if that exists."""
    if path is None and os.path.isfile(default_config_path()):
        path = default_config_path()
    return Settings(**{**(read_config(path) if path else {}), **flags})
