"""The secret keys of the phone page, and the file that keeps them from one run to the next."""

import os
import re
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from livebeat.config.loading import FORMAT_VERSION, default_config_path, read_toml
from livebeat.errors import SettingError
from livebeat.values import validation
from livebeat.values.setting_fields import Checked, setting

_ALPHABET = "abcdefghijkmnpqrstuvwxyz23456789"
"""No letter in it looks like a digit, since an address may have to be typed."""
_LENGTH = 16
"""80 bits. A longer key would need a QR code that does not fit a terminal of 24 rows."""
_REMEDY = "Delete the file, and livebeat makes new keys."


def _read_key(value: Any) -> str:
    """The error leaves the value out, since it is logged."""
    if not isinstance(value, str) or not re.fullmatch(r"(?a)[\w-]{16,64}", value.strip()):
        raise SettingError(f"a key is 16 to 64 plain letters or digits, in quotes. {_REMEDY}")
    return value.strip()


@dataclass(frozen=True)
class WebKeys(Checked):
    control: str = setting("", _read_key, "KEY", "Watches and gives commands.")
    watch: str = setting("", _read_key, "KEY", "Only watches.")

    def __post_init__(self) -> None:
        if not self.control or not self.watch or self.control == self.watch:
            raise SettingError(f"it needs two different keys, `control` and `watch`. {_REMEDY}")

    @classmethod
    def new(cls) -> Self:
        return cls(*("".join(secrets.choice(_ALPHABET) for _ in range(_LENGTH)) for _ in range(2)))


def default_keys_path() -> Path:
    return default_config_path().with_name("web-keys.toml")


def lasting_keys(path: Path) -> WebKeys:
    """Read the keys. If there is no such file, make it, or raise OSError."""
    if not os.path.lexists(path):
        _write(path, WebKeys.new())
    with validation.error_context(str(path)):
        return WebKeys.read(read_toml(path))


def _write(path: Path, keys: WebKeys) -> None:
    """Only its owner can read the file. One that another run has just made is left as it is."""
    text = (
        "# The secret keys of livebeat's phone page. For new ones, delete this file.\n"
        f'version = {FORMAT_VERSION}\ncontrol = "{keys.control}"\nwatch = "{keys.watch}"\n'
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        return
    try:
        with open(descriptor, "w", encoding="ascii") as file:
            file.write(text)
            file.flush()
            os.fsync(descriptor)
    except OSError:
        path.unlink()
        raise
