"""The forward filter of a hidden Markov model: where in one rehearsal the band is, and how fast.

A state is a cell of the reference and a speed. The belief, a probability for each state, moves on
at every frame. Changes of speed and of form are rarer, and are applied every `JUMP_CELLS` frames.
"""

import math
from typing import NamedTuple

import numpy as np

from livebeat.jit.kernels import Floats, Record, Records, fields, kernel, plain, records
from livebeat.jit.vectors import multiply
from livebeat.repertoire.rehearsal import FEATURE_COUNT, Integers
from livebeat.tracking.alignment.features import transpose
from livebeat.tracking.alignment.reference import (
    BLOCK_CELLS,
    JUMP_CELLS,
    LONGEST_STEP,
    UNIT,
    Reference,
)

SPEEDS = 1.42 ** np.linspace(-1, 1, 13)
"""The tempos that are followed, as multiples of the rehearsal's."""
_SPEED_PRIOR = np.exp(-abs(np.log(SPEEDS)) / 0.12)
_SPEED_PRIOR /= _SPEED_PRIOR.sum()
_ROWS = len(SPEEDS)
_JITTER = 0.015
"""The chance, at any speed, of moving on by a cell more or a cell less."""
_GROOVE_SLIP = 1e-3
_PHRASE_JUMPS = (-8, -4, 4, 8)
_OTHER_NEAR_JUMPS = (-16, -12, -2, -1, 1, 2, 12, 16)
"""In bars."""


class Model(NamedTuple):
    """The model's parameters. They were set on rendered pairs of takes."""

    sharpness: float = 0.12
    """A frame's log likelihood is this times its similarity. Frames overlap, so it is small."""
    groove_share: float = 0.6
    groove_limit: float = 0.05
    """For the harmony that it lacks, the groove gets this share of the unordered log likelihood,
    up to this limit."""
    speed_change: float = 0.004
    """The chance of going to each neighbouring speed, in `JUMP_CELLS` frames."""
    slip: float = 3e-5
    """The same for landing on any beat or between beats, as after a pause or a dropped beat."""
    phrase_jump: float = 3e-4
    """The chance, at a bar line, of each of `_PHRASE_JUMPS`."""
    near_jump: float = 6e-6
    far_jump: float = 2e-5
    """The same for all other bars together."""
    to_groove: float = 1e-3
    from_groove: float = 0.1
    from_end: float = 0.3
    """The chance that the band plays on from the rehearsal's end, in the groove or in any bar."""


FILTER = fields(
    **dict.fromkeys(Model._fields, "f8"),
    key="i8",  # Semitones above the rehearsal.
    cells="i8",
    groove_start="i8",
    counted_line="i8",  # The bar line that comes next by the count of bars, or -1.
    newest="i8",  # Which half of `beliefs` is the present one.
    steps=("f8", (_ROWS, LONGEST_STEP + 1)),  # The chance of moving on by 0, 1 or 2 cells.
    speed_prior=("f8", _ROWS),
    by_speed=("f8", _ROWS),  # The sum of each row of the belief.
    frame=("f4", FEATURE_COUNT),
    window=("f4", JUMP_CELLS),
)


class ForwardFilter:
    """One reference in one key. Frames are taken in by `step`."""

    def __init__(self, reference: Reference, key: int, model: Model) -> None:
        self.reference, self.key, self._steps = reference, key, 0
        self._states = states = plain(records(FILTER))
        self._state = states[0]
        for name, value in model._asdict().items():
            states[name] = value
        states["key"], states["cells"], states["counted_line"] = key, reference.cells, -1
        states["groove_start"], states["speed_prior"] = reference.groove_start, _SPEED_PRIOR
        back, on = (1 - SPEEDS).clip(0) + _JITTER, (SPEEDS - 1).clip(0) + _JITTER
        states["steps"] = np.column_stack([back, 1 - back - on, on])
        # Each row begins with empty cells, for the first cells to move on from.
        self._beliefs = np.zeros((2, _ROWS, LONGEST_STEP + reference.cells), np.float32)
        groove_cells = reference.cells - reference.groove_start
        self._grooves = np.full(
            (2, _ROWS, LONGEST_STEP + groove_cells), 1 / _ROWS / groove_cells, "f4"
        )
        """The belief of a second filter, which knows only the groove."""
        self._likelihoods = np.zeros(len(reference.blocks) * BLOCK_CELLS, np.float32)
        self._groove_origins = np.zeros(len(reference.line_cells), np.float32)
        """How much of the groove's belief came from each bar line."""

    def step(self, frame: Floats) -> tuple[float, float, float]:
        """Return three log likelihoods of the frame.

        They are by the song, by its frames in any order, and by its groove alone.
        """
        states, beliefs, reference = self._states, self._beliefs, self.reference
        if (steps := self._steps) % JUMP_CELLS == 0:
            _change(states, beliefs, reference.line_cells, self._groove_origins)
        self._steps = steps + 1
        return _step(states, beliefs, self._grooves, reference.blocks, self._likelihoods, frame)

    def seed(self, share: float, first_cell: int, end_cell: int) -> None:
        """Give this share of the belief to the cells in a range. The first call must give all."""
        first_cell = min(max(first_cell, 0), self.reference.cells - 1)
        end_cell = min(max(end_cell, first_cell + 1), self.reference.cells)
        _seed(self._states, self._beliefs, share, first_cell, end_cell)

    def expect_line(self, line: int) -> None:
        """Say which of `line_cells` comes next by the count of bars, or with -1 that none does."""
        self._state["counted_line"] = line if line < len(self._groove_origins) else -1

    def by_cell(self) -> Floats:
        """The belief about the place, whatever the speed."""
        belief = self._beliefs[self._state["newest"], :, LONGEST_STEP:]
        return np.asarray(belief.sum(axis=0) / np.float32(self._state["by_speed"].sum()))

    def speed(self) -> float:
        """The mean of the likeliest speed and its neighbours."""
        shares = self._state["by_speed"]
        best = int(shares.argmax())
        near = slice(max(best - 2, 0), best + 3)
        return float(shares[near] @ SPEEDS[near] / shares[near].sum())


