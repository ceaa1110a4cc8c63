"""The settings of single outputs.

A flag gives one as `WHERE[,key=value...]`. A config file gives the same text, or a table.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from livebeat.errors import SettingError
from livebeat.options import read_offset
from livebeat.values import validation
from livebeat.values.setting_fields import Checked, setting

ANY_HOST = "*"
"""In place of a host: whichever server announces itself."""
_OCTET = r"25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9]"
_read_note = validation.optional(validation.whole(0, 127))
read_port = validation.whole(1, 65535)
read_rate = validation.hertz(validation.number(0, 240))
_USUAL_FPS = 25


@dataclass(frozen=True)
class Address:
    host: str
    port: int | None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port is None else f"{host}:{self.port}"

    def with_port(self, usual_port: int | None) -> "Address":
        """The same, with the usual port if it has none."""
        return Address(self.host, self.port or usual_port)


def read_address(value: Any) -> Address:
    """Read HOST:PORT, [IPV6]:PORT, HOST, or PORT alone for this machine."""
    text = validation.text(value).strip()
    if text.isdecimal():
        text = f":{text}"
    match = re.fullmatch(r"(?:\[([\w:.%]+)\]|([\w.-]*))(?::([^:]*))?", text)
    if not match or not _is_host_name(match[2] or ""):
        raise SettingError(
            f"cannot use {validation.short_repr(value)}. Give HOST:PORT, such as 127.0.0.1:9000."
        )
    with validation.error_context("port"):
        port = None if match[3] is None else read_port(match[3])
    return Address(match[1] or match[2] or "127.0.0.1", port)


def _is_host_name(name: str) -> bool:
    if re.fullmatch(r"[\d.]+", name):  # Resolvers would read a mistyped 10.0.5 as 10.0.0.5.
        parts = name.split(".")
        return len(parts) == 4 and all(re.fullmatch(_OCTET, part) for part in parts)
    try:
        name.encode("idna")
    except UnicodeError:
        return False
    return True


@dataclass(frozen=True)
class Target(Checked):
    to: str = setting("", validation.text, "WHERE", "The port, or the host and port.")
    offset: float = setting(0.0, read_offset, "MS", "Added to the global offset.")
    mute: bool = setting(False, validation.switch, "", "Keep it open, but send it no beats.")
    only_playing: bool = setting(
        False, validation.switch, "", "Send only between Start and Stop, and rest as if muted."
    )
    name: str | None = setting(
        None, validation.optional(validation.text), "TEXT", "What cues and `mute` call it."
    )

    @classmethod
    def parse(cls, value: Any) -> Self:
        if isinstance(value, cls):
            return value
        if isinstance(value, Mapping):
            if "to" not in value:
                raise SettingError('a target has no `to`. Add to = "...", with where to send.')
            return cls.read(value)
        text, given = validation.text(value), {}
        while match := re.fullmatch(r"(.*),\s*([\w-]+)\s*=\s*([^,]*(?:,\d[^,=]*)?)", text):
            text, given[match[2].lower().replace("-", "_")] = match[1], match[3].strip()
        if given and not text.strip():
            raise SettingError(
                f"{validation.short_repr(value)} does not say where to send. Put that first."
            )
        return cls.read({"to": text.strip(), **given})

    def __str__(self) -> str:
        """The text that `parse` reads back."""
        extras = [
            f"{each.name}={getattr(self, each.name)}"
            for each in fields(self)
            if each.name != "to" and getattr(self, each.name) != each.metadata["default"]
        ]
        return ",".join([self.to, *extras])


def _read_ticks_per_beat(value: Any) -> int:
    if str(value).strip() not in ("12", "24", "36", "48"):
        raise SettingError(
            f"cannot use {validation.short_repr(value)}. Give 24 if the beat is a quarter note,"
            " 36 for a dotted quarter, 12 for an eighth or 48 for a half."
        )
    return int(value)


@validation.optional
def read_fps(value: Any) -> int:
    if str(value).strip() not in ("24", "25", "30"):
        raise SettingError(
            f"cannot use {validation.short_repr(value)}. Give 24, 25 or 30 frames a second."
        )
    return int(value)


@dataclass(frozen=True)
class MtcTarget(Target):
    fps: int = setting(_USUAL_FPS, read_fps, "24|25|30", "Frames a second.")


@dataclass(frozen=True)
class MidiTarget(Target):
    cues_only: bool = setting(False, validation.switch, "", "Send no clock, Start or Stop.")
    divider: int = setting(
        1,
        validation.whole(1, 24),
        "N",
        "Send every Nth tick, so the receiver plays N times slower.",
    )
    ticks_per_beat: int = setting(
        24,
        _read_ticks_per_beat,
        "12|24|36|48",
        "A receiver counts 24 to a quarter note. So give 36 for one that is set to 6/8.",
    )
    song_position: bool = setting(
        True, validation.switch, "", "Move the bar by song position and Continue, or else by Start."
    )
    beat_note: int | None = setting(None, _read_note, "0..127", "A note to play on every beat.")
    bar_note: int | None = setting(None, _read_note, "0..127", "A note to play on the one.")
    channel: int = setting(10, validation.whole(1, 16), "1..16", "The channel of those notes.")
    locate_time: float = setting(
        0.0,
        validation.with_suffix(validation.number(0, 5000), "ms"),
        "MS",
        "Time for the receiver to find a song position. Continue comes on the next beat after it.",
    )
    auto_move: bool = setting(
        True,
        validation.switch,
        "",
        "Move a playing receiver when livebeat hears the one elsewhere. If off, only you or a new"
        " song can move it.",
    )


@dataclass(frozen=True)
class NetworkTarget(Target):
    """`to` is `[PROFILE@]HOST[:PORT]`."""

    rate: float | None = setting(
        None,
        validation.optional(read_rate),
        "HZ",
        "For OSC: how often to send the phase and the levels. 0 is never.",
    )
    cues_only: bool = setting(False, validation.switch, "", "For OSC: send nothing but cues.")

    def __post_init__(self) -> None:
        if self.to.rstrip().endswith("@"):
            raise SettingError(
                f"{validation.short_repr(self.to)} has no host. Add one, such as localhost."
            )
        self.address()

    @property
    def profile(self) -> str:
        return self.to.rpartition("@")[0].strip()

    def address(self, usual_port: int | None = None) -> Address:
        return read_address(self.to.rpartition("@")[2]).with_port(usual_port)


def read_os2l(value: Any) -> Target:
    """A `NetworkTarget`; or if no host is named, a plain `Target` that is sent to `ANY_HOST`."""
    if value is True or (isinstance(value, str) and value.strip()[:1] in ("", ",")):
        value = ANY_HOST + ("" if value is True else value.strip())
    elif isinstance(value, Mapping):
        value = {"to": ANY_HOST, **value}
    if isinstance(value, Target):
        return value
    where = value["to"] if isinstance(value, Mapping) else str(value).partition(",")[0]
    return (Target if str(where).strip() == ANY_HOST else NetworkTarget).parse(value)
