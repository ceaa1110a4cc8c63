"""The product of a vector and a matrix, for kernels."""

from typing import Any

from livebeat.jit.kernels import Floats, kernel


@kernel
def multiply(inputs: Floats, matrix: Any, outputs: Floats) -> None:
    """Set `outputs` to `inputs @ matrix`. The fast compiler has a quicker form of this.

    The matrix is an int16 field of a record, since reading it takes most of the time. The vectors
    are contiguous float32, and at least as long as the matrix needs.
    """
    rows, columns = matrix.shape
    for column in range(columns):
        outputs[column] = 0
    for row in range(rows):
        value = inputs[row]
        for column in range(columns):
            outputs[column] += value * matrix[row, column]
