"""Readers for the values of settings and commands.

Each takes what a flag, a config file, OSC or Python may give, and returns the checked value or
raises `SettingError` with what would be right. The caller adds the setting's name.
"""

import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from livebeat.errors import SettingError
from livebeat.values.time_signature import TimeSignature

_Value = TypeVar("_Value")
Reader = Callable[[Any], _Value]

SLOWEST_BPM = 30
FASTEST_BPM = 300
MAX_CHANNELS = 64


@contextmanager
def error_context(place: str) -> Iterator[None]:
    """Put the name of a setting or a file in front of any error about it."""
    try:
        yield
    except SettingError as error:
        raise SettingError(f"{place}: {error}") from None


def short_repr(value: object) -> str:
    """A user's value, short enough for a one-line message and with no control codes."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def unknown(kind: str, given: object, known: Iterable[str]) -> SettingError:
    known = list(known)
    nearest = difflib.get_close_matches(str(given)[:80].lower(), known, n=1)
    remedy = f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {_listed(known)}."
    return SettingError(f"unknown {kind} {short_repr(given)}. {remedy}")


def _listed(names: list[str], longest: int = 600) -> str:
    """As many of the names as fit in `longest` characters, and how many more there are."""
    shown = [name[:80] for name in names[:longest]]
    while len(", ".join(shown)) > longest:
        shown.pop()
    more = len(names) - len(shown)
    return ", ".join(shown) + (f" and {more} more" if more else "")


def _as_number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        return math.nan
    if isinstance(value, str):
        # A comma before three digits may mark thousands, so it is not taken for a decimal comma.
        value = re.sub(r",(?=\d{1,2}$)", ".", value.strip()).replace("\u2212", "-")
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


def number(low: float, high: float, names: Mapping[str, float] | None = None) -> Reader[float]:
    def read(value: Any) -> float:
        if names and isinstance(value, str) and value.strip().lower() in names:
            return names[value.strip().lower()]
        if low <= (given := _as_number(value)) <= high:
            return given
        also = f", or one of {', '.join(names)}" if names else ""
        raise SettingError(
            f"cannot use {short_repr(value)}. Give a number from {low} to {high}{also}."
        )

    return read


def whole(low: int, high: int) -> Reader[int]:
    def read(value: Any) -> int:
        given = _as_number(value)
        if low <= given <= high and given.is_integer():
            return int(given)
        raise SettingError(
            f"cannot use {short_repr(value)}. Give a whole number from {low} to {high}."
        )

    return read


def with_suffix(reader: Reader[_Value], suffix: str) -> Reader[_Value]:
    """Allow text to end in a unit, in either case, as people type it."""
    return lambda value: reader(_without(suffix, value))


def _without(suffix: str, value: Any) -> Any:
    if isinstance(value, str) and value.rstrip().lower().endswith(suffix):
        return value.rstrip()[: -len(suffix)].strip()
    return value


def hertz(reader: Reader[_Value]) -> Reader[_Value]:
    """Allow `48000 Hz`, `44.1 kHz` and `48k`."""

    def read(value: Any) -> _Value:
        bare = _without("hz", value)
        if math.isfinite(kilohertz := _as_number(_without("k", bare))) and math.isnan(
            _as_number(bare)
        ):
            return reader(round(1000 * kilohertz, 6))
        return reader(bare)

    return read


def meter(value: Any) -> int:
    """Beats in a bar, from a number or a time signature. In 6/8, three eighths make one beat."""
    if isinstance(value, TimeSignature):
        value = value.text
    match = re.fullmatch(r"\s*(\d{1,2})\s*/\s*(2|4|8|16)\s*", str(value))
    if not match:
        return whole(1, 16)(_without("/4", value))
    count, note = int(match[1]), int(match[2])
    if note == 4:
        return whole(1, 16)(count)
    if note == 2:
        return TimeSignature(whole(1, 16)(count), 1, note)
    if count % 3 or count == 3:
        raise SettingError(
            f"{short_repr(value)} can be counted in more than one way. Give the number of even"
            f" beats that you would tap in a bar, such as {count}."
        )
    return TimeSignature(whole(1, 16)(count // 3), 3, note)


def choice(*known: str) -> Reader[str]:
    def read(value: Any) -> str:
        if isinstance(value, str) and value.strip().lower() in known:
            return value.strip().lower()
        raise unknown("value", value, known)

    return read


def optional(reader: Reader[_Value], word: str = "") -> Reader[_Value | None]:
    """Allow None, which files and flags spell as `word`."""

    def read(value: Any) -> _Value | None:
        typed = value.strip().lower() if word and isinstance(value, str) else value
        return None if value is None or typed == word else reader(value)

    return read


def switch(value: Any) -> bool:
    word = str(value).strip().lower()
    if word in ("true", "on", "yes", "1", "1.0"):
        return True
    if word in ("false", "off", "no", "0", "0.0"):
        return False
    raise SettingError(f"cannot use {short_repr(value)}. Give true or false.")


def text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise SettingError(f"cannot use {short_repr(value)}. Give a name in quotes.")
    return str(value)


def several(reader: Reader[_Value]) -> Reader[tuple[_Value, ...]]:
    """A list of values, or one alone."""
    return lambda value: tuple(map(reader, value if isinstance(value, list | tuple) else [value]))


bpm = with_suffix(number(SLOWEST_BPM, FASTEST_BPM), "bpm")
sample_rate = number(8000, 192000)


def bpm_range(value: Any) -> tuple[float, float]:
    parts = value
    if isinstance(value, str):
        parts = re.sub(r"bpm|to|\.\.|[-\u2013\u2014]", " ", value.lower()).split()
        parts = [] if value.lstrip().startswith("-") else parts
    try:
        low, high = (_as_number(_without("bpm", part)) for part in parts)
    except (TypeError, ValueError):
        low = high = math.nan
    if not SLOWEST_BPM <= low < high <= FASTEST_BPM:
        raise SettingError(
            f"cannot use {short_repr(value)}. Give a lower and a higher tempo between {SLOWEST_BPM}"
            f" and {FASTEST_BPM}, such as 60-100."
        )
    return low, high
