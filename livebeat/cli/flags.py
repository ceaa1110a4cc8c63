"""Makes flags from the settings."""

import argparse
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from livebeat.config.loading import load_settings
from livebeat.config.settings import FILES, REPEATED, TABLES, Settings
from livebeat.errors import SettingError
from livebeat.values import validation

_FIELDS = {each.name: each.metadata for each in fields(Settings) if each.name not in TABLES}
_VALUE_OPTIONAL = ("os2l",)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


class _OneFile(argparse.Action):
    """Refuses a second file, which would silently take the place of the first."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        if getattr(namespace, self.dest) not in (None, values):
            raise SettingError(f"{option_string} is given twice. Join the files, or give only one.")
        setattr(namespace, self.dest, values)


def add_settings(parser: argparse.ArgumentParser, names: Iterable[str] = _FIELDS) -> None:
    parser.add_argument(
        "--config", action=_OneFile, type=Path, metavar="FILE", help="A TOML config. Flags win."
    )
    for name in names:
        form, text = _FIELDS[name]["form"], _FIELDS[name]["help"]
        if not form:
            parser.add_argument(flag_of(name), action=argparse.BooleanOptionalAction, help=text)
        else:
            action: Any = "append" if name in REPEATED else _OneFile if name in FILES else "store"
            # argparse cannot wrap a usage line that has brackets in it, so the form is in the help.
            plain = form if form.replace("-", "").isalpha() else name.split("_")[-1].upper()
            text = text if plain == form else f"{form}. {text}"
            bare: dict[str, Any] = {"nargs": "?", "const": ""} if name in _VALUE_OPTIONAL else {}
            parser.add_argument(flag_of(name), action=action, metavar=plain, help=text, **bare)


def settings_from(arguments: argparse.Namespace, for_recordings: bool = False) -> Settings:
    return load_settings(arguments.config, flags_from(arguments), for_recordings)


def flags_from(arguments: argparse.Namespace) -> dict[str, Any]:
    """The checked settings that were given as flags."""
    flags = {}
    for name, definition in _FIELDS.items():
        if (value := getattr(arguments, name, None)) is not None:
            with validation.error_context(flag_of(name)):
                flags[name] = definition["reader"](value)
    return flags
