"""Dataclasses whose fields are settings, each with a default, a reader and a line of help."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self, TypeVar

from livebeat.values import validation
from livebeat.values.validation import Reader

_Value = TypeVar("_Value")


def setting(default: _Value, reader: Reader[Any], form: str, text: str) -> _Value:
    """Define a setting. `form` shows its flag's argument, and is empty for a switch."""
    metadata = {"reader": reader, "form": form, "help": text, "default": default}
    return field(default_factory=lambda: default, metadata=metadata)


@dataclass(frozen=True)
class Checked:
    """Base of a dataclass of settings. `read` builds one from users' values, and validates them."""

    @classmethod
    def check(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        readers = {each.name: each.metadata["reader"] for each in fields(cls)}
        checked = {}
        for name, value in given.items():
            if name not in readers:
                raise validation.unknown("setting", name, readers)
            with validation.error_context(name):
                checked[name] = readers[name](value)
        return checked

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        return cls(**cls.check(given))