@kernel
def _total(state: Record) -> float:
    total = 0.0
    for row in range(_ROWS):
        total += state.by_speed[row]
    return total


@kernel
def _step(
    states: Records,
    beliefs: Floats,
    grooves: Floats,
    blocks: Records,
    likelihoods: Floats,
    frame: Floats,
) -> tuple[float, float, float]:
    state = states[0]
    unordered = _set_likelihoods(state, blocks, frame, likelihoods)
    groove = likelihoods[state.groove_start : state.cells]
    by_groove = _step_groove(state, grooves[0], groove, grooves[1])
    harmony = np.float32(math.exp(min(state.groove_share * unordered, state.groove_limit)))
    for n in range(len(groove)):
        groove[n] *= harmony
    gain, old, new = 1 / _total(state), beliefs[state.newest], beliefs[1 - state.newest]
    for row in range(_ROWS):
        for n in range(LONGEST_STEP):  # The groove is a loop.
            old[row, state.groove_start + n] = old[row, state.cells + n]
        state.by_speed[row] = _move_on(state.steps[row], gain, old[row], likelihoods, new[row])
    state.newest = 1 - state.newest
    return math.log(_total(state)), unordered, by_groove


@kernel
def _step_groove(state: Record, belief: Floats, likelihoods: Floats, work: Floats) -> float:
    """Return the log likelihood. A little belief goes everywhere, for new speeds and phases."""
    cells, total = belief.shape[1] - LONGEST_STEP, 0.0
    for row in range(_ROWS):
        for n in range(LONGEST_STEP):
            belief[row, n] = belief[row, cells + n]
        total += _move_on(state.steps[row], 1.0, belief[row], likelihoods, work[row])
    gain, spread = np.float32(1 / total), np.float32(_GROOVE_SLIP / _ROWS / cells)
    for row in range(_ROWS):
        moved, out = work[row], belief[row]
        for n in range(len(out)):
            out[n] = gain * moved[n] + spread
    return math.log(total)


@kernel
def _set_likelihoods(state: Record, blocks: Records, frame: Floats, out: Floats) -> float:
    """Return a soft maximum of the log likelihoods: an eighth of the log of the mean 8th power."""
    transpose(frame, state.key, state.frame)
    for block in range(len(blocks)):
        multiply(state.frame, blocks[block].features, out[block * BLOCK_CELLS :])
    total = np.float32(0)
    gain = np.float32(state.sharpness / UNIT / 16)
    for n in range(state.cells):
        out[n] = _to_the_8th(np.float32(1) + gain * out[n]) ** 2  # Nearly exp, and it vectorises.
        total += _to_the_8th(out[n])
    for n in range(LONGEST_STEP):
        out[state.groove_start - 1 - n] = 0
    return math.log(total / state.cells) / 8


@kernel
def _to_the_8th(value: np.float32) -> np.float32:
    square = value * value
    fourth = square * square
    return fourth * fourth


@kernel
def _move_on(steps: Floats, gain: float, old: Floats, likelihoods: Floats, row: Floats) -> float:
    """Fill one speed's new row from its old one, and return its sum."""
    stay, one = np.float32(gain * steps[0]), np.float32(gain * steps[1])
    two, new = np.float32(gain * steps[2]), row[LONGEST_STEP:]
    one_back, same, total = old[1:], old[2:], np.float32(0)
    for n in range(len(new)):
        value = (stay * same[n] + one * one_back[n] + two * old[n]) * likelihoods[n]
        new[n] = value
        total += value
    return float(total)


