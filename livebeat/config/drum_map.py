"""Which drum each MIDI note stands for."""

import re
from collections.abc import Mapping
from typing import Any

from livebeat.errors import SettingError
from livebeat.values import validation

IGNORED = "off"
OTHER = "percussion"
"""What a note stands for if no map names it, so that a trigger on any note is heard."""
_USUAL_NOTES = {
    "kick": (35, 36),
    "snare": (38, 39, 40),
    "side_stick": (37,),
    "low_tom": (41, 43, 45, 47, 58),
    "high_tom": (48, 50),
    "closed_hat": (22, 42),
    "pedal_hat": (44,),
    "open_hat": (26, 46),
    "ride": (51, 59),
    "bell": (53, 56),
    "crash": (49, 52, 55, 57),
    "shaker": (54, 69, 70, 82),
}
"""General MIDI's, and Roland's: 22 and 26 are its hi-hat's edge, and 58 is a tom's rim."""
DRUMS = (*_USUAL_NOTES, OTHER)
_USUAL_MAP = {note: drum for drum, notes in _USUAL_NOTES.items() for note in notes}

DrumMap = Mapping[int, str]


def drum_of(note: int, own: DrumMap) -> str:
    return own.get(note) or _USUAL_MAP.get(note, OTHER)


def read_drum_map(value: Any) -> dict[int, str]:
    if not isinstance(value, Mapping):
        raise SettingError('give a table of notes and drums, such as 60 = "kick".')
    mapping: dict[int, str] = {}
    for key, drum in value.items():
        with validation.error_context(validation.short_repr(str(key))):
            number = re.sub(r"(?i)^\s*note", "", str(key)).strip()
            if not re.fullmatch(r"\d{1,3}", number) or int(number) > 127:
                raise SettingError('not a MIDI note. Give 0 to 127 first, as in 60 = "kick".')
            if int(number) in mapping:
                raise SettingError(f"note {int(number)} is given twice. Keep one.")
            name = re.sub(r"[ -]", "_", str(drum).strip().lower())
            if name not in (*DRUMS, IGNORED):
                raise validation.unknown("drum", drum, (*DRUMS, IGNORED))
            mapping[int(number)] = name
    return mapping
