"""The kinds of change that can be made to what is being sent, and what each one costs."""

import math
from enum import Enum, auto

from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.parameters import Parameters

_LEVEL_COMMANDS = {2: "double", 1 / 2: "half", 3: "triple", 1 / 3: "third"}


class Change(Enum):
    NONE = auto()
    """Nearly the same pulse, to which the clock bends with no jump."""
    BAR = auto()
    """The same pulse, with another one or another meter."""
    LEVEL = auto()
    OFF_BEAT = auto()
    SLIP = auto()
    """The same tempo, in any other phase."""
    RESUME = auto()
    """The same tempo, from the first onset after a pause."""
    NEW_SONG = auto()
    """An unrelated tempo."""


RELATED = (Change.NONE, Change.BAR, Change.LEVEL, Change.OFF_BEAT)
"""The changes that are another way to count the same music."""


def change_to(own: BeatHypothesis, rival: BeatHypothesis, pause_end: float | None) -> Change:
    relation = own.relation(rival)
    if relation and relation.level != 1:
        return Change.LEVEL
    if not relation and own.level_of(rival) != 1:
        return Change.NEW_SONG
    if relation and not relation.off_beat:
        return Change.NONE
    if pause_end is not None and rival == BeatHypothesis.even(own.period, pause_end):
        return Change.RESUME
    return Change.OFF_BEAT if relation else Change.SLIP


def cost_of(change: Change, parameters: Parameters) -> float:
    match change:
        case Change.NONE:
            return math.inf
        case Change.BAR:
            return parameters.bar_cost
        case Change.LEVEL:
            return parameters.level_cost
        case Change.OFF_BEAT:
            return parameters.off_beat_cost
        case Change.SLIP:
            return parameters.slip_cost
        case Change.RESUME:
            return parameters.resume_cost
        case Change.NEW_SONG:
            return parameters.new_song_cost


def command_for(change: Change, own: BeatHypothesis, rival: BeatHypothesis) -> str:
    """The command with which the performer would make a related change."""
    if change is Change.LEVEL:
        level = own.level_of(rival) or 1
        return _LEVEL_COMMANDS.get(level, "double" if level > 1 else "half")
    return "flip" if change is Change.OFF_BEAT else "one"
