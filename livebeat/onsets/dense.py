"""A fully connected layer of the network. Its weights are kept as 16-bit integers and a scale."""

import numpy as np

from livebeat.jit.kernels import Floats, Record, fields, kernel
from livebeat.jit.vectors import multiply


def dense(inputs: int, outputs: int) -> np.dtype[np.void]:
    return fields(
        weight=("i2", (inputs, outputs)),
        scale=("f4", outputs),
        bias=("f4", outputs),
        sums=("f4", outputs),
    )


def quantised(weights: Floats) -> tuple[Floats, Floats]:
    """Whole numbers that fit 16 bits, and a scale for each output."""
    scale = np.abs(weights).max(axis=0).astype(np.float32) / np.iinfo(np.int16).max + 1e-20
    return np.round(weights / scale), scale


@kernel
def add_response(layer: Record, inputs: Floats, outputs: Floats) -> None:
    multiply(inputs, layer.weight, layer.sums)
    for n in range(len(layer.sums)):
        outputs[n] += layer.sums[n] * layer.scale[n] + layer.bias[n]


@kernel
def set_response(layer: Record, inputs: Floats, outputs: Floats, floor: np.float32) -> None:
    """With a `floor` of 0, the response is rectified."""
    multiply(inputs, layer.weight, layer.sums)
    for n in range(len(layer.sums)):
        outputs[n] = max(layer.sums[n] * layer.scale[n] + layer.bias[n], floor)
