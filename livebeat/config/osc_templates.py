"""Text with values in it, such as `Master 3.1 At BPM {bpm:.1f}`. Nothing is evaluated."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

from livebeat.errors import SettingError
from livebeat.values import validation
from livebeat.values.validation import short_repr

_LONGEST = 400
_PIECE = re.compile(r"\{\{|\}\}|\{(\w+)(?::\.([0-6])f)?\}|[{}]")
_USUAL_DECIMALS = 2


@dataclass(frozen=True)
class Template:
    text: str

    @classmethod
    def read(cls, value: Any, known: Collection[str]) -> Self:
        if not isinstance(value, str) or len(value) > _LONGEST or "\0" in value:
            raise SettingError(
                f"cannot use {short_repr(value)}. Give text in quotes, up to {_LONGEST} long."
            )
        for piece in _PIECE.finditer(value):
            if piece[1] and piece[1] not in known:
                raise validation.unknown("value", piece[1], known)
            if len(piece[0]) == 1:
                raise SettingError(
                    f"cannot use the braces in {short_repr(value)}. Write a value as {{bpm}} or"
                    " {bpm:.1f}, and a brace itself twice."
                )
        return cls(value)

    def names(self) -> set[str]:
        return {piece[1] for piece in _PIECE.finditer(self.text) if piece[1]}

    def fill(self, given: Mapping[str, float | str]) -> str:
        def filled(piece: re.Match[str]) -> str:
            if not piece[1]:
                return piece[0][0]
            value = given[piece[1]]
            if isinstance(value, str) or (isinstance(value, int) and not piece[2]):
                return str(value)
            return f"{value:.{piece[2] or _USUAL_DECIMALS}f}"

        return _PIECE.sub(filled, self.text)
