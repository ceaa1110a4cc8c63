"""The settings of one Art-Net output: where it sends, and what goes on which DMX channel."""

from dataclasses import dataclass
from typing import Any

from livebeat.config.targets import Address, Target, read_address, read_fps
from livebeat.errors import SettingError
from livebeat.levels.frame import LEVELS
from livebeat.values import validation
from livebeat.values.setting_fields import setting

OFF = "off"
SIGNALS = ("beat", "one", "ramp", "confidence", *LEVELS)


def _read_channel(value: Any) -> int | str:
    if value is False or str(value).strip().lower() == OFF:
        return OFF
    try:
        return validation.whole(1, 512)(value)
    except SettingError:
        raise SettingError(
            f"cannot use {validation.short_repr(value)}. Give a DMX channel from 1 to 512, or off."
        ) from None


def _channel(default: int | str, text: str) -> Any:
    return setting(default, _read_channel, "1..512|off", text)


@dataclass(frozen=True)
class ArtNetTarget(Target):
    """`to` is `HOST[:PORT]`."""

    universe: int = setting(0, validation.whole(0, 32767), "0..32767", "The port address.")
    beat: int | str = _channel(1, "A flash on every beat.")
    one: int | str = _channel(2, "A flash on the first beat of a bar.")
    ramp: int | str = _channel(OFF, "Rises from 0 to full over each beat.")
    confidence: int | str = _channel(OFF, "The confidence.")
    level: int | str = _channel(OFF, "The music's level.")
    low: int | str = _channel(OFF, "The low band.")
    mid: int | str = _channel(OFF, "The middle band.")
    high: int | str = _channel(OFF, "The high band.")
    flash: float = setting(
        100.0,
        validation.with_suffix(validation.number(25, 1000), "ms"),
        "MS",
        "The length of a flash, up to half a beat.",
    )
    timecode: int | None = setting(
        None, read_fps, "24|25|30", "Send ArtTimeCode, at so many frames a second."
    )

    def __post_init__(self) -> None:
        self.address()
        owners: dict[int, str] = {}
        for name, channel in self.channels().items():
            if (owner := owners.setdefault(channel, name)) != name:
                raise SettingError(
                    f"`{owner}` and `{name}` are both on channel {channel}."
                    f" Give one of them another channel, or {owner}=off."
                )

    def address(self, usual_port: int | None = None) -> Address:
        return read_address(self.to).with_port(usual_port)

    def channels(self) -> dict[str, int]:
        """The channel, from 1, of each signal that has one."""
        return {name: getattr(self, name) for name in SIGNALS if getattr(self, name) != OFF}
