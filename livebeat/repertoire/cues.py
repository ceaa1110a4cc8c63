"""A cue of a song: one message to one output, at a place in the song."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from livebeat.errors import SettingError
from livebeat.repertoire.bar_numbers import read_bar
from livebeat.values import validation
from livebeat.values.setting_fields import Checked, setting
from livebeat.values.validation import short_repr

KINDS = {
    "osc": ("value", "release"),
    "program": ("channel",),
    "controller": ("value", "channel"),
    "note": ("value", "channel"),
    "msc": ("msc_list", "msc_device", "msc_format"),
    "dmx": (),
}
"""The key that gives each kind of message, and the other keys that go with it."""
_LONGEST_TEXT = 1000
_MOST_ARGUMENTS = 16
_LARGEST_NUMBER = 2**31 - 1
_read_data_byte = validation.whole(0, 127)

Argument = int | float | str


def _read_osc_address(value: Any) -> str:
    text = value if isinstance(value, str) else ""
    if not text.startswith("/") or not text.isprintable() or len(text) > _LONGEST_TEXT:
        raise SettingError(f"cannot use {short_repr(value)}. Give an address that starts with /.")
    return text


def _read_argument(value: Any) -> Argument:
    """Each keeps its type, since OSC receivers tell 1 from 1.0 and "1"."""
    if not isinstance(value, str):
        number = validation.number(-_LARGEST_NUMBER, _LARGEST_NUMBER)(value)
        return value if isinstance(value, int) else number
    if "\0" in value or len(value) > _LONGEST_TEXT:
        raise SettingError(
            f"cannot use {short_repr(value)}. Give plain text, up to {_LONGEST_TEXT} long."
        )
    return value


def _read_arguments(value: Any) -> tuple[Argument, ...]:
    if len(arguments := validation.several(_read_argument)(value)) > _MOST_ARGUMENTS:
        raise SettingError(f"it has {len(arguments)} values. Give up to {_MOST_ARGUMENTS}.")
    return arguments


def _read_msc_number(value: Any) -> str:
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]{1,6}){0,2}", text := str(value).strip()):
        raise SettingError(f'cannot use {short_repr(value)}. Give a number, such as 12 or "12.50".')
    return text


def _read_dmx(value: Any) -> tuple[tuple[int, int], ...]:
    if not isinstance(value, Mapping) or not value:
        raise SettingError("give channels and their values, such as { 10 = 255, 11 = 0 }.")
    values: dict[int, int] = {}
    for key, level in value.items():
        with validation.error_context(f"channel {short_repr(key)}"):
            if (channel := validation.whole(1, 512)(key)) in values:
                raise SettingError("it is given twice. Keep one.")
            values[channel] = validation.whole(0, 255)(level)
    return tuple(values.items())


@dataclass(frozen=True)
class Cue(Checked):
    name: str | None = setting(
        None, validation.text, "TEXT", "Shown on the screens, and taken by `fire`."
    )
    to: str = setting(
        "", validation.text, "OUTPUT", "The output's `name`, or a part of how it is listed."
    )
    at: str | None = setting(
        None, validation.choice("start", "end"), "start|end", "At the song's `start` or `end`."
    )
    section: str | None = setting(
        None, validation.text, "NAME", "Or at the first bar of every section with this name."
    )
    bar: int | None = setting(None, read_bar, "N", "Or at this bar.")
    beat: int | None = setting(
        None, validation.whole(1, 16), "N", "The beat of that bar. Without it, the one."
    )
    osc: str | None = setting(None, _read_osc_address, "/ADDRESS", "Send this OSC message.")
    program: int | None = setting(
        None, _read_data_byte, "0..127", "Or this MIDI program change, from 0."
    )
    controller: int | None = setting(None, _read_data_byte, "0..127", "Or this MIDI controller.")
    note: int | None = setting(None, _read_data_byte, "0..127", "Or this MIDI note, for 0.1 s.")
    msc: str | None = setting(
        None, _read_msc_number, "CUE", "Or a MIDI Show Control GO for this cue number."
    )
    dmx: tuple[tuple[int, int], ...] | None = setting(
        None,
        _read_dmx,
        "{ CHANNEL = VALUE }",
        "Or DMX values by Art-Net, as in `{ 10 = 255 }`. They stay until another cue changes them.",
    )
    value: tuple[Argument, ...] | None = setting(
        None,
        _read_arguments,
        "VALUE",
        "OSC's argument, or a list of them; a controller's value; or a note's velocity (127).",
    )
    release: Argument | None = setting(
        None, _read_argument, "VALUE", "Sent to the same OSC address 0.1 s later, as a button does."
    )
    channel: int | None = setting(
        None, validation.whole(1, 16), "1..16", "The MIDI channel. Without it, 1."
    )
    msc_list: str | None = setting(None, _read_msc_number, "LIST", "The cue list of the GO.")
    msc_device: int | None = setting(
        None, _read_data_byte, "0..127", "The device that is to take the GO. Without it, all."
    )
    msc_format: int | None = setting(
        None, validation.whole(1, 127), "1..127", "Its command format. Without it, 1: lighting."
    )
    momentary: bool | None = setting(
        None, validation.switch, "", "Never send it late. Without it, true for a note alone."
    )
    group: str | None = setting(
        None, validation.text, "TEXT", "What it sets, if an output has several such things."
    )

    def __post_init__(self) -> None:
        if not self.to:
            raise SettingError('it names no output. Add to = "...", with the output\'s name.')
        self._need_one_of(("at", "section", "bar"), "when it goes")
        self._need_one_of(tuple(KINDS), "what it sends")
        if self.at and self.beat:
            raise SettingError("`beat` does not go with `at`. Give a `bar` or a `section`.")
        for key in (key for keys in KINDS.values() for key in keys):
            if getattr(self, key) is not None and key not in KINDS[self.kind]:
                raise SettingError(f"`{key}` does not go with `{self.kind}`. Drop one of them.")
        if self.kind == "controller" or (self.kind == "note" and self.value is not None):
            lowest, (first, *more) = int(self.kind == "note"), self.value or (None,)
            if more or not isinstance(first, int) or not lowest <= first <= 127:
                raise SettingError(f"its `value` must be one whole number. Give {lowest} to 127.")

    def _need_one_of(self, keys: tuple[str, ...], purpose: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if not given:
            raise SettingError(f"it does not say {purpose}. Add one of: {', '.join(keys)}.")
        if len(given) > 1:
            raise SettingError(f"it has both `{given[0]}` and `{given[1]}`. Make two cues of it.")

    @property
    def kind(self) -> str:
        return next(key for key in KINDS if getattr(self, key) is not None)

    @property
    def states(self) -> tuple[str, ...]:
        """What it sets on its output, until a later cue sets the same. Empty if it is momentary."""
        if self.momentary or (self.momentary is None and self.kind == "note"):
            return ()
        if self.group:
            return (f"group {self.group}",)
        if self.dmx:
            return tuple(f"dmx {channel}" for channel, _ in self.dmx)
        if self.osc:  # One at the start may load the song, which no later cue makes up for.
            return ("osc", "osc at start") if self.at == "start" else ("osc",)
        parts = self.channel or 1, self.controller, self.msc_device, self.msc_list
        return (f"{self.kind} {parts}",)

    @property
    def label(self) -> str:
        """Its name, or else what it sends."""
        if self.name:
            return self.name
        if self.osc:
            return " ".join([self.osc, *map(str, self.value or ())])
        if self.dmx:
            return "dmx " + " ".join(f"{channel}={value}" for channel, value in self.dmx)
        return f"{self.kind} {getattr(self, self.kind)}"

    @property
    def where(self) -> str:
        place = self.at or self.section or f"bar {self.bar}"
        return f"{place}, beat {self.beat}" if self.beat else place


def read_cues(value: Any) -> tuple[Cue, ...]:
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        raise SettingError("begin each cue with a line [[song.cue]].")
    cues = []
    for number, entry in enumerate(value, 1):
        with validation.error_context(f"number {number}"):
            cues.append(Cue.read(entry))
    return tuple(cues)
