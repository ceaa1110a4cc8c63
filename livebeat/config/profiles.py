"""OSC profiles."""

from typing import Any

Profile = Any


def read_profiles(value: Any) -> dict[str, Profile]:
    return dict(value)
