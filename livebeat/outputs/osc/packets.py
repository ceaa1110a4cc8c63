"""Makes one OSC message from a profile's entry and the values that are known."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from livebeat.config.osc_profiles import Message
from livebeat.timeline import State

Quantities = Mapping[str, float | str]
_NOT_IN_AN_ADDRESS = re.compile(r"[\x00-\x20\x7f#*,/?\[\]{}]")
"""OSC reserves these, so in a name they would make a pattern or another address."""


@dataclass(frozen=True, slots=True)
class Packet:
    address: str
    argument: float | str | None


def packet_of(message: Message, known: Quantities) -> Packet | None:
    """None if it needs a value that is not known yet, such as the tempo before the first beat."""
    try:
        value = known[message.value] if isinstance(message.value, str) else message.value
        if message.scale and isinstance(value, int | float):
            low, high, new_low, new_high = message.scale
            value = new_low + min(max((value - low) / (high - low), 0), 1) * (new_high - new_low)
        value = _typed(value, message)
        known = known if value is None else {**known, "value": value}
        argument = message.text.fill(known) if message.text else value
        parts = {name: _address_part(known[name]) for name in message.address.names()}
        return Packet(message.address.fill(parts), argument)
    except KeyError:
        return None


def release_of(press: Packet, message: Message) -> Packet:
    return replace(press, argument=_typed(message.release, message))


def _address_part(value: float | str) -> float | str:
    if isinstance(value, str) and value not in tuple(State):
        return _NOT_IN_AN_ADDRESS.sub("_", value)
    return value


def _typed(value: float | str | None, message: Message) -> float | str | None:
    if value is None or isinstance(value, str) or not message.type:
        return value
    return round(value) if message.type == "int" else float(value)
