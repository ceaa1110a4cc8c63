"""The tracker's options. Keywords, flags, config keys and the docs all come from these."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self, TypeVar

from livebeat import values
from livebeat.errors import SettingError
from livebeat.values import Reader

_Value = TypeVar("_Value")

FEATURE_NAMES = (
    *("csd", "sfx", "sflf", "ef", "hf", "maf", "bef", "psf", "bas"),  # Zapata's.
    *("ber", "mfcc", "hfc", "pd"),  # Gouyon's.
    *("net", "fused", "obtain"),
)
PRESETS = {"full": ("fused", "net", "sflf", "sfx", "csd"), "pi": ("fused", "net", "sflf")}
"""Committees, by name."""
RESPONSIVENESS = {"steady": 0.0, "dj": 0.2, "band": 0.5, "drums": 0.7, "tight": 1.0}

read_offset = values.with_suffix(values.number(-500, 500), "ms")
read_nudge = values.with_suffix(values.number(-250, 250), "ms")
read_beats_per_bar = values.optional(values.with_suffix(values.whole(1, 16), "/4"), "auto")
read_responsiveness = values.number(0, 1, RESPONSIVENESS)


def read_features(value: Any) -> tuple[str, ...]:
    given = value.split(",") if isinstance(value, str) else value
    names = [str(name).strip().lower() for name in values.several(lambda name: name)(given)]
    for name in names:
        if name not in FEATURE_NAMES:
            raise values.unknown("feature", name, FEATURE_NAMES)
    if not names:
        raise SettingError(f"the list is empty. Choose from: {', '.join(FEATURE_NAMES)}.")
    return tuple(dict.fromkeys(names))


def setting(default: _Value, reader: Reader[Any], form: str, text: str) -> _Value:
    """Define a setting. `form` shows its flag's argument, and is empty for a switch."""
    metadata = {"reader": reader, "form": form, "help": text, "default": default}
    return field(default_factory=lambda: default, metadata=metadata)


@dataclass(frozen=True)
class Checked:
    """A group of settings that is built from users' values."""

    @classmethod
    def check(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        readers = {each.name: each.metadata["reader"] for each in fields(cls)}
        checked = {}
        for name, value in given.items():
            if name not in readers:
                raise values.unknown("setting", name, readers)
            with values.naming(name):
                checked[name] = readers[name](value)
        return checked

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        return cls(**cls.check(given))


@dataclass(frozen=True)
class Options(Checked):
    bpm_range: tuple[float, float] = setting(
        (55.0, 210.0), values.bpm_range, "LO-HI", "The tempos to consider."
    )
    preset: str = setting(
        "full", values.choice(*PRESETS), "full|pi", "The committee. The one for a Pi is smaller."
    )
    features: tuple[str, ...] = setting(
        (),
        read_features,
        "A,B",
        f"A committee of your own, in place of the preset's, from: {', '.join(FEATURE_NAMES)}.",
    )
    agreement: str = setting(
        "infogain",
        values.choice("infogain", "regularity"),
        "infogain|regularity",
        "How agreement between the pools is measured.",
    )
    responsiveness: float = setting(
        RESPONSIVENESS["band"],
        read_responsiveness,
        "0..1|NAME",
        "How closely the clock follows: 0 to 1, or steady, dj, band, drums or tight.",
    )
    beats_per_bar: int | None = setting(
        None, read_beats_per_bar, "N|auto", "The meter. With auto it is 3 or 4, as heard."
    )
    offset: float = setting(
        0.0, read_offset, "MS", "Send every beat this much later, or earlier if negative."
    )
    hold_bars: int = setting(
        8, values.whole(1, 9999), "N", "Bars that the clock plays on through a break."
    )
    stop_after_hold: bool = setting(
        True, values.switch, "", "Send Stop when the hold runs out and beats cease."
    )
    autostart: bool = setting(
        True, values.switch, "", "Send Start on the first bar after locking, without being told."
    )
    count_in: bool = setting(
        True, values.switch, "", "Start on the beat after four even clicks out of silence."
    )

    def __post_init__(self) -> None:
        if not self.features:
            object.__setattr__(self, "features", PRESETS[self.preset])
