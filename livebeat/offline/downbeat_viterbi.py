"""The likeliest bar positions through a whole piece, by Viterbi decoding."""

import numpy as np

from livebeat.jit.kernels import Floats

JUMP_COST = 8.0
"""The cost, in log odds, of a shortened bar or a change of meter."""
THREE_COST = 0.03
"""The cost of each beat in a bar of three, so that four wins when the evidence is weak."""
_FLOOR = 0.03


def bar_positions(downbeats: Floats, beats_per_bar: int | None) -> list[int]:
    """Each beat's position from 1, given its downbeat probability. With no meter, 3 or 4."""
    if not len(downbeats):
        return []
    meters = [beats_per_bar] if beats_per_bar else [4, 3]
    meter, position = np.array([(m, p) for m in meters for p in range(1, m + 1)]).T
    states = np.arange(len(meter))
    usual = np.where(position == 1, states + meter - 1, states - 1)
    chances = downbeats.clip(0, 1)
    odds = np.log((chances + _FLOOR) / (1 - chances + _FLOOR))
    merits, sources = np.zeros(len(states)), []
    for evidence in odds - odds.mean():
        # A bar may be cut short, but the next always begins at position 1.
        jumps = (position == 1) & (merits.max() - JUMP_COST > merits[usual])
        sources.append(np.where(jumps, merits.argmax(), usual))
        merits = merits[sources[-1]] - JUMP_COST * jumps
        merits += evidence * (position == 1) - THREE_COST * (meter == 3)
    path = [int(merits.argmax())]
    for source in sources[:0:-1]:
        path.append(int(source[path[-1]]))
    return [int(position[state]) for state in reversed(path)]
