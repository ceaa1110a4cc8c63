"""Writes the settings that a run has changed to its config."""

import contextlib
import os
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from livebeat.config.input_names import input_kind
from livebeat.config.loading import read_config
from livebeat.config.settings import FILES, Settings
from livebeat.config.toml_edit import edited
from livebeat.errors import SettingError
from livebeat.files.atomic_write import draft_of
from livebeat.files.text_encoding import encoded_like, read_text
from livebeat.options import PRESETS
from livebeat.values import validation

ONE_OFF = ("duration", "headless", "json", "record")
"""Settings that apply to one run only, and are never saved."""
_UNSAVED = (*ONE_OFF, "profiles", "drum_map")
"""The last two come only from the file, so a run has nothing to add to them."""


class ConfigFile:
    """Saves a run's settings to its config.

    Create it as the run starts, so that it can tell the run's changes from later edits of the
    file.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text, self._baseline = "", _with_absolute_paths(Settings())
        with contextlib.suppress(SettingError):  # An unreadable file is reported when saving.
            self._text, self._baseline = self._read()

    def changes(self, settings: Settings) -> dict[str, Any]:
        """What a save would write. A setting edited in the file but not in the run is kept."""
        return self._differences(settings, *self._read())

    def save(self, settings: Settings) -> None:
        """The file is replaced in one step. On `SettingError` it is as it was."""
        text, present = self._read()
        changes = self._differences(settings, text, present)
        with validation.error_context(str(self.path)):
            text = edited(text, changes)
            try:
                _replace(Path(os.path.realpath(self.path)), text)
            except OSError as error:
                raise SettingError(
                    f"cannot write it ({error.strerror}). Check its folder, its permissions"
                    " and the free space."
                ) from None
        self._text, self._baseline = text, _with_absolute_paths(settings)

    def _read(self) -> tuple[str, dict[str, Any]]:
        if not os.path.exists(self.path):
            return self._text, self._baseline
        if not os.path.isfile(self.path):
            raise SettingError(f"{self.path} is not a plain file. Start with --config FILE.")
        given = read_config(self.path)
        return read_text(self.path), _with_absolute_paths(Settings(**given))

    def _differences(
        self, settings: Settings, text: str, present: Mapping[str, Any]
    ) -> dict[str, Any]:
        changes = {
            name: value
            for name, value in _with_absolute_paths(settings).items()
            if name not in _UNSAVED and value not in (present[name], self._baseline[name])
        }
        # Never save a test input as the default.
        if input_kind(settings.input) in ("demo", "click"):
            changes = {name: changes[name] for name in changes if name not in ("input", "channel")}
        if changes.keys() & {"preset", "features"}:
            # Write `features` only if they differ from the preset's, or they would override a
            # later change of preset. An empty value removes the key.
            own = () if settings.features == PRESETS[settings.preset] else settings.features
            written = present["features"] if "features" in tomllib.loads(text) else ()
            changes["features"] = own
            if own == written:
                del changes["features"]
        return changes


def _with_absolute_paths(settings: Settings) -> dict[str, Any]:
    """The settings by name. Paths are made absolute, as flags and configs have different bases."""
    given = {each.name: getattr(settings, each.name) for each in fields(settings)}
    for name in filter(given.get, (*FILES, "socket")):
        given[name] = os.path.abspath(given[name])
    if settings.input and input_kind(settings.input) == "file" and os.path.isfile(settings.input):
        given["input"] = os.path.abspath(settings.input)
    return given


def _replace(path: Path, text: str) -> None:
    there = path.exists()
    if there and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(0, "it is read-only")
    with draft_of(path) as draft:
        draft.write_bytes(encoded_like(path.read_bytes() if there else b"", text))
