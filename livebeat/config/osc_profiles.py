"""OSC profiles: which messages a receiver wants, and when. The built-in ones are profiles.toml."""

import functools
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from importlib import resources
from typing import Any, Self

from livebeat.config.osc_templates import Template
from livebeat.config.targets import read_port, read_rate
from livebeat.errors import SettingError
from livebeat.levels.frame import LEVELS, ONSETS
from livebeat.values import validation
from livebeat.values.setting_fields import Checked, setting
from livebeat.values.validation import short_repr

DEFAULT_PROFILE = "default"
QUANTITIES = (
    *("bpm", "position", "bar", "count", "beats_per_bar"),
    *("beat_phase", "bar_phase", "next_beat", "confidence", "locked", "state"),
    *("song", "song_number", "section", "section_number", "next_section", "bars_to_go"),
    *("playing", "phrase", "phrase_bar", "phrase_bars", "breakdown", "blackout"),
    *LEVELS,
)
_TEXT_QUANTITIES = ("state", "song", "section", "next_section")
SHOW_OCCASIONS = ("song", "section", "start", "stop", "phrase", "breakdown", "drop")
"""These come with a beat, when the place or the transport changes."""
UNTIMED_OCCASIONS = ("frame", "state", "blackout", *ONSETS)
"""These do not wait for a tick."""
OCCASIONS = ("beat", "bar", "resync", "change", *SHOW_OCCASIONS, *UNTIMED_OCCASIONS)

_LARGEST = 2**31 - 1
_SUBDIVISIONS = [Fraction(1, parts) for parts in (2, 3, 4, 6, 8, 12)]
_read_float = validation.number(-_LARGEST, _LARGEST)


def _read_number(value: Any) -> float:
    """Integers stay integers, since OSC receivers tell 1 from 1.0."""
    number = _read_float(value)
    return value if isinstance(value, int) else number


def _read_template(value: Any) -> Template:
    return Template.read(value, (*QUANTITIES, "value"))


def _read_osc_address(value: Any) -> Template:
    template = _read_template(value)
    if not template.text.startswith("/") or not template.text.isprintable():
        raise SettingError(f"cannot use {short_repr(value)}. Give an address that starts with /.")
    return template


def _read_value(value: Any) -> float | str:
    if not isinstance(value, str):
        return _read_number(value)
    if (name := value.strip("{ }").lower()) not in QUANTITIES:
        hint = validation.unknown("value", value, QUANTITIES)
        raise SettingError(f"{hint} Numbers take no quotes, and words go under `text`.")
    return name


def _read_every(value: Any) -> Fraction:
    for part in _SUBDIVISIONS:
        if value == float(part) or str(value).replace(" ", "") == str(part):
            return part
    try:
        return Fraction(validation.whole(1, 1024)(value))
    except SettingError as error:
        parts = ", ".join(f'"{part}"' for part in _SUBDIVISIONS)
        raise SettingError(f"{str(error).rstrip('.')}, or one of {parts}.") from None


def _read_scale(value: Any) -> tuple[float, ...]:
    ends = validation.several(_read_float)(value)
    if len(ends) not in (2, 4) or ends[0] == ends[1]:
        raise SettingError(
            f"cannot use {short_repr(value)}. Give the two values that become 0 and 1, such as"
            " [20, 500], or add what they become, such as [0, 1, 0, 255]."
        )
    return (*ends, 0.0, 1.0)[:4]


def _read_table(value: Any, needs: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise SettingError(f"cannot use {short_repr(value)}. Give a table with `{needs}` in it.")
    return value


@dataclass(frozen=True)
class Message(Checked):
    address: Template = setting(Template(""), _read_osc_address, "/ADDRESS", "Where it goes.")
    on: str = setting(
        "beat", validation.choice(*OCCASIONS), "|".join(OCCASIONS), "When it is sent."
    )
    every: Fraction | None = setting(None, _read_every, "N|1/N", "How many beats or bars apart.")
    value: float | str | None = setting(None, _read_value, "NUMBER|NAME", "Its argument.")
    scale: tuple[float, ...] = setting((), _read_scale, "[LO, HI]", "Maps the value to 0 to 1.")
    type: str | None = setting(
        None, validation.choice("int", "float"), "int|float", "Its OSC type."
    )
    text: Template | None = setting(None, _read_template, "TEXT", "Text as its argument.")
    release: float | None = setting(None, _read_number, "NUMBER", "Sent shortly afterwards.")

    def __post_init__(self) -> None:
        if not self.address.text:
            raise SettingError('it has no address. Add one, such as address = "/beat".')
        if self.every and self.on in (*SHOW_OCCASIONS, *UNTIMED_OCCASIONS):
            raise SettingError(f'`every` does not go with on = "{self.on}". Drop one of them.')
        if self.every and self.every < 1 and self.on != "beat":
            raise SettingError(f'on = "{self.on}" counts whole bars. Give `every` a whole number.')
        if self.release is not None and self.on in ("frame", "state", "blackout"):
            raise SettingError(f'`release` does not go with on = "{self.on}". Drop one of them.')
        if (self.scale or self.type) and self.value in (None, *_TEXT_QUANTITIES):
            raise SettingError('`scale` and `type` need a number. Add one, such as value = "bpm".')
        if "value" in self._in_templates() and self.value is None:
            raise SettingError('{value} has nothing to show. Add one, such as value = "bpm".')
        if self.text and self.value is not None and "value" not in self._in_templates():
            raise SettingError("`text` takes the place of `value`. Put {value} in it, or drop one.")

    @property
    def uses_levels(self) -> bool:
        return self.on in ONSETS or any(
            name in LEVELS for name in (self.value, *self._in_templates())
        )

    def _in_templates(self) -> set[str]:
        return self.address.names() | (self.text.names() if self.text else set())


def _read_messages(value: Any) -> tuple[Message, ...]:
    messages = []
    for number, table in enumerate(validation.several(lambda each: each)(value), 1):
        with validation.error_context(f"message {number}"):
            messages.append(Message.read(_read_table(table, "address")))
    return tuple(messages)


@dataclass(frozen=True)
class Profile(Checked):
    port: int | None = setting(None, read_port, "PORT", "For targets that name none.")
    rate: float = setting(60.0, read_rate, "HZ", "Frames a second, for targets that name none.")
    send: tuple[Message, ...] = setting((), _read_messages, "[{...}]", "The messages, in order.")
    lights: bool = setting(False, validation.switch, "", "Send no beats or levels in a blackout.")

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        if not (profile := super().read(given)).send:
            raise SettingError('it sends nothing. Add send = [{ address = "/beat", value = 1 }].')
        return profile


def read_profiles(value: Any) -> dict[str, Profile]:
    """Read a config's `[profiles]` table. The names are returned in lower case."""
    if not isinstance(value, Mapping):
        raise SettingError(f"cannot use {short_repr(value)}. Begin each with [profiles.NAME].")
    profiles = {}
    for name, table in value.items():
        with validation.error_context(short_repr(name)):
            if not re.fullmatch(r"\w[\w .-]*(?<! )", name):
                raise SettingError("a target cannot give this name. Use letters, digits, - and _.")
            if name.casefold() in profiles:
                raise SettingError("another has this name, in other capitals. Rename one.")
            profiles[name.casefold()] = Profile.read(_read_table(table, "send"))
    return profiles


@functools.cache
def built_in_profiles() -> Mapping[str, Profile]:
    text = resources.files("livebeat.config").joinpath("profiles.toml").read_text("utf-8")
    return read_profiles(tomllib.loads(text)["profiles"])