@kernel
def _seed(states: Records, beliefs: Floats, share: float, first: int, end: int) -> None:
    """Half of the new belief has the speeds that were believed, and half those of the prior."""
    state = states[0]
    total = _total(state)
    kept = np.float32((1 - share) / total if total else 0.0)
    for row in range(_ROWS):
        belief, prior = beliefs[state.newest, row, LONGEST_STEP:], state.speed_prior[row]
        added = share * ((prior + state.by_speed[row] / total) / 2 if total else prior)
        for n in range(len(belief)):
            belief[n] *= kept
        seeded, each = belief[first:end], np.float32(added / (end - first))
        for n in range(len(seeded)):
            seeded[n] += each
        state.by_speed[row] = kept * state.by_speed[row] + added


@kernel
def _change(states: Records, beliefs: Floats, lines: Integers, origins: Floats) -> None:
    """Apply the changes of speed and form. What they add is too little to renormalise for."""
    state = states[0]
    old, new = beliefs[state.newest], beliefs[1 - state.newest]
    change, total = np.float32(state.speed_change), _total(state)
    for row in range(_ROWS):
        slower, faster = (
            old[max(row - 1, 0), LONGEST_STEP:],
            old[min(row + 1, _ROWS - 1), LONGEST_STEP:],
        )
        same, out = old[row, LONGEST_STEP:], new[row, LONGEST_STEP:]
        share = state.by_speed[row] + 0.1 * total * state.speed_prior[row]
        slipped = np.float32(state.slip * share / state.cells)
        for n in range(len(out)):
            out[n] = same[n] + change * (slower[n] + faster[n] - same[n] - same[n]) + slipped
    _note_groove_origins(state, old, lines, origins)
    for row in range(_ROWS):
        if state.by_speed[row] > 1e-3 * total:
            _jump(state, old[row, LONGEST_STEP:], lines, origins, new[row, LONGEST_STEP:])
    state.newest = 1 - state.newest


@kernel
def _note_groove_origins(state: Record, old: Floats, lines: Integers, origins: Floats) -> None:
    """Scale the origins to the groove's present belief, and add what is about to enter it."""
    in_groove = noted = 1e-30
    for line in range(len(lines)):
        noted += origins[line]
    for row in range(_ROWS):
        groove = old[row, LONGEST_STEP + state.groove_start :]
        for n in range(len(groove)):
            in_groove += groove[n]
    for line in range(len(lines)):
        entering = 1e-12
        for row in range(_ROWS):
            if state.by_speed[row] > 1e-3:
                for n in range(JUMP_CELLS):
                    entering += old[row, LONGEST_STEP + lines[line] + n]
        origins[line] = origins[line] * in_groove / noted + state.to_groove * entering


@kernel
def _jump(state: Record, old: Floats, lines: Integers, origins: Floats, new: Floats) -> None:
    """At one speed, move belief from just after each bar line to just after the others.

    The groove leads back to where the band left the form, to the counted bar, or to any bar.
    """
    count, groove, end = len(lines), state.groove_start, lines[len(lines) - 1]
    at_lines, all_origins = state.window, 0.0
    for n in range(JUMP_CELLS):
        at_lines[n] = 0
    for line in range(count):
        all_origins += origins[line]
        source, here = old[lines[line] :], np.float32(0)
        for n in range(JUMP_CELLS):
            at_lines[n] += source[n]
            here += source[n]
        if here > 1e-6:
            for bars in _PHRASE_JUMPS:
                _add_at_line(source, state.phrase_jump, lines, line + bars, new)
            for bars in _OTHER_NEAR_JUMPS:
                _add_at_line(source, state.near_jump, lines, line + bars, new)
    leaving = old[groove:]
    for n in range(JUMP_CELLS):
        playing_on = state.from_end / 2 * old[end + n]
        new[groove + n] += state.to_groove * at_lines[n] + playing_on
        new[groove + n] *= 1 - state.from_groove
        new[end + n] *= 1 - state.from_end
        at_lines[n] = state.far_jump * at_lines[n] + playing_on + state.from_groove / 3 * leaving[n]
    for line in range(count):
        returning = origins[line] / all_origins + (line == state.counted_line)
        _add_at_line(at_lines, 1 / count, lines, line, new)
        if returning > 1e-3:
            _add_at_line(leaving, state.from_groove / 3 * returning, lines, line, new)


@kernel
def _add_at_line(source: Floats, share: float, lines: Integers, line: int, out: Floats) -> None:
    if 0 <= line < len(lines):
        target = out[lines[line] :]
        for n in range(JUMP_CELLS):
            target[n] += np.float32(share) * source[n]
