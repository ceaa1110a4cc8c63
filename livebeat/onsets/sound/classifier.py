"""A small recurrent network (a GRU) that gives the probability of each `Sound` from the texture.

docs/training.md tells how it was trained.
"""

import math
from pathlib import Path

import numpy as np

from livebeat.jit.kernels import Floats, Record, fields, kernel
from livebeat.onsets.dense import dense, set_response
from livebeat.onsets.network import NO_FLOOR, ZERO, softmax
from livebeat.onsets.sound.kinds import Sound
from livebeat.onsets.sound.texture import TEXTURE_SIZE

WEIGHTS_PATH = Path(__file__).with_suffix(".npz")
WIDTH = 48
GATES = 3 * WIDTH
"""The reset gates, the update gates and the new values, in torch's order."""

CLASSIFIER = fields(
    entry=dense(TEXTURE_SIZE, WIDTH),
    from_input=dense(WIDTH, GATES),
    from_memory=dense(WIDTH, GATES),
    exit=dense(WIDTH, len(Sound)),
    inputs=("f4", WIDTH),
    input_gates=("f4", GATES),
    memory_gates=("f4", GATES),
    memory=("f4", WIDTH),
    logits=("f4", len(Sound)),
)


@kernel
def _sigmoid(logit: np.float32) -> np.float32:
    return np.float32(1) / (np.float32(1) + math.exp(min(-logit, np.float32(30))))


@kernel
def classify(state: Record, texture: Floats, probabilities: Floats) -> None:
    """Take in one step's texture, as a vector, and set the probabilities."""
    from_input, from_memory = state.input_gates, state.memory_gates
    set_response(state.entry, texture, state.inputs, ZERO)
    set_response(state.from_input, state.inputs, from_input, NO_FLOOR)
    set_response(state.from_memory, state.memory, from_memory, NO_FLOOR)
    for n in range(WIDTH):
        reset = _sigmoid(from_input[n] + from_memory[n])
        kept = _sigmoid(from_input[WIDTH + n] + from_memory[WIDTH + n])
        drive = from_input[2 * WIDTH + n] + reset * from_memory[2 * WIDTH + n]
        new = np.float32(2) * _sigmoid(np.float32(2) * drive) - np.float32(1)  # tanh, but faster.
        state.memory[n] = new + kept * (state.memory[n] - new)
    set_response(state.exit, state.memory, state.logits, NO_FLOOR)
    softmax(state.logits, 0, probabilities)
