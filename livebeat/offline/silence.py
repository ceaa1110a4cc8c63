"""Finds the stretches of a recording that lie between silences, by their power alone."""

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats
from livebeat.tracking.input_level import SIGNAL_POWER

SILENCE_DB = 45
"""Audio this far below the recording's loud passages is silence."""
ROOM_DB = 12
"""A steady sound this far below the loud passages is room noise, and counts as silence too."""
SILENCE_SECONDS = 2.5
_STEADY_POWER_RATIO = 2.0
"""A sound is steady if its highest power is less than this many times its lowest."""
_EDGE_HOPS = 8


def runs(flags: NDArray[np.bool_], longest_gap: float) -> list[slice]:
    """The runs of true flags, bridging gaps of up to `longest_gap` false ones."""
    raised = np.flatnonzero(flags)
    parts = np.split(raised, np.flatnonzero(np.diff(raised) > longest_gap + 1) + 1)
    return [slice(int(run[0]), int(run[-1]) + 1) for run in parts if len(run)]


def sounding(powers: Floats, frame_rate: float) -> list[slice]:
    """The hops between silences, given the mean square at each hop."""
    loud = runs(powers > _silence_power(powers, frame_rate), SILENCE_SECONDS * frame_rate)
    return [slice(max(run.start - _EDGE_HOPS, 0), run.stop + _EDGE_HOPS) for run in loud]


def _silence_power(powers: Floats, frame_rate: float) -> float:
    """The silence threshold: far below the music, or just above the room noise if that occurs."""
    span = round(SILENCE_SECONDS * frame_rate)
    if not (powers > SIGNAL_POWER).any():
        return SIGNAL_POWER
    loud = float(np.percentile(powers[powers > SIGNAL_POWER], 95))
    stretches = powers[: len(powers) // span * span].reshape(-1, span)
    highest, lowest = stretches.max(axis=1), stretches.min(axis=1)
    room = highest[
        (highest < _STEADY_POWER_RATIO * lowest) & (highest < loud * 10 ** (-ROOM_DB / 10))
    ]
    hiss = _STEADY_POWER_RATIO * float(room.min()) if len(room) else 0.0
    return max(SIGNAL_POWER, loud * 10 ** (-SILENCE_DB / 10), hiss)
