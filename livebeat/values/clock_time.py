"""Times in a recording, as people read and write them."""

import re
from typing import Any

from livebeat.errors import SettingError
from livebeat.values import validation

_LATEST_SECONDS = 24 * 3600
_CLOCK = re.compile(r"\s*(?:(\d{1,2}):)?(\d{1,4}):([0-5]\d(?:[.,]\d{1,9})?)\s*")


def read_clock_time(value: Any) -> float:
    """Seconds, from a number of them or from text such as 2:05.5 or 1:02:05."""
    seconds = value
    if match := _CLOCK.fullmatch(str(value)):  # TOML reads 01:02:05 with no quotes as a time.
        hours, minutes, rest = (float((part or "0").replace(",", ".")) for part in match.groups())
        seconds = round(3600 * hours + 60 * minutes + rest, 6)
    try:
        return validation.with_suffix(validation.number(0, _LATEST_SECONDS), "s")(seconds)
    except SettingError:
        raise SettingError(
            f"cannot use {validation.short_repr(value)}. Give seconds, or minutes and seconds in"
            ' quotes, such as "2:05.5".'
        ) from None


def clock_time(seconds: float, decimals: int = 0) -> str:
    """Such as 2:05, or 1:02:05.5 with one decimal."""
    minutes, rest = divmod(round(max(seconds, 0), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    width = 3 + decimals if decimals else 2
    return (f"{hours}:{minutes:02}" if hours else f"{minutes}") + f":{rest:0{width}.{decimals}f}"
